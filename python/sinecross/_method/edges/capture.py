# SPDX-License-Identifier: GPL-3.0-or-later
"""Edges as the readers deliver them."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context, Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .slicer import Slicer

BATCH = 2**15
EXACT = Context(prec=60, traps=[])

UNITS = {
    name: Decimal(10) ** -exponent
    for name, exponent in {"s": 0, "ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15}.items()
}

FIRST_EDGES = 4096  # by which the tick is chosen
TICKS_PER_GAP = 2**30  # for times that are no whole numbers

# `rising` means nothing without levels. A reader's times are in its own unit, from its origin.
STAMP = np.dtype([("time", "f8"), ("rising", "?"), ("is_reference", "?")])
READING = np.dtype([("ticks", "i8"), ("rising", "?"), ("is_reference", "?")])
Stamps = NDArray[Any]
Readings = NDArray[Any]
Batch = Readings | bytes


def stamps_of(times: ArrayLike, rising: ArrayLike, is_reference: ArrayLike = False) -> Stamps:
    stamps = np.empty(np.shape(times), STAMP)
    stamps["time"], stamps["rising"], stamps["is_reference"] = times, rising, is_reference
    return stamps


@dataclass
class Extent:
    """While the level is known, in seconds, if the file says. It grows as the file is read."""

    start: Decimal | None = None
    end: Decimal | None = None


@dataclass
class EdgeCapture:
    """A counter's readings, or bytes in one of the pipeline's own formats."""

    batches: Iterator[Batch]
    tick: Decimal  # in seconds
    format: str | None = None
    channel: int = 0
    reference_channel: int | None = None
    has_levels: bool = True
    has_timer: bool = True  # the ticks are a timer's own
    origin: Decimal = Decimal(0)  # of tick 0, in seconds
    channel_name: str = ""  # of the comparator, if the file names its channels
    slicer: Slicer | None = None  # that found the edges, in an analog trace
    notices: list[str] = field(default_factory=list)  # for the user, once all has been read
    extent: Extent = field(default_factory=Extent)
    has_three_levels: bool = False  # a trace's pulses go both ways; its edges are those of both
    live_since: float | None = None  # by time.monotonic(), for a pipe or a port

    def waited(self) -> float:
        """Seconds spent on a sender. A file's result must not depend on the clock."""
        return 0 if self.live_since is None else time.monotonic() - self.live_since


def capture_of(
    pieces: Iterator[tuple[Decimal, Stamps]], unit: Decimal, has_levels: bool, has_reference: bool
) -> EdgeCapture:
    """Each piece has the same origin. Whole numbers stay as they are; others get a fine tick."""
    origin = Decimal(0)
    first: Stamps = np.empty(0, STAMP)
    while len(first) < FIRST_EDGES and (piece := next(pieces, None)):
        origin, first = piece[0], np.concatenate([first, piece[1]])
    is_whole = origin == origin.to_integral_value() and not (first["time"] % 1).any()
    gaps = np.diff(first["time"])
    step = 1.0
    if not is_whole and (gaps > 1e-200).any():
        step = 2.0 ** np.floor(np.log2(np.quantile(gaps[gaps > 1e-200], 0.9))) / TICKS_PER_GAP
    start = int(origin) if is_whole and abs(origin) < 2**62 else 0

    def readings(stamps: Stamps) -> Readings:
        ticks = np.rint(np.clip(stamps["time"] / step, -(2.0**62), 2.0**62)).astype(np.int64)
        found = stamps.view(READING)
        found["ticks"] = ticks + start
        return found

    return EdgeCapture(
        map(readings, chain([first], (stamps for _, stamps in pieces))),
        EXACT.multiply(unit, Decimal(step)),
        reference_channel=1 if has_reference else None,
        has_levels=has_levels,
        has_timer=is_whole,
        origin=EXACT.multiply(EXACT.subtract(origin, start), unit),
    )
