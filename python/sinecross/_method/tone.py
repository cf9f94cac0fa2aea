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
LEAST_TONE_DB = 10  # of SINAD
HARMONICS = np.arange(2, 7)
UNRESOLVED = "the FFT is too short to tell the strongest line from {}"


@dataclass(frozen=True)
class Tone:
    """The strongest line of a spectrum. Its figures are NaN if there is no spectrum yet.

    Attributes:
        frequency, level_dbfs: in Hz; and summed over its bins.
        sinad_db, sfdr_db: the tone over all else but DC; and over the largest other line.
        enob: (sinad_db - 1.76) / 6.02, at the tone's own level.
        thd_db: harmonics 2 to 6, folded ones too, against the tone; `harmonics` lists their Hz.
        snr_db: as sinad_db, without those.
        noise_density: the mean over the span, in dBFS/Hz.
        problem: why figures are NaN that a longer FFT could give, or "".
    """

    frequency: float = math.nan
    level_dbfs: float = math.nan
    sinad_db: float = math.nan
    sfdr_db: float = math.nan
    enob: float = math.nan
    thd_db: float = math.nan
    snr_db: float = math.nan
    noise_density: float = math.nan
    harmonics: tuple[float, ...] = ()
    problem: str = ""

    def place(self) -> str:
        if math.isnan(self.frequency):
            return "not measured"
        if self.level_dbfs < SILENCE_DBFS:
            return "none, the signal is zero"
        return f"{engineering(self.frequency, 'Hz', 8)} at {self.level_dbfs:.1f} dBFS"

    def quality(self) -> str:
        if not self.sinad_db > LEAST_TONE_DB:
            return self.problem or "no single tone stands out"
        figures = {
            "SINAD": self.sinad_db,
            "SNR": self.snr_db,
            "THD": self.thd_db,
            "SFDR": self.sfdr_db,
        }
        known = "".join(
            f"{name} {db:.1f} dB, " for name, db in figures.items() if not math.isnan(db)
        )
        return f"{known}ENOB {self.enob:.2f}, noise {self.noise_density:.1f} dBFS/Hz"


class WindowShape:
    """What a window makes of a line. `lobe_bins` lie on each side of its peak."""

    def __init__(self, taps: Floats, lobe_bins: int) -> None:
        self.lobe_bins = lobe_bins
        self.noise_bins = float(np.mean(np.square(taps)) / np.mean(taps) ** 2)
        self.at_whole_bins = np.abs(np.fft.rfft(taps) / np.sum(taps)) ** 2
        self.is_odd = len(taps) % 2 == 1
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
    size = 2 * (len(power) - 1) + window.is_odd if one_sided else len(power)
    signal = float(power[line].sum())
    away = int(np.sign(peak - zero))
    last = len(power) - 1
    is_last = one_sided and not window.is_odd and last - peak <= window.lobe_bins
    if peak == zero or is_last:
        # These two have no mirror image, so a line there has exactly the window's shape.
        end = last if is_last else zero
        shape = window.at_whole_bins[np.abs(bins - end)] * np.where(one_sided & (bins != end), 4, 1)
        misfit = abs(power[lobe(end)].sum() - power[end] * shape[lobe(end)].sum())
        if misfit < 1e-3 * signal + 4 * np.sqrt(signal * np.median(power)) + 40 * np.median(power):
            frequency, signal = float(hertz[end]), power[end] * window.noise_bins
        elif one_sided and last - peak < window.lobe_bins / 2 or peak == zero:
            return Tone(problem=UNRESOLVED.format("half the rate" if is_last else "DC"))
    elif away and 0 <= peak + away < len(bins) and skirt[line].sum() > 1e-4 * signal:
        # DC's skirt lies under the line, whose far side is still clean.
        shift, level = window.line_from(power[peak], power[peak + away])
        frequency = float(hertz[peak] + shift * (hertz[peak + away] - hertz[peak]))
        signal = level * window.noise_bins
    level = _db(signal / window.noise_bins)
    rest = np.where(line | dc, 0, power)
    if not rest.any():
        return Tone(frequency, level)

    bin_hz = hertz[1] - hertz[0]
    cycles = (frequency - hertz[zero]) / bin_hz  # in a frame
    if peak == zero:
        return Tone(frequency, level)
    if abs(cycles) <= 2 * window.lobe_bins:
        return Tone(frequency, level, problem=UNRESOLVED.format("its harmonics"))

    # The bins under the tone hold noise too: count them at the typical level.
    typical = np.median(rest[rest > 0])
    sinad = _db(signal / (rest.sum() + np.count_nonzero(line | dc) * typical))
    sfdr = _db(signal / rest[lobe(int(np.argmax(rest)))].sum())
    # The converters of I and Q each give harmonics of both signs.
    folded = (np.r_[HARMONICS, -HARMONICS] * cycles + size / 2) % size - size / 2
    places = np.unique(np.rint(np.abs(folded) if one_sided else folded)).astype(int)
    places = np.minimum(places + zero, last)
    distorted = np.any([lobe(each) for each in places], axis=0) & ~(line | dc)
    noise = rest[~distorted].sum() + np.count_nonzero(line | dc | distorted) * typical
    thd, snr = _db(rest[distorted].sum() / signal), _db(signal / noise)
    if (line | dc)[places].any():  # a harmonic folds onto the tone, or onto DC
        thd = snr = math.nan
    density = _db(noise / (window.noise_bins * bin_hz * len(bins)))
    return Tone(
        frequency,
        level,
        sinad,
        sfdr,
        (sinad - 1.76) / 6.02,
        thd,
        snr,
        density,
        tuple(hertz[places]),
    )


def _db(power_ratio: float) -> float:
    return 10 * math.log10(power_ratio) if power_ratio > 0 else -math.inf
