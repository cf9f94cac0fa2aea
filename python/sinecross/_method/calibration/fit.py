# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits a converter's curves, and its clock, to training edges. Values are in units of A."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from ... import _native
from ..arrays import Floats
from .curves import EdgeCurves
from .shapes import FINEST, shapes_for, spline_through
from .sparse_fit import sparse_fit
from .training_set import Block, error_power

SLOPE_PASSES = 2  # as the pipeline applies a calibration
EDGES_PER_CLOCK_TERM = 1500
REACH = 0.3  # how far the curves go beyond the training offsets, as a share of half their range
SMOOTH_STRICTNESS = 2.0
DETAIL_STRICTNESS = 5.0
LEAST_NOISE = 1e-13  # the float32 stream shows no less


class Fit:
    """`times` has each crossing's time, with NaN where it is missing; the first is even."""

    def __init__(self, times: Floats, bt: float) -> None:
        self._bt = bt
        self._present = ~np.isnan(times)
        index = np.arange(len(times))
        self.signs = 1.0 - 2 * (index % 2)
        self._edges = [np.flatnonzero(self._present & (index % 2 == odd)) for odd in (0, 1)]
        known = np.where(self._present, times, np.nanmin(times))
        scaled = 2 * (known - known.min()) / np.ptp(known) - 1
        self._clock = np.polynomial.legendre.legvander(
            scaled, 1 + len(times) // EDGES_PER_CLOCK_TERM
        )
        # A mean of four neighbours is nearly free of the signal, whose sign alternates.
        lead = np.convolve(times - index, [1 / 8, 3 / 8, 3 / 8, 1 / 8], "same")
        usable = np.flatnonzero(~np.isnan(lead))[2:-2]
        line = np.linalg.lstsq(self._clock[usable], lead[usable], rcond=None)[0]
        self.offsets = times - index - self._clock @ line
        self.curves: tuple[EdgeCurves, ...] = ()

    def nominal_values(self) -> Floats:
        return self.signs * np.sin(np.pi * self.offsets)

    def assume_ideal(self, blocks: list[Block]) -> None:
        """Set the clock, and the curves, that suit a perfect converter best."""
        for _ in range(3):
            columns = self._clock * (np.pi * self.signs * np.cos(np.pi * self.offsets))[:, None]
            table = np.c_[self.nominal_values(), columns]
            errors = np.vstack([block.error(table[block.edges]) for block in blocks])
            step = np.linalg.lstsq(errors[:, 1:], -errors[:, 0], rcond=None)[0]
            self.offsets = self.offsets + np.clip(self._clock @ step, -0.05, 0.05)
        self._set_curves(1, [[0.0] * 3] * 2)

    def _range(self, offsets: Floats, reach: float = REACH) -> tuple[float, float]:
        least, most = float(np.nanmin(offsets)), float(np.nanmax(offsets))
        beyond, widest = reach * (most - least) / 2, _native.WIDEST_OFFSET
        return max(least - beyond, -widest), min(most + beyond, widest)

    def _set_curves(self, share_of_sine: float, added: Sequence[Sequence[Floats | float]]) -> None:
        low, high = self._range(self.offsets)
        sine = share_of_sine * spline_through(low, high, FINEST[0], lambda d: np.sin(np.pi * d))
        flat = [np.zeros(pieces + 3) for pieces in FINEST[1:]]
        self.curves = tuple(
            EdgeCurves(low, high, tuple(map(np.add, [sign * sine, *flat], own)))
            for sign, own in zip((1, -1), added, strict=True)
        )

    def _term(self, term: int, derivative: int = 0) -> Floats:
        found = np.full(len(self.offsets), np.nan)
        for edges, curves in zip(self._edges, self.curves, strict=True):
            found[edges] = curves.curve(term)(self.offsets[edges], derivative)
        return found

    def values_and_slopes(self) -> tuple[Floats, Floats]:
        plain, linear, square = (self._term(term) for term in range(3))
        values = plain
        for _ in range(SLOPE_PASSES):
            slopes = _native.slopes_at_edges(self.offsets, values, self._bt).astype(np.float64)
            values = plain + slopes * (linear + slopes * square)
        return values, slopes

    def improve(self, blocks: list[Block], terms: int) -> None:
        """One step of Gauss and Newton, with the first `terms` of the model."""
        values, slopes = self.values_and_slopes()
        nominal = self.nominal_values()
        offsets = self.offsets[self._present]
        shapes = [shapes_for(term, offsets, *self._range(offsets)) for term in range(terms)]
        # Each shape once with the same sign on rising and falling edges, and once with opposite
        # signs: the two are much alike, and so each learns from the other's edges too.
        parts = [(term, opposed) for term in range(terms) for opposed in (False, True)]
        by_clock = self._clock[:, 1:] * np.nan_to_num(self._term(0, 1))[:, None]
        sizes = [len(shapes[term].is_smooth) for term, _ in parts]
        table = np.zeros((len(self.offsets), sum(sizes)), order="F")
        for (term, opposed), columns in zip(
            parts, np.hsplit(table, np.cumsum(sizes)), strict=False
        ):
            factors = (self.signs**opposed * slopes**term)[self._present]
            columns[self._present] = shapes[term].at(offsets) * factors[:, None]
        table = np.hstack([table, by_clock])
        term_of = np.repeat([*(term for term, _ in parts), -1], [*sizes, by_clock.shape[1]])
        # No test can see gain or delay, so no column may change them.
        present = self._present
        centred = np.where(present, nominal - nominal[present].mean(), 0)
        slopes = np.where(present, slopes, 0)
        gains = (centred @ table) / (centred @ centred) * (term_of == 0)
        delays = (slopes @ table) / (slopes @ slopes) * (term_of == 1)

        powers = np.array([error_power([block], values) for block in blocks])
        trust = np.minimum(30 * np.median(powers) / (powers + 1e-30), 1) ** 0.5
        rows, target = [], []
        for block, weight in zip(blocks, trust, strict=True):
            own = weight * block.error(np.c_[nominal[block.edges], slopes[block.edges]])
            rows.append(weight * block.error(table[block.edges]) - own @ [gains, delays])
            target.append(-own[:, 0])
        is_smooth = np.concatenate([shapes[term].is_smooth for term, _ in parts])
        strictness = np.r_[
            np.where(is_smooth, SMOOTH_STRICTNESS, DETAIL_STRICTNESS), np.zeros(by_clock.shape[1])
        ]
        tails = block_diag(*(shapes[term].roughness for term, _ in parts), by_clock[:0])
        weights = sparse_fit(
            np.vstack(rows), np.concatenate(target), strictness, LEAST_NOISE, tails
        )

        *shares, clock_step = np.split(weights, np.cumsum(sizes))
        added = [[0.0, -delays @ weights, 0.0] for _ in range(2)]
        for (term, opposed), share in zip(parts, shares, strict=True):
            added[0][term] += shapes[term].splines @ share
            added[1][term] += (-1) ** opposed * shapes[term].splines @ share
        self._set_curves(1 - gains @ weights, added)
        self.offsets = self.offsets + self._clock[:, 1:] @ clock_step

    def middle_and_peak(self) -> tuple[float, float]:
        """The value at a duty of one half, and the farthest from it that the curves reach."""
        low, high = self.curves[0].low, self.curves[0].high
        middle = np.mean([each.curve(0)(np.clip(0, low, high)) for each in self.curves])
        places = np.linspace(max(low, -0.5), min(high, 0.5))
        peak = max(np.abs(each.curve(0)(places) - middle).max() for each in self.curves)
        return float(middle), float(peak)

    def scaled(self, gain: float, middle: float) -> tuple[EdgeCurves, ...]:
        """Each kind of edge cut to the offsets that it may be trusted with."""
        found = []
        for edges, whole in zip(self._edges, self.curves, strict=True):
            plain, linear, square = whole.coefficients
            marks = np.linspace(whole.low, whole.high, FINEST[-1] + 1)
            low, high = self._range(self.offsets[edges], 3 * REACH)
            first, last = np.count_nonzero(marks[1:] <= low), np.count_nonzero(marks[:-1] < high)
            cut = tuple(
                own[first * step : last * step + 3] if own.any() else np.zeros(4)
                for own in (gain * (plain - middle), linear, square / gain)
                for step in [(len(own) - 3) // FINEST[-1]]
            )
            found.append(EdgeCurves(float(marks[first]), float(marks[last]), cut))
        return tuple(found)
