# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's guard band, formulas and PWM: ./run python tools/manual_figures.py"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from gnuradio import sinecross
from gnuradio.sinecross._display.figures import new_figure
from gnuradio.sinecross._method.arrays import Floats

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def guard_band() -> None:
    figure, (axes,) = new_figure(rows=1, row_height=2.6)
    axes.fill_between([0, 0.33, 0.35], [0, 0, -100], -100, alpha=0.5, label="the signal")
    axes.axvspan(0.35, 0.5, color="C2", alpha=0.15, label="the guard band")
    axes.plot([0, 0.5], [-75, -75], "k:", label="a sound converter's noise")
    axes.plot([0, 0.5], [-30, -30], "C3--", label="one bad edge")
    axes.annotate("", (0.497, -45), (0.497, -100), arrowprops={"arrowstyle": "->", "color": "C1"})
    axes.text(0.492, -65, "a wrong phase,\nor hysteresis", ha="right", color="C1")
    axes.set_xticks([0, 0.35, 0.5], ["0", "B/2", "R/2"])
    axes.set(xlabel="frequency", ylabel="level (dB)", xlim=(0, 0.5), ylim=(-100, 10))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(IMAGES / "guard_band.png")


def errors_db(cycles: float, widths: range, formula: str) -> Floats:
    def tone(t: Floats) -> Floats:
        return np.cos(2 * np.pi * cycles * t + 77 * cycles)

    ref, times = sinecross.Reference(1, 2, 0.7), np.linspace(40, 160, 2001)
    offsets = sinecross.find_crossings(tone, ref, 200)
    rebuilt = [sinecross.reconstruct(offsets, ref, times, p, formula=formula) for p in widths]
    return 20 * np.log10(np.abs(rebuilt - tone(times)).max(axis=1))


def formulas() -> None:
    figure, (axes,) = new_figure(rows=1)
    widths = range(2, 35)
    for formula, style in (("lagrange", "o-"), ("product", "x--")):
        found = [errors_db(cycles, widths, formula) for cycles in np.linspace(0, 0.35, 24)]
        axes.plot(widths, np.max(found, axis=0), style, markersize=4, label=formula)
    axes.set(xlabel="half width P", ylabel="largest error (dB)")
    axes.set_title("The worst of 24 full-scale tones: BT = 0.7, A = 2, float64")
    axes.legend()
    figure.savefig(IMAGES / "formulas.png")


def pwm() -> None:
    periods = np.arange(4000) / 400 - 0.3
    duties = np.interp(np.floor(periods), [0, 2, 5, 6, 7], [0.25, 0.25, 0.8, 1, 0.5])
    volts = np.convolve(12.0 * (periods % 1 < duties), np.ones(4) / 4, "same")
    volts += np.random.default_rng(0).normal(0, 0.1, len(volts))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/scope.csv", np.c_[periods * 1e-5, volts], delimiter=",")
        command = ["sinecross", "decode", "scope.csv", "mean.csv", "--volts"]
        subprocess.run(command, cwd=folder, check=True)
        times, means = np.loadtxt(f"{folder}/mean.csv", delimiter=",", skiprows=1).T
    figure, (axes,) = new_figure(rows=1, row_height=2.6)
    axes.plot(periods * 10, volts, color="0.6", linewidth=0.7, label="scope.csv, simulated")
    axes.plot(times * 1e6, means, "o-", label="decode --volts")
    axes.set(xlabel="time (\u00b5s)", ylabel="volts")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(IMAGES / "pwm.png")


if __name__ == "__main__":
    guard_band()
    formulas()
    pwm()
