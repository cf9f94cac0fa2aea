# SPDX-License-Identifier: GPL-3.0-or-later
"""An instrument's samples are uniform, though it may print their times with few digits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..._method.arrays import Floats

MOST_DIGITS = 12  # with more, a time counts as exact
GRID_TOLERANCE = 0.05  # of a step, for the fit's own error and for times in float32

Blocks = Callable[[], Iterator[tuple[int, Floats]]]  # each with the number of its first sample


@dataclass(frozen=True)
class TimeGrid:
    start: float
    step: float


def last_digit(times: Floats) -> Floats:
    """The worth of each time's last printed digit, in scientific or in fixed notation."""
    leading = 10.0 ** np.floor(np.log10(np.where(times == 0, 1e-30, np.abs(times))) + 1e-12)
    some = slice(None, None, len(times) // 1024 | 1)

    def coarsest(scale: Floats) -> Floats:
        for digits in range(MOST_DIGITS):
            counts = times[some] / scale[some] * 10.0**digits
            if np.abs(counts - np.rint(counts)).max() < 1e-3:
                return scale / 10.0**digits
        return 0 * scale

    return np.maximum(coarsest(leading), coarsest(np.full(len(times), leading.max())))


def fit_grid(blocks: Blocks, length: int, first: float, last: float) -> TimeGrid | None:
    """By weighted least squares. None unless it agrees with each time to half its last digit."""
    rough = (last - first) / (length - 1)
    normal, gradient = np.zeros((2, 2)), np.zeros(2)
    for at, times in blocks():
        index = at + np.arange(len(times))
        terms = np.stack([np.ones(len(times)), index / length])
        weighted = terms / (last_digit(times) / rough + GRID_TOLERANCE) ** 2
        normal += weighted @ terms.T
        gradient += weighted @ (times - first - rough * index)
    shift, stretch = np.linalg.lstsq(normal, gradient, rcond=None)[0]
    grid = TimeGrid(float(first + shift), float(rough + stretch / length))
    for at, times in blocks():
        misses = np.abs(times - grid.start - grid.step * (at + np.arange(len(times))))
        if (misses > (0.5 + GRID_TOLERANCE) * last_digit(times) + GRID_TOLERANCE * rough).any():
            return None
    return grid
