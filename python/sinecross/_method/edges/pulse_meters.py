# SPDX-License-Identifier: GPL-3.0-or-later
"""What a whole pulse train shows of its carrier, and of how fast its duty moves."""

import math
from collections import defaultdict

import numpy as np

from ..arrays import Floats
from .periods import Stretch
from .pulses import Pulses

LEAST_REGULAR = 0.45  # the share of the periods; serial data has a quarter
BLOCK = 32  # periods, of which the median passes over a step
BINS_PER_NEPER = 20
SAME_CARRIER = 4  # bins to either side


class CarrierMeter:
    """A histogram of the regular periods, so that neither rests nor noise shift the rate."""

    def __init__(self) -> None:
        self._counts: defaultdict[int, float] = defaultdict(float)
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._regular = self._all = 0.0
        self._knots: list[Floats] = [np.zeros((2, 1))]  # a few times, and the periods until each

    def add(self, stretch: Stretch) -> None:
        pace, step = stretch.pace, stretch.pace.pulses_to_a_period
        middles = pace.marks[:-1] + pace.gaps / 2
        own = (middles >= stretch.bounds[0]) & (middles < stretch.bounds[-1])
        regular = own & pace.is_regular
        self._all += pace.periods[own].sum()
        self._regular += pace.periods[regular].sum()
        if own.any():
            passed = np.cumsum([pace.gaps[own], pace.counts[own] / step], axis=1)
            some = np.linspace(0, passed.shape[1] - 1, 16).astype(int)
            self._knots.append(self._knots[-1][:, -1:] + passed[:, some])
        bins = np.rint(BINS_PER_NEPER * np.log(step * pace.periods[regular])).astype(int)
        for each in np.unique(bins).tolist():
            self._counts[each] += pace.counts[regular][bins == each].sum() / step
            self._seconds[each] += pace.gaps[regular][bins == each].sum()

    def is_regular(self) -> bool:
        return self._regular > LEAST_REGULAR * self._all

    def wander(self) -> float:
        """By how many periods it strays from a steady clock."""
        times, counts = np.hstack(self._knots)
        return float(np.abs(counts - times * counts[-1] / (times[-1] or 1)).max())

    def usual(self) -> tuple[float, float]:
        """The frequency that it has for the longest time, and that time's share."""
        if not self._seconds:
            return math.nan, 0
        peak, total = max(self._seconds, key=self._seconds.__getitem__), sum(self._seconds.values())
        near = range(peak - SAME_CARRIER, peak + SAME_CARRIER + 1)
        seconds = sum(self._seconds[each] for each in near)
        return sum(self._counts[each] for each in near) / seconds, seconds / total


class MovementMeter:
    """By the widths of pulses and of gaps, since some tones leave one of them as it is."""

    def __init__(self) -> None:
        self._energies = np.zeros((2, 2))
        self._blocks = np.zeros((2, 1))

    def add(self, stretch: Stretch) -> None:
        period = stretch.pace.usual_period
        pulses = Pulses(stretch.times, stretch.edges["rising"]).merged(period / 100)
        for level, widths in enumerate(pulses.widths()):
            if (size := min(len(widths), BLOCK)) > 2:
                blocks = 2 / period * widths[: len(widths) // size * size].reshape(-1, size)
                # Between rests, the widths are no duties.
                blocks = np.minimum(blocks, 2)
                squares = (np.median(np.diff(blocks, order) ** 2, axis=1) for order in (1, 2))
                self._energies[level] += [each.sum() for each in squares]
                self._blocks[level] += len(blocks)

    def differences(self) -> tuple[float, float]:
        """The first and the second from period to period, RMS, of a signal within 1."""
        slope, curve = np.sqrt(self._energies / np.maximum(self._blocks, 1)).max(axis=0)
        return float(slope), float(curve)
