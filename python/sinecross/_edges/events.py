# SPDX-License-Identifier: GPL-3.0-or-later
"""Edges as the readers deliver them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

BATCH = 2**15
EXACT = Context(prec=60, traps=[])

UNITS = {
    name: Decimal(10) ** -exponent
    for name, exponent in {"s": 0, "ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15}.items()
}

# `time` is in seconds after the capture's origin, and `rising` means nothing without levels.
EVENT = np.dtype([("time", "f8"), ("rising", "?"), ("is_reference", "?")])
Events = NDArray[Any]


@dataclass
class Capture:
    """`origin` is set once the first batch has been read. Batches ascend in time."""

    has_levels: bool
    has_reference: bool = False
    origin: Decimal = Decimal(0)
    batches: Iterator[Events] = field(default_factory=lambda: iter(()))


# A reader's edge: the time in its own unit, whether it rises, and whether it is the reference's.
Edge = tuple[Decimal | int, bool, bool]


def capture_of(
    edges: Iterator[Edge], unit: Decimal, has_levels: bool, has_reference: bool
) -> Capture:
    """Times become floats only after the first has been taken off."""
    capture = Capture(has_levels, has_reference)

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


def choose_channels(
    names: list[list[str]], channel: str | None, reference: str | None
) -> tuple[int, int | None]:
    """Return the comparator's and the reference's places in `names`, which lists each channel's
    names, the fullest first. A number picks by a name's last digits, or else by place."""
    listing = ", ".join(repr(aliases[0]) for aliases in names[:20]) or "none"

    def find(wanted: str) -> int:
        key = wanted.strip().casefold()
        spellings = [key, *(f"{stem}{key}" for stem in ("channel ", "channel", "ch", "d"))]
        for spelling in spellings if key.isdecimal() else [key]:
            found = [i for i, each in enumerate(names) if spelling in map(str.casefold, each)]
            if len(found) > 1:
                matches = ", ".join(repr(names[i][0]) for i in found)
                raise ValueError(f"the channel {wanted!r} could be any of {matches}")
            if found:
                return found[0]
        numbered = any(each[0][-1:].isdecimal() for each in names)
        if key.isdecimal() and not numbered and len(key) < 9 and int(key) < len(names):
            return int(key)
        raise ValueError(f"there is no channel {wanted!r}; the channels are: {listing}")

    reference_at = None if reference is None else find(reference)
    candidates = [find(channel)] if channel is not None else range(len(names))
    others = [i for i in candidates if i != reference_at]
    if not others:
        raise ValueError(f"no channel is left for the comparator; the channels are: {listing}")
    if len(others) > 1:
        raise ValueError(f"choose the comparator with --channel; the channels are: {listing}")
    return others[0], reference_at
