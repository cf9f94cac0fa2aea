# SPDX-License-Identifier: GPL-3.0-or-later
"""The reference's rate and phase, closely enough to number the crossings."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..arrays import Floats

LONG_GAP = 256  # crossings; the phase is found afresh after it


def _smoothing_length(bt: float, count: int) -> int:
    """Offsets hold nothing below (1 - BT) / 2 cycles per crossing, so this averages them out."""
    return max(min(math.ceil(4 / (1 - bt)), count // 4, 200), 1) | 1


def _smooth(values: Floats, length: int) -> Floats:
    taps = np.hanning(length + 2)[1:-1]
    padded = np.pad(values, length // 2, mode="reflect")
    return np.convolve(padded, taps / taps.sum(), mode="valid")


def rough_rate(times: Floats, rising: NDArray[np.bool_] | None, bt: float) -> float:
    """Crossings per unit of time, to about 1 %, despite missed edges."""
    counted = np.arange(len(times))
    if rising is not None:
        counted[1:] += np.cumsum(rising[1:] == rising[:-1])
    lag = 2 * _smoothing_length(bt, len(times))
    periods = (times[lag:] - times[:-lag]) / (counted[lag:] - counted[:-lag])
    # Missed edges only ever lengthen a period.
    typical = float(np.quantile(_smooth(periods, _smoothing_length(bt, len(periods))), 0.25))
    return 1 / typical if typical > 0 else math.inf


def contiguous_runs(times: Floats) -> list[slice]:
    bounds = [0, *(np.flatnonzero(np.diff(times) > LONG_GAP) + 1), len(times)]
    return [slice(a, b) for a, b in zip(bounds, bounds[1:], strict=False)]


def in_long_runs(times: Floats, fewest: int) -> NDArray[np.bool_]:
    lengths = np.array([run.stop - run.start for run in contiguous_runs(times)])
    return np.repeat(lengths >= fewest, lengths)


def coarse_positions(
    times: Floats, rising: NDArray[np.bool_] | None, rate: float, bt: float
) -> tuple[Floats, float]:
    """Return each edge's position in crossings, good to a few hundredths, and a better rate.

    With levels, falling edges lie at even positions. Without, parity is arbitrary.
    """
    length = _smoothing_length(bt, len(times))
    period = 1 if rising is None else 2
    runs = contiguous_runs(times)

    def phasors(rate: float) -> NDArray[np.complex128]:
        # Whole steps, as at a missed edge, leave a phasor as it was.
        if rising is None:
            lead = times * rate - np.arange(len(times))
            turns = np.concatenate([_smooth(lead[run], length) for run in runs])
        else:
            turns = (times * rate - rising) / 2
        each = np.exp(2j * np.pi * turns)
        return np.concatenate([uniform_filter1d(each[run], 4 * length) for run in runs])

    for lag in (length, 8 * length, 64 * length):
        elapsed = times[lag:] - times[:-lag]
        unbroken = elapsed < 1.5 * lag
        if np.count_nonzero(unbroken) > lag:
            mean = phasors(rate)
            turn = np.angle(np.sum((mean[lag:] * mean[:-lag].conj())[unbroken])) / (2 * np.pi)
            rate -= period * turn / elapsed[unbroken].mean()

    return times * rate - period * np.unwrap(np.angle(phasors(rate))) / (2 * np.pi), rate


def nearest_cells(positions: Floats, rising: NDArray[np.bool_] | None) -> NDArray[np.int64]:
    """The crossing that each edge belongs to: the nearest, or the nearest of its own polarity."""
    if rising is None:
        return np.rint(positions).astype(np.int64)
    return 2 * np.rint((positions - rising) / 2).astype(np.int64) + rising
