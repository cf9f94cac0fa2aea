# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws what each block does, for docs/blocks.md: ./run python tools/block_figures.py"""

from pathlib import Path

import numpy as np
from scipy.signal import welch

from gnuradio import sinecross
from gnuradio.sinecross._display.figures import new_figure
from gnuradio.sinecross._method.arrays import Floats

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SAMP_RATE = 32e3
TIMES = np.arange(2**17) / SAMP_RATE
SHOWN_MS = 20, 26


def crossings_of_tone(hertz: float) -> tuple[Floats, Floats, sinecross.Reference]:
    samples = np.sin(2 * np.pi * hertz * TIMES)
    return samples, *sinecross.detect(samples, SAMP_RATE, bandwidth=7e3, amplitude=1.25)


def detector() -> None:
    samples, offsets, ref = crossings_of_tone(313)
    figure, (top, bottom) = new_figure(rows=2, row_height=1.9)
    top.plot(1e3 * TIMES[:1000], samples[:1000], ".", markersize=3)
    top.set(ylabel="input", xlim=SHOWN_MS)
    bottom.stem(1e3 * np.arange(300) / ref.crossing_rate, offsets[:300], basefmt=" ")
    bottom.set(xlabel="time (ms)", ylabel="output: offset", xlim=SHOWN_MS)
    figure.savefig(IMAGES / "detector.png")


def interpolator() -> None:
    _, offsets, ref = crossings_of_tone(1013)
    edges, _ = sinecross.to_edges(offsets[:300], ref)
    figure, (axes,) = new_figure(rows=1, row_height=2.8)
    rebuilt = sinecross.reconstruct(offsets, ref, TIMES[:1000])
    axes.plot(1e3 * TIMES[:1000], rebuilt, ".-", linewidth=0.5, label="output, at 32 kS/s")
    at_crossings = ref.amplitude * np.sin(np.pi * ref.crossing_rate * edges)
    axes.plot(1e3 * edges, at_crossings, "ko", fillstyle="none", label="input: the crossings")
    axes.set(xlabel="time (ms)", ylabel="signal", xlim=(20, 23), ylim=(-1.2, 1.7))
    axes.legend(loc="upper right", ncol=2)
    figure.savefig(IMAGES / "interpolator.png")


def converter_model() -> None:
    _, offsets, ref = crossings_of_tone(1013.37)
    figure, (axes,) = new_figure(rows=1, row_height=3)
    for step, name in ((1e-6, "1 \u00b5s"), (1e-7, "100 ns"), (1e-8, "10 ns")):
        rebuilt = sinecross.reconstruct(sinecross.impair(offsets, ref, step), ref, TIMES[99:-99])
        hertz, power = welch(rebuilt, SAMP_RATE, ("kaiser", 16), 4096, scaling="spectrum")
        axes.plot(hertz, 10 * np.log10(2 * power), linewidth=0.8, label=f"a timer step of {name}")
    axes.set(xlabel="frequency (Hz)", ylabel="level (dBFS)", xlim=(0, 3500), ylim=(-120, 5))
    axes.legend()
    figure.savefig(IMAGES / "converter_model.png")


def edge_decoder() -> None:
    _, offsets, ref = crossings_of_tone(313)
    edges, levels = sinecross.to_edges(offsets[:3000], ref)
    decoded, ref, report = sinecross.from_edges(edges, ref, levels)
    figure, (top, bottom) = new_figure(rows=2, row_height=1.9)
    top.step(1e3 * edges, levels, where="post")
    top.set(ylabel="the comparator", xlim=SHOWN_MS, yticks=[0, 1])
    values = sinecross.reconstruct(decoded, ref, TIMES[99:1000])
    bottom.plot(1e3 * (TIMES[99:1000] + float(report.start_time)), values)
    bottom.set(xlabel="time (ms)", ylabel="the decoded signal", xlim=SHOWN_MS)
    figure.savefig(IMAGES / "edge_decoder.png")


if __name__ == "__main__":
    detector()
    interpolator()
    converter_model()
    edge_decoder()
