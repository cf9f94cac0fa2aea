# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns arrays of times and levels into a capture."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..array_checks import refuse_unit
from .capture import EXACT, STAMP, EdgeCapture, Stamps, capture_of, stamps_of

# Times, and levels or None.
Columns = tuple[NDArray[Any], NDArray[Any] | None]


def stamps_of_columns(pieces: Iterator[Columns]) -> Iterator[tuple[Decimal, Stamps]]:
    origin = previous = None
    count = 0
    for times, levels in pieces:
        if origin is None:
            origin = previous = times[0]
        _check(times, levels, previous, count)
        yield (
            Decimal(str(origin)),
            stamps_of(_since(times, origin), levels is not None and levels > 0),
        )
        previous, count = times[-1], count + len(times)


def capture_of_columns(pieces: Iterator[Columns], unit: Decimal, has_levels: bool) -> EdgeCapture:
    return capture_of(stamps_of_columns(pieces), unit, has_levels, False)


def _since(times: NDArray[Any], origin: Any) -> NDArray[np.float64]:
    if times.dtype.kind in "iu":
        return (times.astype(np.int64) - origin.astype(np.int64)).astype(np.float64)
    if times.dtype.kind == "f" and times.itemsize < 8:
        return times.astype(np.float64) - float(origin)
    return (times - origin).astype(np.float64)


def _check(times: NDArray[Any], levels: NDArray[Any] | None, previous: Any, first: int) -> None:
    with np.errstate(invalid="ignore", over="ignore"):
        usable = np.abs(times.astype(np.float64)) < 1e30
    if not usable.all():
        at = int(np.argmin(usable))
        raise ValueError(f"element {first + at}: {times[at]} is not a time")
    earlier = np.concatenate([np.array([previous], times.dtype), times[:-1]])
    if (times < earlier).any() and (times % 1).any():  # a counter may wrap or restart
        at = int(np.argmax(times < earlier))
        raise ValueError(
            f"element {first + at}: time runs backwards, from {earlier[at]} to {times[at]}"
        )
    if levels is not None and not (known := np.isin(levels, (-1, 0, 1))).all():
        at = int(np.argmin(known))
        raise ValueError(f"element {first + at}: {levels[at]} is not a level; use 0 or 1")


def _stamps_of_arrays(times: ArrayLike, levels: ArrayLike | None) -> tuple[Decimal, Stamps]:
    stamps = np.asarray(times)
    if stamps.ndim != 1 or stamps.dtype.kind not in "iufO":
        raise ValueError(f"times is {stamps.dtype} of shape {stamps.shape}; give a row of numbers")
    refuse_unit(times)
    states = None if levels is None else np.asarray(levels)
    if states is not None and states.shape != stamps.shape:
        raise ValueError(f"{len(stamps)} times but levels of shape {states.shape}; give one each")
    pieces = [(stamps, states)] if len(stamps) else []
    return next(stamps_of_columns(iter(pieces)), (Decimal(0), np.empty(0, STAMP)))


def capture_of_arrays(
    times: ArrayLike,
    levels: ArrayLike | None,
    unit: float,
    reference_edges: tuple[ArrayLike, ArrayLike] | None = None,
) -> EdgeCapture:
    _native.check_range("unit", unit, 1e-24, 1e6)
    origin, stamps = _stamps_of_arrays(times, levels)
    if reference_edges is not None:
        if levels is None:
            raise ValueError("reference_edges needs the comparator's levels too")
        own_origin, square = _stamps_of_arrays(*reference_edges)
        if any((np.diff(each["time"]) < 0).any() for each in (stamps, square)):
            raise ValueError("time runs backwards; with reference_edges, both must ascend")
        square["time"] += float(EXACT.subtract(own_origin, origin))
        square["is_reference"] = True
        stamps = np.concatenate([stamps, square])
        stamps = stamps[np.argsort(stamps["time"], kind="stable")]
    has_reference = reference_edges is not None
    return capture_of(
        iter([(origin, stamps)]), Decimal(str(unit)), levels is not None, has_reference
    )
