# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures by which converters are compared, from the spectrum of one tone."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .units import engineering

SILENCE_DBFS = -390  # spectra have a floor of -400


@dataclass(frozen=True)
class Tone:
    """The strongest line of a spectrum. All fields are NaN if there is no spectrum yet."""

    frequency: float = math.nan
    level_dbfs: float = math.nan
    sinad_db: float = math.nan
    sfdr_db: float = math.nan
    enob: float = math.nan

    def place(self) -> str:
        if math.isnan(self.frequency):
            return "not measured"
        if self.level_dbfs < SILENCE_DBFS:
            return "none, the signal is zero"
        return f"{engineering(self.frequency, 'Hz', 8)} at {self.level_dbfs:.1f} dBFS"

    def quality(self) -> str:
        if not self.sinad_db > 0:
            return "no single tone stands out"
        return f"SINAD {self.sinad_db:.1f} dB, SFDR {self.sfdr_db:.1f} dB, ENOB {self.enob:.2f}"


class WindowShape:
    """What a window makes of a line. `lobe_bins` lie on each side of its peak."""

    def __init__(self, taps: Floats, lobe_bins: int) -> None:
        self.lobe_bins = lobe_bins
        self.noise_bins = float(np.mean(np.square(taps)) / np.mean(taps) ** 2)
        self.at_whole_bins = np.abs(np.fft.rfft(taps) / np.sum(taps)) ** 2
        self._taps = taps

    @functools.cached_property
    def _near_the_peak(self) -> tuple[Floats, Floats]:
        """Distances in bins, and the power there. The shape hardly depends on the length."""
        taps = self._taps[:: -(-len(self._taps) // 4096)]
        distances = np.linspace(-1, 3, 257)
        turns = np.exp(2j * np.pi * np.outer(distances, np.arange(len(taps)) / len(taps)))
        return distances, np.abs(turns @ taps / np.sum(taps)) ** 2

    def line_from(self, nearer: float, farther: float) -> tuple[float, float]:
        """From the peak's bin and the next: the line's shift towards the next, and its power."""
        shifts = np.linspace(-0.95, 0.95, 400)
        here, there = (np.interp(at - shifts, *self._near_the_peak) for at in (0, 1))
        best = int(np.argmin(np.abs(there / here - farther / nearer)))
        return float(shifts[best]), float(nearer / here[best])


def measure_tone(hertz: Floats, dbfs: Floats, window: WindowShape, one_sided: bool) -> Tone:
    """DC counts as the tone only if no other line stands out, and never as noise."""
    if len(dbfs) == 0:
        return Tone()
    power = 10 ** (dbfs / 10)
    bins = np.arange(len(power))
    zero = 0 if one_sided else len(power) // 2

    def lobe(centre: int) -> NDArray[np.bool_]:
        distance = np.abs(bins - centre)
        wrapped = distance if one_sided else np.minimum(distance, len(bins) - distance)
        return wrapped <= window.lobe_bins

    skirt = power[zero] * window.at_whole_bins[np.abs(bins - zero)] * (4 if one_sided else 1)
    apart = np.where(power > 4 * skirt, power, 0)
    peak, strongest = int(np.argmax(apart)), int(np.argmax(power))
    summit = power[peak] >= power[max(peak - 1, 0) : peak + 2].max()
    stands_out = power[peak] > max(
        min(power[zero] / 1e3, 100 * np.median(power)), power[zero] / 1e6
    )
    if not (apart[peak] and summit and stands_out):
        peak = zero if one_sided and lobe(zero)[strongest] else strongest

    dc, line = lobe(zero), lobe(peak)
    near = np.abs(bins - peak) <= window.lobe_bins
    frequency = float(np.average(hertz[near], weights=power[near]))
    signal = float(power[line].sum())
    away = int(np.sign(peak - zero))
    if one_sided and peak == zero:
        frequency, signal = float(hertz[zero]), power[zero] * window.noise_bins
    elif away and 0 <= peak + away < len(bins) and skirt[line].sum() > 1e-4 * signal:
        # DC's skirt lies under the line, whose far side is still clean.
        shift, level = window.line_from(power[peak], power[peak + away])
        frequency = float(hertz[peak] + shift * (hertz[peak + away] - hertz[peak]))
        signal = level * window.noise_bins
    level = _db(signal / window.noise_bins)
    rest = np.where(line | dc, 0, power)
    if not rest.any():
        return Tone(frequency, level)

    # The bins under the tone hold noise too: count them at the typical level.
    hidden = np.count_nonzero(line | dc) * np.median(rest[rest > 0])
    sinad = _db(signal / (rest.sum() + hidden))
    sfdr = _db(signal / rest[lobe(int(np.argmax(rest)))].sum())
    return Tone(frequency, level, sinad, sfdr, (sinad - 1.76) / 6.02)


def _db(power_ratio: float) -> float:
    return 10 * math.log10(power_ratio)
