# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures of flawed converters whose signal is known, and their score."""

import json
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from gnuradio import sinecross
from gnuradio.sinecross._method.simulation.tones import random_tones

from .comparators import REFERENCES, Converter

REF = sinecross.Reference(100e3, 1, 50e3)
OPTIONS = ("--crossing-rate", "100k", "--amplitude", 1, "--bandwidth", "50k")


def signal(tones, seconds):
    """Each row of `tones` is a sine's amplitude, frequency in hertz, and phase."""
    return np.sin(2 * np.pi * np.outer(seconds, tones[:, 1]) + tones[:, 2]) @ tones[:, 0]


def convert(reference, tones, edges=4000, flaws=1):
    """Each edge's time in seconds, and the level after it."""
    sizes = flaws * np.array([0.003, 0.002, 0.005])
    converter = Converter(REFERENCES[reference], *sizes)
    times, levels = converter.edges(lambda t: signal(tones, t / REF.crossing_rate), edges)
    return times / REF.crossing_rate, levels


@dataclass
class Edges:
    seconds: np.ndarray
    levels: np.ndarray
    tones: np.ndarray

    def on_timer(self, step):
        return replace(self, seconds=np.rint(self.seconds / step) * step)

    def calibrate(self, **options):
        return sinecross.calibrate(self.seconds, REF, self.levels, **options)

    def save(self, name):
        rows = np.c_[np.rint(self.seconds * 1e12), self.levels]
        np.savetxt(name, rows, "%d", ",", header="time_ps,level", comments="")
        return name

    def fit(self, samples, times):
        """SINAD and gain, with gain, offset, delay and rate fitted."""

        tones, centred = self.tones.copy(), times - times.mean()
        tones[:, 2] = (tones[:, 2] + 2 * np.pi * tones[:, 1] * times.mean()) % (2 * np.pi)

        def solve(clock):
            shifted = centred + 1e-6 * (clock[0] + clock[1] * centred / np.ptp(times))
            model = np.c_[signal(tones, shifted), np.ones(len(times))]
            parts = np.linalg.lstsq(model, samples, rcond=None)[0]
            return samples - model @ parts, parts[0]

        best = least_squares(lambda clock: solve(clock)[0], [0, 0], gtol=1e-15, xtol=1e-14)
        return 10 * np.log10(samples.var() / best.fun.var()), solve(best.x)[1]

    def decode(self, calibration=None, settle=64, **options):
        """(SINAD, gain, report)"""
        offsets, ref, report = sinecross.from_edges(
            self.seconds, REF, self.levels, calibration=calibration, **options
        )
        times = np.arange(settle, len(offsets) - 64) / ref.crossing_rate
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            samples = sinecross.reconstruct(offsets, ref, times)
        return *self.fit(samples, times + float(report.start_time)), report


def modelled(reference, count, seed=0, edges=4000, peak=0.8, flaws=1):
    tones = random_tones(count, seed, edges, peak) * [1, REF.crossing_rate, 1]
    return Edges(*convert(reference, tones, edges, flaws), tones)


def from_spice(folder, name):
    rows = np.loadtxt(folder / "converter" / f"{name}.csv", delimiter=",", skiprows=1)
    tones = json.loads(Path(folder, "converter", f"{name}.json").read_text())["tones"]
    return Edges(rows[:, 0] * 1e-12, rows[:, 1].astype(int), np.array(tones))
