# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the edges in an analog trace, a block at a time."""

from __future__ import annotations  # so that help() shows the aliases by name

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..array_checks import plain_times, real_vector
from ..arrays import Floats

BLOCK = 2**16
MARGIN = 2**12  # samples beyond a block, which an edge's own may reach into
HYSTERESIS = 0.2  # of the swing, to either side
UPSAMPLING = 8
OVER_RANGE = 1e30  # instruments write such a sample as 9.9e37, or as infinite
QUIET = 0.15  # of the loudest swing; below it, sound is silence

Edges = tuple[Floats, NDArray[np.int64]]


@dataclass(frozen=True)
class Trace:
    length: int
    read: Callable[[int, int], tuple[Floats, Floats]]  # the times and values in a range of samples
    is_sound: bool = False  # uniform, band-limited and AC-coupled


class Slicer:
    """A Schmitt trigger, whose edges are placed between the samples."""

    def __init__(self, trace: Trace, threshold: float | None) -> None:
        self.trace = trace
        stride = trace.length // 2**18 | 1
        blocks = [trace.read(at, at + BLOCK)[1][::stride].copy() for at in self._starts()]
        values = np.concatenate([np.empty(0), *blocks])
        low, high = two_levels(values)
        if threshold is not None and not low < threshold < high:
            low, high = self._levels_of_rare_pulses(threshold, low, high)
        self.follows_baseline = trace.is_sound and threshold is None
        self.threshold = (low + high) / 2 if threshold is None else threshold
        self.hysteresis = 2 * HYSTERESIS * max(min(self.threshold - low, high - self.threshold), 0)
        self.low, self.high = low, high
        is_open = threshold is None and not trace.is_sound
        self.middle = _middle_level(values, low, high) if is_open else None
        first, last = (trace.read(at, at + 1)[0] for at in (0, max(trace.length - 1, 0)))
        self.sample_period = float((last - first).sum()) / max(trace.length - 1, 1)

    def _levels_of_rare_pulses(
        self, threshold: float, low: float, high: float
    ) -> tuple[float, float]:
        """`low` and `high` lie on one side of the threshold, so they may be one level's noise."""
        rest = (low + high) / 2
        sign = 1 if threshold >= high else -1
        blocks = (self.trace.read(at, at + BLOCK)[1] for at in self._starts())
        peaks = [np.max(sign * each[np.abs(each) < OVER_RANGE], initial=-np.inf) for each in blocks]
        beyond = [peak for peak in peaks if peak > sign * threshold + (high - low)]
        if not beyond:
            raise ValueError(
                f"threshold is {threshold:g}, but the levels are {low:.3g} and {high:.3g}"
            )
        pulse = sign * float(np.median(beyond))
        return min(rest, pulse), max(rest, pulse)

    def _starts(self) -> range:
        return range(0, self.trace.length, BLOCK)

    def edges(self) -> Iterator[Edges]:
        """For each block, the edges' times and the levels after them."""
        for start in self._starts():
            first = max(start - MARGIN, 0)
            times, values = self.trace.read(first, start + BLOCK + MARGIN)
            if len(times) < 4 or not self.hysteresis:
                continue
            own = times[start - first], np.r_[times, np.inf][min(start + BLOCK - first, len(times))]
            found, levels = self._slice(times, self.within_range(values))
            kept = (found >= own[0]) & (found < own[1])
            yield found[kept], levels[kept]

    def within_range(self, values: Floats) -> Floats:
        low, high = self.low, self.high
        values = np.where(np.abs(values) < OVER_RANGE, values, np.clip(values, low, high))
        return np.clip(values, 2 * low - high, 2 * high - low)

    def _slice(self, times: Floats, values: Floats) -> Edges:
        baseline: Floats | float = self.threshold
        band: Floats | float = self.hysteresis
        if self.trace.is_sound:
            from scipy.signal import firwin, resample_poly

            taps = firwin(64 * UPSAMPLING + 1, 1 / UPSAMPLING, window=("kaiser", 9))
            values = resample_poly(values, UPSAMPLING, 1, window=taps, padtype="edge")
            times = times[0] + np.arange(len(values)) * (times[1] - times[0]) / UPSAMPLING
        if self.follows_baseline:
            baseline, band = self._envelope(values)
        sure = np.flatnonzero(np.abs(values - baseline) > band)
        is_high = (values > baseline)[sure]
        turns = np.flatnonzero(is_high[1:] != is_high[:-1])
        before, after, rising = sure[turns], sure[turns + 1], is_high[turns + 1]
        # As many samples lie on the old side as come before the edge, however noisy they are.
        above = np.cumsum(values > baseline)
        highs = above[after] - above[before]
        at = after + 1 - np.where(rising, highs, after - before - highs)
        thresholds = np.broadcast_to(baseline, values.shape)[at]
        reach = int(np.clip(np.median(after - before) // 2, 2, 32)) if len(at) else 2
        reach = 2 if self.trace.is_sound else min(reach, len(times) // 2)
        found = _roots(times, values, at, thresholds, reach)
        for _ in range(3 * (self.follows_baseline and len(found) > 1)):
            at = np.clip(np.searchsorted(times, found), before + 1, after)
            found = _roots(times, values, at, _midlevels(times, values, found), reach)
        return found, rising.astype(np.int64)

    def _envelope(self, values: Floats) -> tuple[Floats, Floats]:
        """The middle of the swing over a few periods, and the hysteresis around that."""
        from scipy.ndimage import maximum_filter1d, minimum_filter1d

        loud = np.flatnonzero(np.abs(values - values.mean()) > self.hysteresis / 2)
        pulses = np.diff(loud[1:][np.diff(values[loud] > values.mean())])
        span = int(4 * np.quantile(pulses, 0.9)) if len(pulses) else len(values)
        high, low = maximum_filter1d(values, span), minimum_filter1d(values, span)
        return (high + low) / 2, np.maximum(
            HYSTERESIS * (high - low), QUIET * self.hysteresis / 0.4
        )


def two_levels(values: Floats) -> tuple[float, float]:
    if not len(values := values[np.abs(values) < OVER_RANGE]):
        return 0, 0
    low, high = np.quantile(values, [0.001, 0.999])
    swing, levels = high - low, []
    for part in (values[values <= low + swing / 3], values[values >= high - swing / 3]):
        near = np.abs(part - np.sort(part)[len(part) // 2]) <= swing / 10
        levels.append(float(part[near].mean()))
    return levels[0], levels[1]


def _middle_level(values: Floats, low: float, high: float) -> float | None:
    """One at which the trace dwells. Slow edges spread evenly over the middle."""
    between = values[np.abs(values - (low + high) / 2) < (high - low) / 4]
    if len(between) <= len(values) / 20:
        return None
    middle = float(np.median(between))
    return middle if np.mean(np.abs(between - middle) < (high - low) / 10) > 0.8 else None


def _midlevels(times: Floats, values: Floats, edges: Floats) -> Floats:
    """Between the levels just before and after each edge, where ringing and droop cancel."""
    pulses = np.diff(edges)
    nearest = np.minimum(np.r_[pulses[0], pulses], np.r_[pulses, pulses[-1]])
    reach = np.minimum(nearest / 2, 6 * UPSAMPLING * (times[1] - times[0]))
    shares = np.linspace(0.35, 1, 8)
    return np.interp(edges[:, None] + np.outer(reach, np.r_[-shares, shares]), times, values).mean(
        1
    )


def _roots(
    times: Floats, values: Floats, at: NDArray[np.intp], level: Floats, reach: int
) -> Floats:
    """Where a cubic through `reach` samples on each side meets `level`, just before sample `at`."""
    at = np.clip(at, 1, len(times) - 1)
    near = np.clip(at - reach, 0, len(times) - 2 * reach)[:, None] + np.arange(2 * reach)
    start, span = times[at - 1], times[near[:, -1]] - times[near[:, 0]]
    span = np.where(span > 0, span, 1)  # SPICE may repeat a time
    places = (times[near] - start[:, None]) / span[:, None]
    cubics = (np.linalg.pinv(places[..., None] ** np.arange(4)) @ values[near][..., None])[..., 0]
    low = (times[np.maximum(at - reach + 1, 0)] - start) / span
    high = (times[np.minimum(at + reach - 2, len(times) - 1)] - start) / span
    rises = values[near[:, -1]] > values[near[:, 0]]
    for _ in range(36):
        middle = (low + high) / 2
        passed = (np.polynomial.polynomial.polyval(middle, cubics.T, False) > level) == rises
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return start + span * low


def find_edges(
    times: ArrayLike, volts: ArrayLike, threshold: float | None = None, *, sound: bool = False
) -> Edges:
    """Return (times, levels) of the edges in an analog trace, for from_edges().

    Args:
        times: of the samples, ascending, in any unit. They need not be uniform.
        volts: the comparator's output.
        threshold: by default halfway between its two levels.
        sound: the trace is uniform, band-limited and AC-coupled, as from a sound card.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> volts = np.repeat([0, 3.3, 0, 3.3], 100)
        >>> times, levels = sinecross.find_edges(np.arange(400), volts)
        >>> times.round(1).tolist(), levels.tolist()
        ([99.5, 199.5, 299.5], [1, 0, 1])
    """
    t, v = real_vector("times", plain_times(times)), real_vector("volts", volts)
    if len(t) != len(v) or not (np.diff(t) > 0).all() or np.isnan(v).any():
        raise ValueError(f"{len(t)} times and {len(v)} volts; give a number to each ascending time")
    slicer = Slicer(
        Trace(len(t), lambda start, end: (t[start:end], v[start:end]), sound), threshold
    )
    found, levels = zip((np.empty(0), np.empty(0, np.int64)), *slicer.edges(), strict=True)
    return np.concatenate(found), np.concatenate(levels)
