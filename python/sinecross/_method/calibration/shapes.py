# SPDX-License-Identifier: GPL-3.0-or-later
"""The shapes from which a fit may build each curve: smooth ones, corners, and local detail."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline

from ..arrays import Floats
from .curves import knots

FINEST = (256, 128, 32)  # pieces of each term's spline
DEGREES = (7, 5, 3)
CORNERS = (16, 8, 0)
# In the tails, the derivative of this order is believed to be about this large.
TAIL_ORDERS = (5, 3, 2)
TAIL_SIZES = (1000.0, 0.05, 0.01)
HARMONICS = (3, 0, 0)
FEWEST_EDGES = 12  # under a local shape, and beyond a corner


@dataclass(frozen=True)
class Shapes:
    """Each column of `splines` is a shape's coefficients in the term's finest spline."""

    low: float
    high: float
    splines: Floats
    is_smooth: "np.typing.NDArray[np.bool_]"
    roughness: Floats  # rows that should come to about 1, or less

    def at(self, offsets: Floats) -> Floats:
        grid = knots(self.low, self.high, len(self.splines) - 3)
        return BSpline(grid, self.splines, 3)(offsets)


def spline_through(
    low: float, high: float, pieces: int, function: Callable[[Floats], Floats]
) -> Floats:
    places = np.linspace(low, high, 4 * pieces + 1)[1:-1]
    return make_lsq_spline(places, function(places), knots(low, high, pieces)).c


def shapes_for(term: int, offsets: Floats, low: float, high: float) -> Shapes:
    """Only smooth shapes reach beyond the offsets seen, so that the curves stay tame there."""
    seen = np.sort(offsets)
    inner = seen[FEWEST_EDGES], seen[-FEWEST_EDGES - 1]

    def smooth(places: Floats) -> Floats:
        scaled = (2 * places - low - high) / (high - low)
        angles = np.pi * np.outer(places, np.arange(1, HARMONICS[term] + 1))
        waves = [np.sin(angles), np.cos(angles)]
        return np.column_stack([np.polynomial.legendre.legvander(scaled, DEGREES[term]), *waves])

    def detail(places: Floats) -> Floats:
        columns = []
        for corner in np.linspace(*inner, CORNERS[term] + 2)[1:-1]:
            beyond = np.maximum((places - corner) * np.sign(corner - np.median(seen) + 1e-9), 0)
            columns += [(beyond / (high - low))[:, None] ** np.arange(1, 4)]
        for pieces in 2 ** np.arange(3, FINEST[term].bit_length()):
            grid = knots(low, high, pieces)
            first, last = grid[:-4], grid[4:]
            under = np.searchsorted(seen, last) - np.searchsorted(seen, first)
            usable = (under >= FEWEST_EDGES) & (grid[1:-3] > seen[0]) & (grid[3:-1] < seen[-1])
            columns += [BSpline.design_matrix(places, grid, 3).toarray()[:, usable]]
        return np.hstack(columns)

    both = [spline_through(low, high, FINEST[term], kind) for kind in (smooth, detail)]
    is_smooth = np.repeat([True, False], [each.shape[1] for each in both])
    splines = np.hstack(both)
    stride = FINEST[term] // 32
    places = np.linspace(low, high, 33)
    rough, order = splines[1:-1:stride], TAIL_ORDERS[term]
    for _ in range(order):
        rough = np.diff(rough, axis=0) / (places[1] - places[0])
    tails = np.quantile(seen, [0.02, 0.98])
    middles = (places[order:] + places[:-order]) / 2
    in_tail = (middles < max(tails[0], middles[2])) | (middles > min(tails[1], middles[-3]))
    return Shapes(low, high, splines, is_smooth, rough[in_tail] / TAIL_SIZES[term])
