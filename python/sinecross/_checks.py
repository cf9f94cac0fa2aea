# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument checks that C++ does not make for us."""

import contextlib
import math
from collections.abc import Iterator
from numbers import Real
from pathlib import Path


def whole_number(name: str, value: float, low: int, high: int) -> int:
    if not (isinstance(value, Real) and low <= value <= high and value == int(value)):
        raise ValueError(f"{name} is {value!r}; it must be a whole number from {low} to {high}")
    return int(value)


def finite(name: str, value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}; it must be a finite number")
    return float(value)


@contextlib.contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """A failed write does not say which file it was, so an error from within is given this name."""
    try:
        yield
    except OSError as problem:
        if problem.filename is None and problem.errno:
            raise OSError(problem.errno, problem.strerror, str(path)) from problem
        raise


def describe_error(problem: Exception) -> str:
    if isinstance(problem, OSError) and problem.filename:
        return f"{problem.filename}: {problem.strerror}"
    return str(problem)
