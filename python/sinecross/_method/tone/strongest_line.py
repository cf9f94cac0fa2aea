# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the strongest line of a spectrum. DC counts only if no other line stands out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .window_shape import WindowShape

Mask = NDArray[np.bool_]


class Bins:
    """A spectrum's powers, and where a window spreads a line among them."""

    def __init__(self, hertz: Floats, dbfs: Floats, window: WindowShape, one_sided: bool) -> None:
        self.hertz, self.window, self.one_sided = hertz, window, one_sided
        self.power = 10 ** (dbfs / 10)
        self.index = np.arange(len(dbfs))
        self.zero = 0 if one_sided else len(dbfs) // 2
        self.last = len(dbfs) - 1
        self.width = float(hertz[1] - hertz[0])
        self.fft_size = 2 * self.last + window.is_odd if one_sided else len(dbfs)

    def lobe(self, centre: int) -> Mask:
        distance = np.abs(self.index - centre)
        wrapped = distance if self.one_sided else np.minimum(distance, len(distance) - distance)
        return wrapped <= self.window.lobe_bins

    def skirt(self, end: int) -> Floats:
        """Of a line exactly at DC or at half the rate. Those two have no mirror image."""
        doubled = np.where(self.one_sided & (self.index != end), 4, 1)
        return self.power[end] * self.window.at_whole_bins[np.abs(self.index - end)] * doubled


@dataclass(frozen=True)
class Line:
    peak: int
    frequency: float
    power: float  # its squared amplitude


def find_peak(bins: Bins) -> int:
    power, dc = bins.power, bins.power[bins.zero]
    clear_of_dc = np.where(power > 4 * bins.skirt(bins.zero), power, 0)
    peak, strongest = int(np.argmax(clear_of_dc)), int(np.argmax(power))
    is_summit = power[peak] >= power[max(peak - 1, 0) : peak + 2].max()
    # It must be within 30 dB of DC, or else within 60 dB and 20 dB above the noise.
    stands_out = power[peak] > max(min(dc / 1e3, 100 * np.median(power)), dc / 1e6)
    if clear_of_dc[peak] and is_summit and stands_out:
        return peak
    return bins.zero if bins.one_sided and bins.lobe(bins.zero)[strongest] else strongest


def _lies_exactly_at(bins: Bins, end: int) -> bool:
    lobe, typical = bins.lobe(end), np.median(bins.power)
    found = bins.power[lobe].sum()
    allowed = 1e-3 * found + 4 * np.sqrt(found * typical) + 40 * typical
    return bool(abs(found - bins.skirt(end)[lobe].sum()) < allowed)


def measure_line(bins: Bins, peak: int) -> Line | None:
    """None if it is too near to DC or to half the rate to be told from its mirror image."""
    power, window = bins.power, bins.window
    from_last = bins.last - peak if bins.one_sided and not window.is_odd else np.inf
    if peak == bins.zero or from_last <= window.lobe_bins:
        end = bins.zero if peak == bins.zero else bins.last
        if _lies_exactly_at(bins, end):
            return Line(peak, float(bins.hertz[end]), float(power[end]))
        if peak == bins.zero or from_last < window.lobe_bins / 2:
            return None

    lobe, away = bins.lobe(peak), int(np.sign(peak - bins.zero))
    is_on_skirt = bins.skirt(bins.zero)[lobe].sum() > 1e-4 * power[lobe].sum()
    if is_on_skirt and 0 <= peak + away <= bins.last:  # its far side is still clean
        shift, level = window.line_from(power[peak], power[peak + away])
        return Line(peak, float(bins.hertz[peak] + shift * away * bins.width), level)
    span = len(power) * (1 + bins.one_sided)  # a complex signal's lobe may wrap round
    half = span // 2
    shift = np.average((bins.index[lobe] - peak + half) % span - half, weights=power[lobe])
    frequency = float(bins.hertz[0] + (peak + shift) % span * bins.width)
    return Line(peak, frequency, float(power[lobe].sum()) / window.noise_bins)
