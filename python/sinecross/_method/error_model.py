# SPDX-License-Identifier: GPL-3.0-or-later
"""The errors of a sine-crossing converter, for a signal of peak 1 and with T = 1."""

import math

import numpy as np

from .. import _native
from .arrays import Floats, Reference, find_crossings, reconstruct

SWEEP_MARGIN = 1.06  # for the tones that lie between those tried
SLOPE_IN_BAND = 1.2  # the noise that the signal's slope adds is denser in the band than above it
_FREQUENCIES = 96
_PHASES = 16


def eq34_db(half_width: float, largest_offset: float) -> float:
    """The paper's worst-case fit, which holds for BT = 0.7 alone."""
    delta = largest_offset
    constant = 4.12106 + 66.6044 * delta - 9.35838 * delta**2
    return constant + half_width * (-8.30873 + 3.13419 * delta - 0.125803 * delta**2)


def largest_offset(amplitude: float) -> float:
    """Eq. (59)."""
    return math.asin(1 / amplitude) / math.pi


def interpolation_error(bt: float, amplitude: float, half_width: int) -> float:
    """The largest error of eq. (56) over full-scale tones in the band.

    It follows exp(-pi (1 - BT) P) only to within 15 dB, so it is computed and not fitted: one
    window for each frequency and phase, side by side in one array.
    """
    # The error's ripples crowd towards the band's edge.
    frequencies = bt / 2 * np.sin(np.linspace(0, np.pi / 2, _FREQUENCIES))
    frequency = np.repeat(frequencies, _PHASES)
    phase = np.tile(np.arange(_PHASES) * (2 * np.pi / _PHASES), _FREQUENCIES)
    length = 2 * half_width + 2  # a spare crossing keeps the seams out of every window

    def tones(times: Floats) -> Floats:
        which = np.clip((times + 0.75) // length, 0, len(phase) - 1).astype(np.intp)
        since_centre = times - (which * length + half_width)
        return np.cos(2 * np.pi * frequency[which] * since_centre + phase[which])

    ref = Reference(1, amplitude, bt)
    offsets = np.nan_to_num(find_crossings(tones, ref, length * len(phase)))
    centres = np.arange(len(phase)) * length + half_width
    times = (centres[:, None] + np.linspace(-0.4999, 0.4999, 11)).ravel()
    errors = reconstruct(offsets, ref, times, half_width) - tones(times)
    return SWEEP_MARGIN * float(np.abs(errors).max())


def smallest_half_width(bt: float, amplitude: float, allowed: float) -> tuple[int, float]:
    """Return P and its error; that is above `allowed` only if the largest P is."""
    # The error is never less than a twentieth of 1 / sinh(pi (1 - BT) P).
    decay = math.pi * (1 - bt)
    half_width = max(int(math.asinh(0.05 / allowed) / decay), 1)
    while True:
        half_width = min(half_width, _native.MAX_HALF_WIDTH)
        error = interpolation_error(bt, amplitude, half_width)
        if error <= allowed or half_width == _native.MAX_HALF_WIDTH:
            return half_width, error
        # A third of the way that the trend predicts, so as not to step over the answer.
        half_width += max(int(math.log(error / allowed) / decay / 3), 1)


def noise_per_timing_error(bt: float, amplitude: float, share: float) -> float:
    """RMS output error per RMS timing error, within that share of the crossing rate, for a
    full-scale tone at the band's edge.

    A late edge misreads the signal by the slope of their difference. The signal's part of that
    slope is what A pi alone leaves out.
    """
    return math.pi * math.hypot(amplitude, bt * (SLOPE_IN_BAND if share < 1 else 1)) * share**0.5


def comparator_noise_gain(amplitude: float, share: float, at_peak: bool) -> float:
    """RMS output error per RMS noise at the comparator, within that share of the crossing rate.

    At the level s, crossings come in close pairs, and the interpolator raises their noise by
    1 / sqrt(1 - (s / A)^2). A slow tone has the square root of what it has at its peak.
    """
    return float((1 - amplitude**-2) ** (-0.5 if at_peak else -0.25) * share**0.5)
