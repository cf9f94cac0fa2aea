# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform's mean over each period of its carrier."""

import math
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import blaming
from ..arrays import Floats
from .areas import area_of_steps, area_of_trace
from .capture import EXACT
from .periods import Stretch, stretches
from .problems import refuse_if
from .pulse_meters import CarrierMeter, MovementMeter
from .reading import EdgeReader

CHUNK = 2**14
MOST_ROWS = 2**32
FAST = 0.05  # a `curve` from which the means miss much of the signal

# A period, or a rest: where it starts, its mean, and whether edges are lost in it.
CELL = np.dtype([("start", "f8"), ("mean", "f8"), ("is_unknown", "f8")])


class Average:
    """Reads the whole capture. Its means run from -1 at the low level to 1 at the high one.

    With `of_trace` they come from the trace's samples, and not from its edges.
    """

    def __init__(self, reader: EdgeReader, of_trace: bool, invert: bool = False) -> None:
        self.reader, self._sign = reader, -1 if invert else 1
        slicer = reader.capture.slicer
        self._slicer = slicer if slicer and (of_trace or slicer.middle is not None) else None
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115, closed with self
        self.has_paired_pulses = False
        self._first = self._end = self._area = self._known = 0.0
        self.start = Decimal(0)  # of the first period, in the capture's seconds
        carrier, movement, usual_period = CarrierMeter(), MovementMeter(), 0.0
        for stretch in stretches(reader, splits_rests=bool(self._slicer)):
            if not usual_period:
                self._first, usual_period = stretch.bounds[0], stretch.pace.usual_period
                self.start = EXACT.add(stretch.zero, Decimal(self._first))
            carrier.add(stretch)
            movement.add(stretch)
            self._store(stretch)
            self.has_paired_pulses |= stretch.pace.pulses_to_a_period > 1
        if not usual_period:
            refuse_if(reader.problem())
            raise ValueError(f"its {reader.count} edges are too few; capture four periods or more")
        rate, self.carrier_share = carrier.usual()
        self.has_carrier, self.wander = carrier.is_regular(), carrier.wander()
        self.rate = float(rate if rate > 0 else 1 / usual_period)
        self.length = max(round((self._end - self._first) * self.rate), 1)
        self.slope, self.curve = movement.differences()
        self.is_fast = self.curve > FAST
        self.duty = (1 + self._area / self._known) / 2 if self._known else math.nan

    def __del__(self) -> None:
        self._spool.close()

    def _store(self, stretch: Stretch) -> None:
        bounds, edges = stretch.bounds, stretch.edges
        lengths, starts = np.diff(bounds), np.r_[min(bounds[0], stretch.times[0]), stretch.times]
        cells: NDArray[Any] = np.zeros(len(lengths), CELL)
        cells["start"] = bounds[:-1] - self._first
        if slicer := self._slicer:
            lead = float(stretch.zero - (self.reader.capture.extent.start or 0))
            volts = np.diff(area_of_trace(slicer, bounds + lead)) / lengths
            cells["mean"] = 2 * (volts - slicer.low) / (slicer.high - slicer.low) - 1
        else:
            levels = 2.0 * np.r_[~edges["rising"][0], edges["rising"]] - 1
            cells["mean"] = np.diff(area_of_steps(starts, levels, bounds)) / lengths
            unknown = np.diff(area_of_steps(starts, np.r_[edges["follows_loss"], 0.0], bounds))
            cells["is_unknown"] = unknown > 1e-3 * stretch.pace.period_at(bounds[:-1])
        cells["mean"] *= self._sign
        known = lengths * (1 - cells["is_unknown"])
        self._area, self._known = self._area + known @ cells["mean"], self._known + known.sum()
        self._end = bounds[-1]
        with blaming(tempfile.gettempdir()):
            self._spool.write(cells.tobytes())
            self._spool.flush()

    def rows(self) -> Iterator[tuple[Floats, NDArray[np.bool_]]]:
        """The means on a uniform grid at `rate`, and which of them rest on lost edges."""
        if self.length > MOST_ROWS:
            raise ValueError(f"its {self.length} periods are over the limit of {MOST_ROWS}")
        self._spool.seek(0)
        cells: NDArray[Any] = np.empty(0, CELL)
        done, more = 0, True
        while more:
            more = bool(data := self._spool.read(CHUNK * CELL.itemsize))
            cells = np.concatenate([cells, np.frombuffer(data, CELL)])
            starts = cells["start"] * self.rate
            ready = min(int(starts[-1]), self.length) if more else self.length
            for at in range(done, ready, CHUNK):
                grid = np.arange(at, min(at + CHUNK, ready) + 1.0)
                means, unknown = (
                    np.diff(area_of_steps(starts, cells[name], grid))
                    for name in ("mean", "is_unknown")
                )
                yield means, unknown > 1e-3
            done = max(done, ready)
            cells = cells[np.searchsorted(starts[1:], done, "right") :]
