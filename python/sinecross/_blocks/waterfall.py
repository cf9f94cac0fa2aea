# SPDX-License-Identifier: GPL-3.0-or-later
"""The highest level of each bin, for peak hold and for each row of a waterfall."""

import numpy as np

from .._method.arrays import Floats
from .._method.tone.figures import FLOOR_DBFS
from .frames import Frames

ROW_S = 0.06  # of the signal's own time
ROWS = 200
MOST_COLUMNS = 2048


class Waterfall:
    def __init__(self, frames: Frames, bins: int) -> None:
        self._frames = frames
        self.bins_to_a_column = -(-bins // MOST_COLUMNS)
        self._starts = np.arange(0, bins, self.bins_to_a_column)
        self._ring = np.full((ROWS, len(self._starts)), FLOOR_DBFS, np.float32)
        self._row, self._seconds = 0, 0.0
        self._highest: Floats = np.zeros(bins)  # in that row
        self.held: Floats = np.empty(0)

    def add(self, powers: Floats, seconds_apart: float) -> None:
        """A frame stands for the time up to the next, so a slow stream's fills several rows."""
        times = self._seconds + seconds_apart * np.arange(len(powers) + 1)
        rows, self._seconds = (times // ROW_S).astype(int), times[-1]
        first = 0
        for end in np.flatnonzero(np.diff(rows[:-1], append=rows[-1] + 1)) + 1:
            highest = powers[first:end].max(axis=0)
            self.held = np.maximum(self.held, highest) if len(self.held) else highest
            self._highest = np.maximum(self._highest, highest)
            if rows[end] > self._row:
                self._ring[np.arange(self._row, min(rows[end], self._row + ROWS)) % ROWS] = (
                    self._levels()
                )
                self._row, self._highest = rows[end], np.zeros(len(highest))
            first = end

    def _levels(self) -> Floats:
        return np.maximum.reduceat(self._frames.levels(self._highest), self._starts)

    def rows(self) -> Floats:
        """In dBFS, the latest first. That is the one still being filled, if it has a frame."""
        rows = self._ring[(self._row - 1 - np.arange(ROWS)) % ROWS]
        return np.vstack([self._levels(), rows[:-1]]) if self._highest.any() else rows
