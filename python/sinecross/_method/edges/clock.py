# SPDX-License-Identifier: GPL-3.0-or-later
"""The reference's phase as a function of time, from edges alone.

The crossings are the zeros of a function whose spectrum has a gap below the reference's
frequency. So their count, seen as a staircase in time, holds nothing between 0 and (1 - BT) / 2
cycles per crossing, and a low-pass filter leaves exactly the reference's phase, whatever the
signal. docs/edges.md has more.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_lsq_spline

from ..arrays import Floats
from .chatter import NEGLIGIBLE_WIDTH, Bursts
from .coarse_clock import coarse_positions, contiguous_runs, nearest_cells

KAISER_BETA = 16
KNOT_SPACING = 1024  # crossings; drift slower than this is followed

Curve = Callable[[Floats], Floats]


class Clock:
    """Maps time to position in crossings."""

    def __init__(self, bursts: Bursts, has_levels: bool, rate: float, bt: float) -> None:
        times = bursts["time"]
        rising = bursts["rising"] if has_levels else None
        positions, self.rate = coarse_positions(times, rising, rate, bt)
        cells = nearest_cells(positions, rising)
        chatters = bursts["width"] > NEGLIGIBLE_WIDTH

        runs = contiguous_runs(times)
        self.exact = True  # whether every stretch had enough unbroken edges for the filter
        self._curves = [self._fit(times[run], cells[run], chatters[run], bt) for run in runs]
        self._borders = [(times[run.start - 1] + times[run.start]) / 2 for run in runs[1:]]

    def __call__(self, times: Floats) -> Floats:
        """`times` must ascend."""
        pieces = np.split(times, np.searchsorted(times, self._borders))
        leads = [curve(piece) for curve, piece in zip(self._curves, pieces, strict=True)]
        return times * self.rate + np.concatenate(leads)

    def _fit(
        self, times: Floats, cells: NDArray[np.int64], chatters: NDArray[np.bool_], bt: float
    ) -> Curve:
        for avoided in (chatters, np.zeros_like(chatters)):
            at, position = _filtered_count(times, cells, avoided, self.rate, bt)
            if len(at) > len(times) / 1000:
                return _robust_curve(at, position - at * self.rate, KNOT_SPACING)
        self.exact = False
        return _robust_curve(times, cells - times * self.rate, 8 * KNOT_SPACING)


@functools.cache
def _step_response() -> tuple[Floats, Floats]:
    """The integral of a Kaiser window, from 0 to 1 over [-1/2, 1/2], and its increments."""
    along = (np.arange(2**16) + 0.5) / 2**15 - 1
    window = np.i0(KAISER_BETA * np.sqrt(1 - along**2))
    rises = np.r_[window / window.sum(), 0]
    return np.cumsum(rises) - rises, rises


def _filtered_count(
    times: Floats, cells: NDArray[np.int64], avoided: NDArray[np.bool_], rate: float, bt: float
) -> tuple[Floats, Floats]:
    """Return times and exact positions, wherever the filter spans only sound edges."""
    length = 2.1 * math.hypot(KAISER_BETA / math.pi, 1) / (1 - bt)
    reach = math.ceil(length / 2) + 1
    if len(times) <= 2 * reach:
        return np.empty(0), np.empty(0)
    faults = np.cumsum(np.r_[False, np.diff(cells) != 1] | avoided | np.r_[False, avoided[:-1]])
    centres = np.flatnonzero(faults[2 * reach :] == faults[: -2 * reach]) + reach
    centres = centres[np.diff(centres // (reach // 2), prepend=-1) != 0]

    levels, rises = _step_response()
    apart = times[centres, None] - times[centres[:, None] + np.arange(-reach, reach + 1)]
    place = np.clip(apart * (rate / length) + 0.5, 0, 1) * (len(levels) - 1)
    whole = place.astype(np.intp)
    passed = (levels[whole] + (place - whole) * rises[whole]).sum(axis=1)
    return times[centres], cells[centres - reach] + passed - 0.5


def _robust_curve(times: Floats, values: Floats, knot_spacing: float) -> Curve:
    """A smooth fit that ignores what a misplaced edge does to the values near it."""
    for _ in range(8):
        curve = _curve(times, values, knot_spacing)
        misses = np.abs(values - curve(times))
        # Only the worst go each time, since they pull the fit away from sound values too.
        keep = misses <= max(10 * float(np.median(misses)), misses.max() / 5, 1e-8)
        if keep.all():
            break
        times, values = times[keep], values[keep]
    return curve


def _curve(times: Floats, values: Floats, knot_spacing: float) -> Curve:
    extent = times[-1] - times[0]
    if len(times) < 3 or extent < 4:
        return lambda at: np.full(len(at), values.mean())
    degree = 3 if len(times) >= 16 and extent > knot_spacing else 1
    pieces = max(min(int(extent / knot_spacing), len(times) // 8), 1)
    inner = times[(np.arange(1, pieces) * len(times)) // pieces]
    knots = np.r_[[times[0]] * (degree + 1), inner, [times[-1]] * (degree + 1)]
    spline = make_lsq_spline(times, values - values[0], knots, degree)
    slope = spline.derivative()

    def curve(at: Floats) -> Floats:
        inside = np.clip(at, times[0], times[-1])  # beyond the ends, go straight on
        beyond = at != inside
        result: Floats = values[0] + spline(inside)
        result[beyond] += slope(inside[beyond]) * (at - inside)[beyond]
        return result

    return curve
