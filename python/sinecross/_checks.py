# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument checks that C++ does not make for us."""

import math
from numbers import Real


def whole_number(name: str, value: float, low: int, high: int) -> int:
    if not (isinstance(value, Real) and low <= value <= high and value == int(value)):
        raise ValueError(f"{name} is {value!r}; it must be a whole number from {low} to {high}")
    return int(value)


def finite(name: str, value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}; it must be a finite number")
    return float(value)
