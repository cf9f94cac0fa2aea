# SPDX-License-Identifier: GPL-3.0-or-later
import functools

import numpy as np
from scipy.optimize import minimize_scalar


def db(errors):
    return 20 * np.log10(max(float(np.abs(errors).max()), 1e-300))


def rms_db(errors):
    return 10 * np.log10(np.mean(np.abs(errors) ** 2))


@functools.cache
def bpsk(seed=1, length=1024):
    """The paper's signal for T = 1, as a plain sum of raised-cosine pulses."""
    period = 1.2 / 0.7
    centres = np.arange(-60, length / period + 60)
    symbols = np.random.default_rng(seed).choice([-1.0, 1.0], len(centres))

    def unscaled(times):
        x = np.asarray(times)[..., None] / period - centres
        # cos(0.2 pi x) / (1 - (0.4 x)^2), with no 0/0
        return (np.sinc(x) * (np.sinc(0.2 * x + 0.5) + np.sinc(0.2 * x - 0.5))) @ symbols

    grid = np.arange(0, length, 1 / 8)
    near = grid[np.argmax(np.abs(unscaled(grid)))]
    peak = -minimize_scalar(lambda t: -abs(unscaled(t)), bounds=(near - 0.2, near + 0.2)).fun
    return lambda times: unscaled(times) / peak


def tones(bt=0.7, seed=0, count=6):
    """Tones up to the band's edge, whose amplitudes add up to 1."""
    rng = np.random.default_rng(seed)
    frequencies = np.r_[bt / 2, rng.uniform(0, bt / 2, count - 1)]
    phases = rng.uniform(0, 2 * np.pi, count)
    return lambda t: np.cos(2 * np.pi * np.asarray(t)[..., None] * frequencies + phases).mean(-1)


def root_between(rising, early, late):
    """By bisection, and then by secants within the bracket, which need far fewer steps."""
    for _ in range(10):
        passed = rising(middle := (early + late) / 2) > 0
        early, late = np.where(passed, early, middle), np.where(passed, middle, late)
    older, newer, older_value = early, late, rising(early)
    for _ in range(4):
        change = (value := rising(newer)) - older_value
        has_slope = np.abs(change) > 1e-11  # a smaller change is mostly rounding
        step = np.divide(value * (newer - older), change, np.zeros(len(value)), where=has_slope)
        older, older_value, newer = newer, value, np.clip(newer - step, early, late)
    return newer


def bisect_crossings(signal, amplitude, count, first=0):
    index = np.arange(first, first + count)

    def past(offsets):
        return amplitude * np.sin(np.pi * offsets) - (-1.0) ** index * signal(index + offsets)

    return root_between(past, np.full(count, -0.5), np.full(count, 0.5))


@functools.cache
def bpsk_offsets(amplitude, seed=1, length=1024):
    offsets = bisect_crossings(bpsk(seed, length), amplitude, length)
    offsets.flags.writeable = False
    return offsets


@functools.cache
def periodic_bpsk(amplitude, seed=2):
    """A BPSK signal of period 1200, with one period of its offsets: for long captures."""
    symbols = np.random.default_rng(seed).choice([-1.0, 1.0], 700)
    number = np.arange(421)
    skirt = np.clip((number / 700 - 0.4) / 0.2, 0, 1)
    harmonics = np.fft.fft(symbols)[:421] * np.cos(np.pi * skirt / 2) ** 2
    harmonics /= np.abs(np.fft.ifft(harmonics, 2**17).real * 2**17).max()

    def signal(times):
        return (np.exp(2j * np.pi * np.asarray(times)[..., None] * number / 1200) @ harmonics).real

    return signal, bisect_crossings(signal, amplitude, 1200)


def noise(count, seed=0, is_complex=False):
    parts = np.random.default_rng(seed).uniform(-1, 1, 2 * count).astype(np.float32)
    return parts.view(np.complex64) if is_complex else parts[:count]
