# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparator on the continuous signal that the detector's front end makes of samples."""

from __future__ import annotations  # so that help() shows the aliases by name

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..array_checks import real_vector, require_all
from ..arrays import Floats, Reference
from .comparator import LONGEST_PIECE, Comparator, Edges
from .flaws import Flaws

STEPS = 8  # of the grid to a crossing; six points then interpolate to -120 dB at BT = 0.7
MARGIN = 2 * STEPS  # points that a crossing reads beyond its grid instant, at most
LOSSLESS_BAND = 1.4  # of the sample rate
MOST_SAMPLES = 2**14  # that are filtered at once


class SampledComparator:
    """It works in pieces of a fixed size, so the edges do not depend on how the input is cut."""

    def __init__(self, samp_rate: float, ref: Reference, flaws: Flaws) -> None:
        _native.check_rate("samp_rate", samp_rate)
        _native.check_ratio("crossing_rate", ref.crossing_rate, "samp_rate", samp_rate)
        is_lossless = ref.bandwidth >= LOSSLESS_BAND * samp_rate * (1 - 1e-9)
        band = 0 if is_lossless else min(ref.bandwidth, samp_rate)
        self.comparator = Comparator(ref, flaws)
        self._filters = _native.FrontEnd(samp_rate, band, STEPS * ref.crossing_rate, -MARGIN)
        self._samples, self._periods_per_sample = 0, ref.crossing_rate / samp_rate
        self._first, self._grid = -MARGIN, np.empty(0)

    def push(self, samples: NDArray[Any]) -> Iterator[Edges]:
        for start in range(0, len(samples), MOST_SAMPLES):
            self._filters.push(part := samples[start : start + MOST_SAMPLES])
            self._samples += len(part)
            while self._has_grid_for(self.comparator.piece):
                yield self._next_edges(self.comparator.piece)

    def finish(self) -> Iterator[Edges]:
        """The signal is silent after its last sample."""
        end = self._samples * self._periods_per_sample
        while count := min(self.comparator.crossings_before(end), self.comparator.piece):
            while not self._has_grid_for(count):
                self._filters.push(np.zeros(MOST_SAMPLES, np.float32))
            yield self._next_edges(count)

    def through(self, pieces: Iterable[NDArray[Any]]) -> Iterator[Edges]:
        for samples in pieces:
            yield from self.push(samples)
        yield from self.finish()

    def _has_grid_for(self, count: int) -> bool:
        end = STEPS * self.comparator.time_after(count) + MARGIN
        self._grid = np.concatenate([self._grid, self._filters.pull(end)])
        return self._first + len(self._grid) >= end

    def _next_edges(self, count: int) -> Edges:
        """Between the grid's points, by Everett's formula to the fourth differences."""
        values, seconds = self._grid[2:], np.diff(self._grid, 2) / 6
        fourths = np.diff(seconds, 2) / 20
        seconds = seconds[1:]

        def signal(origin: int, times: Floats) -> Floats:
            def share(at: NDArray[np.intp], weight: Floats) -> Floats:
                square = weight * weight
                bend = (square - 1) * (seconds.take(at) + (square - 4) * fourths.take(at))
                return weight * (values.take(at) + bend)

            places = STEPS * times + (STEPS * origin - self._first - 2)
            before = places.astype(np.intp)
            beyond = np.subtract(places, before)
            return share(before, 1 - beyond) + share(before + 1, beyond)

        edges = self.comparator.next_edges(signal, count)
        kept_from = STEPS * (self.comparator.time_after(0) - 1) - MARGIN
        self._grid = self._grid[max(kept_from - self._first, 0) :]
        self._first = max(kept_from, self._first)
        return edges


def compare(
    samples: ArrayLike, samp_rate: float, ref: Reference, **flaws: Any
) -> tuple[Floats, NDArray[np.int64]]:
    """Return (times, levels): a comparator's edges in seconds, and its level after each.

    The samples are real, and sample 0 lies at time 0. They are filtered to the reference's band,
    as by the detector: flat to 0.4 times the bandwidth. An overload leaves edges out. Flaws has
    the keywords.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=60e3, amplitude=1.25, bandwidth=30e3)
        >>> tone = np.sin(2 * np.pi * 997 * np.arange(9600) / 48e3)
        >>> times, levels = sinecross.compare(tone, 48e3, ref, noise=1e-3)
        >>> offsets, found, _ = sinecross.from_edges(times, ref, levels)
        >>> rebuilt = sinecross.interpolate(offsets, found, 48e3)
        >>> round(sinecross.measure_tone(rebuilt, 48e3).frequency)
        997
    """
    array = real_vector("samples", samples)
    require_all("samples", array, np.isfinite(array), "finite")
    sampled = SampledComparator(samp_rate, ref, Flaws(**flaws))
    sampled.comparator.piece = LONGEST_PIECE  # nobody waits for the first edges
    pieces = list(sampled.through([array]))
    times = np.concatenate([np.empty(0), *(each.origin + each.times for each in pieces)])
    levels = np.concatenate([np.empty(0, np.int64), *(each.levels for each in pieces)])
    return times / ref.crossing_rate, levels
