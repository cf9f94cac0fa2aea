# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where a signal meets its reference, in many half periods at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Which = NDArray[np.intp] | slice


def find_roots(
    gap: Callable[[Floats, Which], Floats], count: int, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Returns the offset at which each `gap` rises through 0, or NaN, and the gaps at +-0.5.

    It is regula falsi, with the rule of Anderson and Bjorck for an end that stays.
    """
    active, every = np.arange(count), slice(None)
    older, newer = np.full(count, -0.5), np.full(count, 0.5)
    older_gap, newer_gap = at_start, at_end = gap(older, every), gap(newer, every)
    offsets = np.full(count, np.nan)
    going = (at_start < 0) & (at_end > 0) & np.isfinite(at_start) & np.isfinite(at_end)
    for _ in range(200):
        if not going.all():
            active, older, newer = active[going], older[going], newer[going]
            older_gap, newer_gap = older_gap[going], newer_gap[going]
        if len(active) == 0:
            break
        which: Which = every if len(active) == count else active
        guess = newer - newer_gap * (newer - older) / (newer_gap - older_gap)
        guess_gap = gap(guess, which)
        is_finite = np.isfinite(guess_gap)
        offsets[which] = np.where(is_finite, guess, np.nan)
        going = (np.abs(guess - newer) > tolerance) & (guess_gap != 0) & is_finite
        crossed, gained = (guess_gap < 0) != (newer_gap < 0), 1 - guess_gap / newer_gap
        older = np.where(crossed, newer, older)
        older_gap = np.where(crossed, newer_gap, older_gap * np.where(gained > 0, gained, 0.5))
        newer, newer_gap = guess, guess_gap
    return offsets, at_start, at_end
