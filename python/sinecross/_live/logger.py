# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of time and value, written as they come."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._blocks.python_blocks import ChunkSink
from .._blocks.rebuilt import Rebuilt
from .._files import ending
from .._item_types import REAL
from .clock import BoardClock
from .settings import LiveSettings, Log

OVERSAMPLING = 128  # the interpolator's filter is long, so it stops at this many times the rate
FILTER_REACH = 40  # samples, of that filter
HALF_SPAN = 8  # rows to either side: flat to 0.2 of the rate, and 80 dB down from 0.5


class RowLogger:
    def __init__(
        self, log: Log, chosen: LiveSettings, crossing_rate: float, clock: BoardClock
    ) -> None:
        rate = log.rate or crossing_rate
        self._step = step = min(math.ceil(crossing_rate / rate), OVERSAMPLING)
        reach = np.arange(-HALF_SPAN * step, HALF_SPAN * step + 1) if step > 1 else np.zeros(1)
        taps = np.sinc(0.69 * reach / step) * np.kaiser(len(reach), 8)
        self._taps = taps / taps.sum()
        interpolator = _native.interpolator_ff(
            rate * step,
            chosen.half_width,
            antialias=rate * step < crossing_rate,
            formula=chosen.formula,
        )
        self.sink = ChunkSink(REAL, Rebuilt(self._take, None))
        self.chain = [interpolator, self.sink]
        self._clock, self._crossings_per_row = clock, crossing_rate / rate
        self._least_spacing = 0.5 / rate
        # What precedes the stream is unknown, and its first samples rest on too few crossings.
        self._waiting = np.full(len(taps) // 2, np.nan)
        margin = math.ceil(chosen.half_width * rate * step / crossing_rate)
        self._unsettled = self._margin = margin + FILTER_REACH * (rate * step < crossing_rate)
        self._rows, self._latest = 0, -math.inf
        self._file = open(log.descriptor.fileno(), "w", closefd=False)  # noqa: SIM115
        self._write("time,value\n")

    def _take(self, samples: NDArray[Any], unreliable: bool) -> None:
        values = np.where(unreliable | (np.arange(len(samples)) < self._unsettled), np.nan, samples)
        self._unsettled = max(self._unsettled - len(samples), 0)
        self._waiting = np.r_[self._waiting, values]
        # The stream may end at any moment, and its last samples are no better than its first.
        settled = self._waiting[: -self._margin]
        if len(settled) < len(self._taps):
            return
        frames = np.lib.stride_tricks.sliding_window_view(settled, len(self._taps))[:: self._step]
        rows = np.arange(len(frames))
        self._waiting = self._waiting[len(rows) * self._step :]
        times = self._clock.times((self._rows + rows) * self._crossings_per_row)
        # A correction of the clock never turns time back.
        least = (rows + 1) * self._least_spacing
        times = np.maximum.accumulate(np.maximum(times - least, self._latest)) + least
        self._rows, self._latest = self._rows + len(rows), times[-1]
        stamps = np.datetime_as_string((times * 1e6).astype("datetime64[us]"), timezone="UTC")
        self._write("".join(map("{},{:.7g}\n".format, stamps, frames @ self._taps)))

    def _write(self, text: str) -> None:
        try:
            self._file.write(text)
            self._file.flush()
        except BrokenPipeError:
            ending.request()
