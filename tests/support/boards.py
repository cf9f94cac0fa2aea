# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated microcontroller with one RC, and how well its signal is decoded."""

import functools
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gnuradio import sinecross
from gnuradio.sinecross._method.simulation.tones import random_tones

from .comparators import Converter, rc_reference
from .converters import signal


def busy(seed, peak=0.8, count=10):
    tones = random_tones(count, seed, 40_000, peak)
    return lambda t: signal(tones, t)


def tone(seed, peak=0.8):
    return busy(seed, peak, 1)


def slow(seed, peak=0.8):
    return lambda t: peak * np.sin(2 * np.pi * (0.0005 + 0.0002 * seed) * t + seed)


def fit(wave, times, values):
    """SINAD and gain, with delay, rate, gain and offset fitted."""

    def solve(clock):
        basis = np.c_[wave(times + clock[0] + 1e-6 * clock[1] * times), np.ones(len(times))]
        parts = np.linalg.lstsq(basis, values, rcond=None)[0]
        return values - basis @ parts, parts[0]

    best = least_squares(lambda clock: solve(clock)[0], [0, 0], x_scale=1e-3, gtol=1e-15)
    return 10 * np.log10(values.var() / best.fun.var()), solve(best.x)[1]


@dataclass(frozen=True)
class Board:
    """Times are in half periods, of `ticks` each. The pin goes high at the counter's zero."""

    tau: float = 1.2
    warming: float = 0  # in 30,000 half periods
    ticks: int = 2**14
    offset: float = 0.003
    hysteresis: float = 0.002
    delay: float = 0.0005
    noise: float = 5e-5

    rate = 1000.0

    @property
    def peak(self):
        return 2.5 * np.tanh(0.5 / self.tau)

    @property
    def unit(self):
        return 1 / (self.rate * self.ticks)

    @property
    def ref(self):
        return sinecross.Reference(self.rate, self.peak, self.rate / 2)

    def _times(self, wave, count, seed, delay):
        reference = rc_reference(self.tau, 5, self.warming / 30_000)
        converter = Converter(reference, self.offset, self.hysteresis, delay, self.noise)
        return converter.edges(wave, count, seed=seed)

    def edges(self, wave, count, seed=0):
        times, levels = self._times(wave, count, seed, self.delay)
        return np.floor((times + 0.5) * self.ticks).astype(np.int64), levels

    def words(self, wave, count, seed=0):
        counts, levels = self.edges(wave, count, seed)
        return (counts * 2 + levels).astype("<u4").tobytes()

    def rebuild(self, counts, levels, settle=2000, **options):
        """(times, values, report)"""
        offsets, ref, report = sinecross.from_edges(
            counts, self.ref, levels, unit=self.unit, **options
        )
        seconds = np.arange(settle, len(offsets) - 100) / ref.crossing_rate
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = sinecross.reconstruct(offsets, ref, seconds)
        return (seconds + float(report.start_time)) * self.rate - 0.5, values, report

    def score(self, wave, count=8000, seed=0, **options):
        """(SINAD, gain)"""
        return fit(wave, *self.rebuild(*self.edges(wave, count, seed), **options)[:2])

    def limit(self, wave, count=8000, seed=0):
        """The SINAD of someone who knows the circuit, and each edge's delay."""
        (crossed, levels), index = self._times(wave, count, seed, 0), np.arange(count)
        delays = self._times(wave, count, seed, self.delay)[0] - crossed
        known = (self.edges(wave, count, seed)[0] + 0.5) / self.ticks - 0.5 - delays
        values = rc_reference(self.tau, 5, self.warming / 30_000)(known)
        values += self.offset + self.hysteresis * (2 * levels - 1)
        times = index[2000:-100]
        best = sinecross.reconstruct_jittered(known - index, values, 1, 0.5, times)
        return 10 * np.log10(wave(times).var() / (best - wave(times)).var())

    def calibrate(self, seed=1):
        return _calibration(self, seed)


@functools.cache
def _calibration(board, seed):
    counts, levels = board.edges(busy(seed, 0.82), 8000)
    return sinecross.calibrate(counts, board.ref, levels, board.unit)


FINE = Board(ticks=2**24, delay=0.005, noise=1e-5)
