# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of the time for which a comparator is high."""

import math

import numpy as np

from .capture import Batch
from .reading import EDGE, EdgeReader, Edges


class DutyMeter:
    def __init__(self, reader: EdgeReader) -> None:
        self._reader = reader
        self._last: Edges = np.empty(0, EDGE)
        self._high = self._all = 0.0

    def add(self, batch: Batch | None) -> None:
        edges = np.concatenate([self._last, self._reader.read(batch)])
        lengths = np.diff(edges["ticks"]) * ~edges["follows_loss"][1:]
        self._high += float(lengths[edges["rising"][:-1]].sum())
        self._all += float(lengths.sum())
        self._last = edges[-1:]

    def duty(self) -> float:
        return self._high / self._all if self._all else math.nan
