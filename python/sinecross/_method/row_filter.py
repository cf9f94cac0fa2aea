# SPDX-License-Identifier: GPL-3.0-or-later
"""Resamples a slow stream with little delay, where the rate filter's would be seconds."""

import math

import numpy as np

from .arrays import Floats

CUTOFF = 0.35  # of the output rate: flat to 0.2 of it, and 80 dB down from 0.5
HALF_SPAN = 9  # outputs
KAISER_BETA = 8
MOST_PRODUCTS = 2**20  # at once


class RowFilter:
    """A windowed sinc. Output k lies at input k * `step`, and is NaN if any of its inputs is."""

    def __init__(self, step: float, bt: float, first: int = 0) -> None:
        """The input starts at index `first`, and fills the share `bt` of its rate."""
        cutoff, reach = (CUTOFF / step, HALF_SPAN * step) if step > 1 else (0.5, 4 / (1 - bt))
        self._places = np.linspace(-reach, reach, 2**15 + 1)
        self._kernel = np.sinc(2 * cutoff * self._places) * np.kaiser(2**15 + 1, KAISER_BETA)
        self._step, self._next = step, math.ceil(first / step)
        self.reach = 0 if step == 1 else math.ceil(reach)
        self._first, self._waiting = first - self.reach, np.full(self.reach, np.nan)

    def push(self, samples: Floats) -> tuple[Floats, Floats]:
        """Returns the places, in inputs, and the values of the outputs that are now complete."""
        self._waiting = np.r_[self._waiting, samples]
        end = self._first + len(self._waiting) - self.reach
        places = np.arange(self._next, max(math.ceil(end / self._step), self._next)) * self._step
        places = places[places < end]
        batches = np.array_split(places, 1 + len(places) * 2 * self.reach // MOST_PRODUCTS)
        values = np.concatenate([*map(self._values_at, batches)])
        self._next += len(places)
        used = min(math.floor(self._next * self._step), end) - self.reach - self._first
        self._first, self._waiting = self._first + max(used, 0), self._waiting[max(used, 0) :]
        return places, values

    def _values_at(self, places: Floats) -> Floats:
        inputs = places.astype(int)[:, None] + np.arange(-self.reach, self.reach + 1)
        weights = np.interp(inputs - places[:, None], self._places, self._kernel, 0, 0)
        return (
            np.average(self._waiting[inputs - self._first], 1, weights) if len(places) else places
        )
