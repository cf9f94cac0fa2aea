# SPDX-License-Identifier: GPL-3.0-or-later
"""A converter's error, from what lies in the guard band: there the signal has nothing."""

import math
from collections import deque

import numpy as np

from ... import _native
from ..arrays import Floats, Reference

BLOCKS_KEPT = 24
SKIPPED_CROSSINGS = 48
WIDEST_BT = 0.95  # a wider band leaks into what is left of the guard band
CALIBRATE_MARGIN_DB = 10  # below the timer's limit, from which a calibration is worth trying
STEADY_DB = 6  # a signal that stands no higher above the noise does not move
GOOD_ENOUGH_DB = 95  # the most that a calibration aims for


def _samples(block: Floats, first: int, ref: Reference) -> tuple[Floats, Floats]:
    index = np.flatnonzero(~np.isnan(block))
    times = index + block[index]
    return times, ref.amplitude * np.sin(np.pi * (times + first % 2))


def _mean(values: list[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return sum(known) / len(known) if known else math.nan


class QualityMeter:
    """Keeps a bounded sample of a stream: spread over all of it, or with `recent` its latest."""

    def __init__(self, ref: Reference, recent: bool = False) -> None:
        self._ref = ref
        self._bt = ref.bandwidth / ref.crossing_rate
        self._length = _native.guard_window_size(self._bt, True)
        self._recent = recent
        self._blocks: deque[tuple[int, Floats]] = deque(maxlen=6 if recent else None)
        self._spacing = self._length
        self._next = SKIPPED_CROSSINGS  # a stream's first crossings are less accurate
        self._waiting: Floats = np.empty(0)

    def add(self, offsets: Floats, first: int) -> None:
        """`offsets` go on from crossing `first`."""
        end = first + len(offsets)
        while self._next < end:
            start = self._next + len(self._waiting) - first
            if start < 0:
                self._next, self._waiting, start = first, np.empty(0), 0
            wanted = offsets[start : start + self._length - len(self._waiting)]
            self._waiting = np.r_[self._waiting, wanted]
            if len(self._waiting) < self._length:
                return
            if np.isnan(self._waiting).mean() < 0.1:
                self._blocks.append((self._next, self._waiting))
            self._next += self._spacing
            self._waiting = np.empty(0)
            if self._recent:
                self._next = max(self._next, end - 2 * self._length)
            elif len(self._blocks) == BLOCKS_KEPT:
                self._blocks = deque(list(self._blocks)[::2])
                self._spacing *= 2

    def measure(self) -> tuple[float, float]:
        """An upper bound of SINAD, which a steady level lacks, and the noise's RMS."""
        blocks = self._sample() if self._bt <= WIDEST_BT else []
        powers = [_native.guard_band_power(block, self._bt) for _, block in blocks]
        noise = _mean(powers) * self._ref.amplitude**2
        sinad_db = self._against(noise)
        return sinad_db if sinad_db > STEADY_DB else math.nan, math.sqrt(noise)

    def timer_sinad_db(self, step: float) -> float:
        """What a timer with this step, in seconds, would allow."""
        slope = np.pi * self._ref.amplitude * self._ref.crossing_rate
        return self._against((slope * step) ** 2 / 12)

    def excursion(self) -> float:
        """The signal's, from peak to peak."""
        return float(np.ptp(self._values()))

    def _sample(self) -> list[tuple[int, Floats]]:
        """A short capture has only a part of a block."""
        return list(self._blocks) or [(self._next, self._waiting)] * bool(len(self._waiting))

    def _values(self) -> Floats:
        values = [_samples(block, first, self._ref)[1] for first, block in self._sample()]
        return found if len(found := np.concatenate([[], *values])) else np.zeros(1)

    def _against(self, noise_power: float) -> float:
        power = float(np.var(self._values()))
        return 10 * math.log10(power / noise_power) if power > 0 and noise_power > 0 else math.nan


def calibration_would_help(sinad_db: float, timer_sinad_db: float) -> bool:
    limit = GOOD_ENOUGH_DB if math.isnan(timer_sinad_db) else min(timer_sinad_db, GOOD_ENOUGH_DB)
    return sinad_db < limit - CALIBRATE_MARGIN_DB


def timer_step(times: Floats) -> float:
    """The spacing of the lattice that the times lie on, as far as they show one."""
    gaps = np.diff(times)
    gaps = np.sort(gaps[(gaps >= 0) & (gaps <= 3 * np.median(gaps))]) if len(gaps) else gaps
    steps = np.diff(gaps)
    steps = np.sort(steps[steps > 1e-8 * gaps.max(initial=0)])
    if len(steps) == 0:
        return 0.0
    # Times that were rounded again, as to nanoseconds from 24 MHz, lie near a coarser lattice.
    coarse = steps[np.searchsorted(np.cumsum(steps), steps.sum() / 4)]
    near_lattice = (
        np.mean(np.diff(gaps) < coarse / 4) > 0.5
        and np.mean(np.abs(steps[steps > coarse / 4] / coarse - 1) < 0.25) > 0.5
    )
    return float(coarse if near_lattice else steps[0])
