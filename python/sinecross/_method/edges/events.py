# SPDX-License-Identifier: GPL-3.0-or-later
"""Edges as the readers deliver them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

BATCH = 2**15
EXACT = Context(prec=60, traps=[])

UNITS = {
    name: Decimal(10) ** -exponent
    for name, exponent in {"s": 0, "ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15}.items()
}

# `time` is in seconds after the capture's origin, and `rising` means nothing without levels.
EVENT = np.dtype([("time", "f8"), ("rising", "?"), ("is_reference", "?")])
Events = NDArray[Any]


def events_of(times: ArrayLike, rising: ArrayLike, is_reference: ArrayLike = False) -> Events:
    events = np.empty(np.shape(times), EVENT)
    events["time"], events["rising"], events["is_reference"] = times, rising, is_reference
    return events


@dataclass
class EdgeCapture:
    """`origin` is set once the first batch has been read. Batches ascend in time."""

    has_levels: bool
    has_reference: bool = False
    origin: Decimal = Decimal(0)
    batches: Iterator[Events] = field(default_factory=lambda: iter(()))
    notices: list[str] = field(default_factory=list)  # for the user, once all has been read
    unit: float = 0  # in which it gave its times, in seconds


# A reader's edge: the time in its own unit, whether it rises, and whether it is the reference's.
Edge = tuple[Decimal | int, bool, bool]


def capture_of(
    edges: Iterator[Edge], unit: Decimal, has_levels: bool, has_reference: bool
) -> EdgeCapture:
    """Times become floats only after the first has been taken off."""
    capture = EdgeCapture(has_levels, has_reference, unit=float(unit))

    def batches() -> Iterator[Events]:
        origin = None
        batch: list[tuple[float, bool, bool]] = []
        subtract, scale = EXACT.subtract, float(unit)
        for time, rising, is_reference in edges:
            if origin is None:
                origin = Decimal(time)
                capture.origin = EXACT.multiply(origin, unit)
            batch.append((float(subtract(time, origin)) * scale, rising, is_reference))
            if len(batch) == BATCH:
                yield np.array(batch, EVENT)
                batch = []
        yield np.array(batch, EVENT)

    capture.batches = batches()
    return capture
