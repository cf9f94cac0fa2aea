# SPDX-License-Identifier: GPL-3.0-or-later
"""The period of a waveform, by its normalised autocorrelation, as in McLeod's pitch method."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

LONGEST_LAG = 0.62  # of the record, so that more than half a period is compared
LEAST_CLARITY = 0.6  # the share of the power that must repeat
NEAR_THE_BEST = 0.95  # a shorter period wins if it repeats nearly as well
MOST_POINTS = 8192


def _autocorrelation(values: Floats, usable: NDArray[np.bool_]) -> Floats:
    """1 at a lag where the usable values repeat exactly."""
    centred = np.where(usable, values - values[usable].mean(), 0)
    size = 1 << (2 * len(values)).bit_length()
    signal, squares, mask = (np.fft.rfft(each, size) for each in (centred, centred**2, usable))
    lags = int(LONGEST_LAG * len(values))
    products = np.fft.irfft(np.abs(signal) ** 2)[:lags]
    energies = np.fft.irfft((squares * mask.conj()).real)[:lags]
    return products / np.maximum(energies, 0.02 * energies[0])


def _peaks(clarity: Floats) -> list[int]:
    """The highest point of each positive stretch but the first, unless the end cuts it off."""
    turns = np.flatnonzero(np.diff(clarity > 0)) + 1
    stretches = zip(turns[1::2], [*turns[2::2], len(clarity)], strict=False)
    found = (int(start + np.argmax(clarity[start:stop])) for start, stop in stretches)
    return [at for at in found if at < len(clarity) - 1]


def _vertex(clarity: Floats, at: int) -> tuple[float, float]:
    before, peak, after = clarity[at - 1 : at + 2]
    shift = (before - after) / (2 * (before - 2 * peak + after) or 1)
    return at + shift, peak - (before - after) * shift / 4


def _period_in(values: Floats, usable: NDArray[np.bool_]) -> float | None:
    if usable.sum() < 16 or np.ptp(values[usable]) <= 1e-6 * np.abs(values[usable]).max():
        return None
    clarity = _autocorrelation(values, usable)
    peaks = [_vertex(clarity, at) for at in _peaks(clarity)]
    best_lag, best = max(peaks, key=lambda peak: peak[1], default=(0, 0))
    if best < LEAST_CLARITY:
        return None
    period = next(lag for lag, height in peaks if height >= NEAR_THE_BEST * best)
    # Each multiple measures it more finely, and tells the next one's number.
    for lag, height in peaks:
        if height >= NEAR_THE_BEST * best and lag <= max(best_lag, period):
            period = lag / round(lag / period)
    return float(period)


def find_period(values: Floats, usable: NDArray[np.bool_]) -> float | None:
    """In samples; None unless it repeats. A long record is searched coarsely first."""
    if (group := -(-len(values) // MOST_POINTS)) == 1:
        return _period_in(values, usable)
    whole = len(values) // group * group
    means = values[:whole].reshape(-1, group).mean(axis=1)
    kept = usable[:whole].reshape(-1, group).all(axis=1)
    # What is faster than the groups would alias, and then holds little of the power.
    is_slow = kept.any() and means[kept].var() > 0.5 * values[usable].var()
    if is_slow and (period := _period_in(means, kept)) and period > 16:
        return period * group
    return _period_in(values[-MOST_POINTS:], usable[-MOST_POINTS:])
