# SPDX-License-Identifier: GPL-3.0-or-later
"""What a window makes of a line."""

import functools

import numpy as np

from ..arrays import Floats


class WindowShape:
    """What a window makes of a line. `lobe_bins` lie on each side of its peak."""

    def __init__(self, taps: Floats, lobe_bins: int) -> None:
        self.lobe_bins = lobe_bins
        self.noise_bins = float(np.mean(np.square(taps)) / np.mean(taps) ** 2)
        self.at_whole_bins = np.abs(np.fft.rfft(taps) / np.sum(taps)) ** 2
        self.is_odd = len(taps) % 2 == 1
        self._short_taps = taps[:: -(-len(taps) // 4096)]

    @functools.cached_property
    def _near_the_peak(self) -> tuple[Floats, Floats]:
        """Distances in bins, and the power there. The shape hardly depends on the length."""
        taps = self._short_taps
        distances = np.linspace(-1, 3, 257)
        turns = np.exp(2j * np.pi * np.outer(distances, np.arange(len(taps)) / len(taps)))
        return distances, np.abs(turns @ taps / np.sum(taps)) ** 2

    def line_from(self, nearer: float, farther: float) -> tuple[float, float]:
        """From the peak's bin and the next: the line's shift towards the next, and its power."""
        shifts = np.linspace(-0.95, 0.95, 400)
        here, there = (np.interp(at - shifts, *self._near_the_peak) for at in (0, 1))
        best = int(np.argmin(np.abs(there / here - farther / nearer)))
        return float(shifts[best]), float(nearer / here[best])

    def leakage(self, shift: float) -> float:
        """The share of a line's power that lies beyond its lobe, `shift` bins from a bin."""
        taps = self._short_taps
        turns = np.exp(2j * np.pi * shift * np.arange(len(taps)) / len(taps))
        power = np.abs(np.fft.fft(taps * turns)) ** 2
        return float(power[self.lobe_bins + 1 : len(taps) - self.lobe_bins].sum() / power.sum())
