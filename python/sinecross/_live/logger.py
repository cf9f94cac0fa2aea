# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of time and value, written as they come."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._blocks.python_blocks import ChunkSink
from .._blocks.rebuilt import Rebuilt
from .._checks import blaming
from .._files import ending
from .._item_types import REAL
from .._method.arrays import Floats, Reference
from .._method.row_filter import RowFilter
from .._native import half_width_for
from .clock import BoardClock
from .settings import LiveSettings, Log


class RowLogger:
    """It rebuilds on the crossings' own grid, whose indices the clock knows at any rate."""

    def __init__(self, log: Log, chosen: LiveSettings, ref: Reference, clock: BoardClock) -> None:
        self._log = log
        self._rebuilt = Rebuilt(self._take, None)
        self.sink = ChunkSink(REAL, self._rebuilt)
        self.chain = [REAL.interpolator(0, chosen.half_width, formula=chosen.formula), self.sink]
        self._rate, self._bt, self._clock = log.rate, ref.bandwidth / ref.crossing_rate, clock
        self._filter: RowFilter | None = None
        # Samples at either end of the stream rest on too few crossings, and it may end at any time.
        self._margin = self._unsettled = half_width_for(chosen.half_width, self._bt)
        self._held = np.empty(0)
        self._latest = -math.inf
        self._file = open(log.descriptor.fileno(), "w", closefd=False)  # noqa: SIM115
        self._write("time,value\n")

    def _take(self, samples: NDArray[Any], unreliable: bool) -> None:
        if not self._filter:
            self._clock.known.wait(1)
            self._rate = self._rate or self._clock.rate
            first = self._rebuilt.index - len(samples)
            self._filter = RowFilter(self._clock.rate / self._rate, self._bt, first)
        is_blank = unreliable and not self._log.keeps_unreliable
        values = np.where(is_blank | (np.arange(len(samples)) < self._unsettled), np.nan, samples)
        self._unsettled = max(self._unsettled - len(samples), 0)
        settled, self._held = np.split(np.r_[self._held, values], [-self._margin])
        self._write_rows(*self._filter.push(settled))

    def finish(self) -> None:
        """Writes the rows up to the stream's end. Their filter reaches past it, so they are NaN."""
        if self._filter:
            unknown = np.full(len(self._held) + self._filter.reach, np.nan)
            self._write_rows(*self._filter.push(unknown))

    def _write_rows(self, crossings: Floats, values: Floats) -> None:
        if not len(values):
            return
        # A correction of the board's clock never turns time back.
        least = np.arange(1, len(values) + 1) * 0.5 / self._rate
        times = self._clock.times(crossings) - least
        times = np.maximum.accumulate(np.maximum(times, self._latest)) + least
        self._latest = times[-1]
        times += self._clock.settings_at(crossings)
        stamps = np.datetime_as_string((times * 1e6).astype("datetime64[us]"), timezone="UTC")
        self._write("".join(map("{},{:.7g}\n".format, stamps, values)))

    def _write(self, text: str) -> None:
        try:
            with blaming(self._log.name):
                self._file.write(text)
                self._file.flush()
        except BrokenPipeError:
            ending.request()
