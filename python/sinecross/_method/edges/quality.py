# SPDX-License-Identifier: GPL-3.0-or-later
"""A converter's error, from what lies in the guard band: there the signal has nothing."""

import contextlib
import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import Floats, Reference

BLOCKS_KEPT = 48
IN_BAND_LEAK = 1e-8  # the largest singular value that counts as outside the band
LEAST_GUARD = 4  # dimensions
CALIBRATE_MARGIN_DB = 10  # below the timer's limit, from which a calibration is worth trying
STEADY_DB = 6  # a signal that stands no higher above the noise does not move
GOOD_ENOUGH_DB = 95  # the most that a calibration aims for


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """On matrices this small, BLAS's threads spend their time waiting for each other."""
    with threadpool_limits(1):
        yield


def block_length(bt: float) -> int:
    """Edges that leave about 36 dimensions beyond the band."""
    return min(math.ceil(48 / (1 - bt)), 400)


def guard_basis(times: Floats, bt: float) -> Floats:
    """Orthonormal rows that cancel every signal of the band at `times`, in crossing periods."""
    centred = times - (times[0] + times[-1]) / 2
    # Gauss's nodes resolve the band for any signal of this length.
    nodes, weights = np.polynomial.legendre.leggauss(int(bt * centred[-1] * np.pi / 2) + 24)
    angles = np.outer(centred, np.pi * bt * (nodes + 1) / 2)
    waves = np.hstack([np.cos(angles), np.sin(angles)]) * np.sqrt(np.r_[weights, weights])
    vectors, strengths, _ = np.linalg.svd(waves)
    return np.array(vectors[:, np.count_nonzero(strengths > IN_BAND_LEAK * strengths[0]) :].T)


def _samples(block: Floats, first: int, ref: Reference) -> tuple[Floats, Floats]:
    index = np.flatnonzero(~np.isnan(block))
    times = index + block[index]
    return times, ref.amplitude * np.sin(np.pi * (times + first % 2))


def _power(block: Floats, ref: Reference) -> float:
    times, values = _samples(block, 0, ref)
    basis = guard_basis(times, ref.bandwidth / ref.crossing_rate)
    return float(np.mean((basis @ values) ** 2)) if len(basis) >= LEAST_GUARD else math.nan


def _mean(values: list[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return sum(known) / len(known) if known else math.nan


class QualityMeter:
    """Keeps a bounded sample of a stream: spread over all of it, or with `recent` its latest."""

    def __init__(self, ref: Reference, recent: bool = False) -> None:
        self._ref = ref
        self._length = block_length(ref.bandwidth / ref.crossing_rate)
        self._recent = recent
        self._blocks: deque[tuple[int, Floats]] = deque(maxlen=16 if recent else None)
        self._spacing = self._length
        self._next = self._length // 2  # a stream's first crossings are less accurate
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
                self._next = max(self._next, end - 4 * self._length)
            elif len(self._blocks) == BLOCKS_KEPT:
                self._blocks = deque(list(self._blocks)[::2])
                self._spacing *= 2

    @one_thread()
    def measure(self) -> tuple[float, float]:
        """An upper bound of SINAD, which a steady level lacks, and the noise's RMS."""
        noise = _mean([_power(block, self._ref) for _, block in list(self._blocks)])
        sinad_db = self._against(noise)
        return sinad_db if sinad_db > STEADY_DB else math.nan, math.sqrt(noise)

    def timer_sinad_db(self, step: float) -> float:
        """What a timer with this step, in seconds, would allow."""
        slope = np.pi * self._ref.amplitude * self._ref.crossing_rate
        return self._against((slope * step) ** 2 / 12)

    def excursion(self) -> float:
        """The signal's, from peak to peak."""
        return float(np.ptp(self._values()))

    def _values(self) -> Floats:
        values = [_samples(block, first, self._ref)[1] for first, block in list(self._blocks)]
        return np.concatenate(values or [np.zeros(1)])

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
