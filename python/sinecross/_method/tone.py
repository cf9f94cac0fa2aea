# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures by which converters are compared, from the spectrum of one tone."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats


@dataclass(frozen=True)
class Tone:
    """The strongest line of a spectrum. All fields are NaN if there is no spectrum yet."""

    frequency: float = math.nan
    level_dbfs: float = math.nan
    sinad_db: float = math.nan
    sfdr_db: float = math.nan
    enob: float = math.nan


def measure_tone(
    hertz: Floats, dbfs: Floats, lobe_bins: int, noise_bins: float, one_sided: bool
) -> Tone:
    """`noise_bins` is the window's equivalent noise bandwidth. DC counts as tone only when it is
    far the strongest line, and never as noise."""
    if len(dbfs) == 0:
        return Tone()
    power = 10 ** (dbfs / 10)
    bins = np.arange(len(power))

    def lobe(centre: int) -> "np.typing.NDArray[np.bool_]":
        distance = np.abs(bins - centre)
        return (distance if one_sided else np.minimum(distance, len(bins) - distance)) <= lobe_bins

    dc = lobe(0 if one_sided else len(power) // 2)
    peak = int(np.argmax(power))
    if not dc.all():
        beside_dc = int(np.argmax(np.where(dc, 0, power)))
        stands_alone = not (lobe(beside_dc) & dc).any()
        if dc[peak] and stands_alone and power[beside_dc] > power[peak] / 1000:
            peak = beside_dc
    line = lobe(peak)
    near = np.abs(bins - peak) <= lobe_bins
    frequency = float(np.average(hertz[near], weights=power[near]))
    signal = float(power[line].sum())
    level = _db(signal / noise_bins)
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
