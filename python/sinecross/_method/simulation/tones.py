# SPDX-License-Identifier: GPL-3.0-or-later
"""Test signals. Frequencies are in cycles to a crossing period."""

from fractions import Fraction

import numpy as np

from ..arrays import Floats
from .comparator import Signal


def sum_of_tones(tones: Floats) -> Signal:
    """Each row of `tones` is a sine's amplitude, frequency and phase."""
    sizes, cycles, phases = tones.T

    def signal(origin: int, times: Floats) -> Floats:
        turns = np.array([float(Fraction(each) * origin % 1) for each in cycles])
        return np.sin(2 * np.pi * (np.outer(times, cycles) + turns) + phases) @ sizes

    return signal


def random_tones(count: int, seed: int, span: int, peak: float, bt: float = 0.5) -> Floats:
    """One well within the band, or several that fill it. They reach `peak` within `span`."""
    rng = np.random.default_rng(seed)
    cycles = bt * (rng.uniform(0.12, 0.24, 1) if count == 1 else rng.uniform(0.006, 0.49, count))
    tones = np.column_stack([np.ones(count), cycles, rng.uniform(0, 2 * np.pi, count)])
    tones[:, 0] *= peak / np.abs(sum_of_tones(tones)(0, np.arange(4 * span) / 4)).max()
    return tones
