# SPDX-License-Identifier: GPL-3.0-or-later
"""From a continuous signal to a comparator's edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Reference
from ..roots import Which, find_roots
from .flaws import Flaws

PIECES_PER_SECOND = 25
LONGEST_PIECE = 2**13  # crossings, which stay in the cache
TOLERANCE = 1e-7  # of the last step, in crossings; the error after it is far smaller
SLOPE_STEP = 1e-4

# Times are in stated crossing periods, after a whole number of them, so that no precision is
# lost in a long run. A signal takes that number and the times.
Signal = Callable[[int, Floats], Floats]


@dataclass(frozen=True)
class Edges:
    origin: int
    times: Floats
    levels: NDArray[np.int64]

    def on_timer(self, ticks_per_period: Fraction) -> NDArray[np.int64]:
        """Rows of ticks and level. Tick 0 is the reference's turn before crossing 0."""
        whole, rest = divmod((self.origin + Fraction(1, 2)) * ticks_per_period, 1)
        ticks = np.floor(self.times * float(ticks_per_period) + float(rest)).astype(np.int64)
        return np.column_stack([ticks + whole % 2**63, self.levels])


class Comparator:
    """`flaws` and `amplitude` may change between pieces. Crossing 0 lies around time 0."""

    def __init__(self, ref: Reference, flaws: Flaws) -> None:
        flaws.check(ref)
        self.ref, self.flaws, self.amplitude = ref, flaws, ref.amplitude
        self.piece = int(np.clip(ref.crossing_rate / PIECES_PER_SECOND, 1, LONGEST_PIECE))
        self.index = self.missing = 0
        self._origin, self._fraction = 0, 0.0  # the next crossing's time
        self._random = np.random.default_rng(int(flaws.seed))
        self._level = 0 if flaws.circuit == "sawtooth" else 1
        self._latest = -math.inf  # the last edge's time, after the origin

    def crossings_before(self, time: float) -> int:
        """How many more have their grid instant before this time."""
        left = (time - self._origin - self._fraction) * (1 + self.flaws.clock_error)
        return max(math.ceil(left - 1e-9), 0)

    def time_after(self, count: int) -> int:
        """The next `count` crossings need the signal up to here."""
        return self._origin + math.ceil(self._fraction + count / (1 + self.flaws.clock_error))

    def next_edges(self, signal: Signal, count: int) -> Edges:
        flaws, speed = self.flaws, 1 + self.flaws.clock_error
        has_resets, places = flaws.circuit == "sawtooth", np.arange(count)
        levels = (self.index + places) % 2 * (not has_resets)
        signs, grid = 1.0 - 2 * levels, self._fraction + places / speed
        added = flaws.offset + flaws.noise * self._random.standard_normal(count)
        thresholds, rate = signs * added + flaws.hysteresis, self.ref.crossing_rate * speed

        def past_threshold(offsets: Floats, which: Which = slice(None)) -> Floats:
            reference = self.amplitude * flaws.ramp(offsets, signs[which], rate)
            values = signal(self._origin, grid[which] + offsets / speed)
            return reference - signs[which] * values - thresholds[which]

        offsets, at_start, at_end = find_roots(past_threshold, count, TOLERANCE)
        offsets = np.where(at_start >= 0, -0.5, offsets)  # it switches as soon as it may
        switches = (at_end > 0) & ~np.isnan(offsets)
        offsets = np.where(switches, offsets, 0)
        delay = flaws.delay * self.ref.crossing_rate
        times = grid + offsets / speed + delay * self._slowness(past_threshold, offsets, delay)
        if has_resets:  # the reference falls at once, so no dispersion applies
            resets = grid - 0.5 / speed + (0 if flaws.dispersion else delay)
            times = np.column_stack([resets, times]).ravel()
            switches = np.column_stack([at_start < -2 * flaws.hysteresis, switches]).ravel()
            levels = np.tile([1, 0], count)
        edges = self._changes(times[switches], levels[switches])
        self.missing += count - int(np.sum(edges.levels == 0) if has_resets else len(edges.levels))
        passed, self._fraction = divmod(self._fraction + count / speed, 1)
        self._origin, self._latest = self._origin + int(passed), self._latest - passed
        self.index += count
        return edges

    def _slowness(
        self, past_threshold: Callable[[Floats], Floats], offsets: Floats, delay: float
    ) -> Floats | float:
        """The factor on the delay, which ends at half a period."""
        if not (delay and self.flaws.dispersion):
            return 1
        rise = past_threshold(offsets + SLOPE_STEP) - past_threshold(offsets - SLOPE_STEP)
        slopes = np.fmax(rise / (2 * SLOPE_STEP * math.pi * self.ref.amplitude), 1e-30)
        return np.minimum(slopes**-self.flaws.dispersion, 0.5 / delay)

    def _changes(self, times: Floats, levels: NDArray[np.int64]) -> Edges:
        """After an overload, the comparator may be at a crossing's level already."""
        changes = np.diff(levels, prepend=self._level) != 0
        times = np.maximum.accumulate(np.maximum(times[changes], self._latest))
        if len(times):
            self._level, self._latest = int(levels[-1]), float(times[-1])
        return Edges(self._origin, times, levels[changes])
