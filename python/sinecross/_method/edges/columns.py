# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns arrays of times and levels into a capture."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from .events import EXACT, EdgeCapture, Events, events_of

# Times, and levels or None.
Columns = tuple[NDArray[Any], NDArray[Any] | None]


def capture_of_columns(pieces: Iterator[Columns], unit: Decimal, has_levels: bool) -> EdgeCapture:
    capture = EdgeCapture(has_levels, unit=float(unit))

    def batches() -> Iterator[Events]:
        origin = previous = None
        count = 0
        for times, levels in pieces:
            if origin is None:
                origin = previous = times[0]
            _check(times, levels, previous, count)
            capture.origin = EXACT.multiply(_exact(origin), unit)
            yield events_of(_since(times, origin) * float(unit), levels is not None and levels > 0)
            previous, count = times[-1], count + len(times)

    capture.batches = batches()
    return capture


def _exact(number: Any) -> Decimal:
    return Decimal(str(number))


def _since(times: NDArray[Any], origin: Any) -> NDArray[np.float64]:
    if times.dtype.kind == "i":  # unsigned, the difference cannot overflow
        return (times.astype(np.int64) - np.int64(origin)).view(np.uint64).astype(np.float64)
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
    if (times < earlier).any():
        at = int(np.argmax(times < earlier))
        raise ValueError(
            f"element {first + at}: time runs backwards, from {earlier[at]} to {times[at]}"
        )
    if levels is not None and not (known := np.isin(levels, (-1, 0, 1))).all():
        at = int(np.argmin(known))
        raise ValueError(f"element {first + at}: {levels[at]} is not a level; use 0 or 1")


def capture_of_arrays(times: ArrayLike, levels: ArrayLike | None, unit: float) -> EdgeCapture:
    _native.check_range("unit", unit, 1e-24, 1e6)
    stamps = np.asarray(times)
    if stamps.ndim != 1 or stamps.dtype.kind not in "iufO":
        raise ValueError(f"times is {stamps.dtype} of shape {stamps.shape}; give a row of numbers")
    states = None if levels is None else np.asarray(levels)
    if states is not None and states.shape != stamps.shape:
        raise ValueError(f"{len(stamps)} times but levels of shape {states.shape}; give one each")
    pieces = [(stamps, states)] if len(stamps) else []
    return capture_of_columns(iter(pieces), Decimal(str(unit)), states is not None)
