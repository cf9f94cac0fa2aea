# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads edges from arrays, in memory or in a .npy file."""

import tokenize
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .events import BATCH, EVENT, EXACT, Capture, Events

# Times, and levels or None.
Columns = tuple[NDArray[Any], NDArray[Any] | None]


def read_npy(path: Path, unit: Decimal, progress: Callable[[int], object]) -> Capture:
    def mapped() -> NDArray[Any]:
        try:
            return np.lib.format.open_memmap(path, mode="r")
        except (ValueError, SyntaxError, TypeError, OverflowError, tokenize.TokenError) as problem:
            raise ValueError(
                f"it is truncated, or not a .npy array of numbers ({problem})"
            ) from None

    shape, dtype = mapped().shape, mapped().dtype
    if not shape or shape[1:] not in ((), (1,), (2,)) or dtype.kind not in "iuf":
        raise ValueError(
            f"it holds {dtype} of shape {shape}; save N times, or N rows of time and level"
        )

    def pieces() -> Iterator[Columns]:
        for start in range(0, shape[0], BATCH):
            # Mapped afresh each time, or the pages already read would stay in memory.
            rows = np.array(mapped()[start : start + BATCH]).reshape(-1, *(shape[1:] or (1,)))
            progress(start * rows[0].nbytes)
            yield rows[:, 0], rows[:, 1] if rows.shape[1] == 2 else None

    return capture_of_columns(pieces(), unit, shape[1:] == (2,))


def capture_of_columns(pieces: Iterator[Columns], unit: Decimal, has_levels: bool) -> Capture:
    capture = Capture(has_levels)

    def batches() -> Iterator[Events]:
        origin = previous = None
        count = 0
        for times, levels in pieces:
            if origin is None:
                origin = previous = times[0]
            _check(times, levels, previous, count)
            capture.origin = EXACT.multiply(_exact(origin), unit)
            events = np.zeros(len(times), EVENT)
            events["time"] = _since(times, origin) * float(unit)
            if levels is not None:
                events["rising"] = levels > 0
            yield events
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
