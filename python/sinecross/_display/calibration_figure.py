# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a calibration."""

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import periodogram

from .._method.arrays import Floats, Reference, reconstruct_jittered
from .._method.calibration.curves import EDGES
from .._method.calibration.training import Training
from . import figures

HALF_WIDTH = 24


def draw_training(training: Training, ref: Reference) -> Figure:
    figure = Figure(figsize=(9, 6.4), dpi=100, layout="constrained")
    axes = figure.subplot_mosaic([["reference", "curves"], ["spectrum", "spectrum"]])
    found = training.calibration
    periods = np.linspace(-0.5, 1.5, 200)
    axes["reference"].plot(
        periods, ref.amplitude * np.sin(np.pi * periods), ":", c="0.5", label="ideal"
    )
    for odd, (name, curves) in enumerate(zip(EDGES, found.curves, strict=True)):
        low, high = max(curves.low, found.offset_range[0]), min(curves.high, found.offset_range[1])
        offsets = np.linspace(low, high, 400)
        values = curves.curve(0)(offsets)
        ideal = (1 - 2 * odd) * ref.amplitude * np.sin(np.pi * offsets)
        axes["reference"].plot(odd + offsets, values, label=f"{name} edges")
        axes["curves"].plot(offsets, values - ideal, label=f"{name} edges")
    axes["reference"].set(title="The reference that was found", xlabel="time (T)", ylabel="value")
    axes["curves"].set(title="Its departure from a sine", xlabel="offset (T)", ylabel="value")

    for values, colour, label in (
        (training.before, "C3", f"before: SINAD {found.sinad_before_db:.0f} dB"),
        (training.after, "C0", f"after: SINAD {found.sinad_after_db:.0f} dB"),
    ):
        figures.draw_spectrum(axes["spectrum"], *_spectrum(training.offsets, values, ref))
        axes["spectrum"].lines[-1].set(color=colour, label=label)
    axes["spectrum"].set(title="The training signal", ylim=(-150, 10))
    for each in axes.values():
        each.grid(alpha=0.3)
        each.legend(fontsize="small", loc="upper right" if each is axes["spectrum"] else "best")
    return figure


def _spectrum(offsets: Floats, values: Floats, ref: Reference) -> tuple[Floats, Floats]:
    """Of the longest run of edges that the interpolator can take."""
    breaks = np.flatnonzero(~(np.abs(offsets) < 0.5))
    run = max(np.split(np.arange(len(offsets)), breaks), key=len)[1:]
    width = min(HALF_WIDTH, max(len(run) // 8, 1))
    times = np.arange(2 * width, len(run) - 2 * width)
    bt = ref.bandwidth / ref.crossing_rate
    samples = reconstruct_jittered(offsets[run], values[run], 1, bt, times, width)
    hertz, power = periodogram(samples, ref.crossing_rate, ("kaiser", 16), scaling="spectrum")
    return hertz, 10 * np.log10(2 * power / ref.amplitude**2 + 1e-30)
