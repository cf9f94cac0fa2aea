# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross demo"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from gnuradio import blocks, gr

from .. import _native
from .._blocks.spectrum_sink import spectrum_sink_f
from .._display import figures
from .._files.staging import staged
from .._method.arrays import Reference
from .._method.bpsk import PAPER_BT, paper_bpsk
from . import options
from .report import Report, decibels

CROSSING_RATE = 1e6
OVERSAMPLING = 4
CROSSINGS = 4096
ENDS = 100  # crossings at each end that see the signal start and stop
HALF_WIDTH = 14


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "output",
        metavar="OUT",
        type=Path,
        nargs="?",
        default=Path("sinecross-demo.png"),
        help="the picture (default: sinecross-demo.png)",
    )
    parser.add_argument(
        "--amplitude", type=options.number, default=1.1, help="of the reference (default: 1.1)"
    )
    options.add_formula(parser, HALF_WIDTH)


def run(args: argparse.Namespace) -> Report:
    figures.check_picture_name(args.output)
    if not args.amplitude > 1:
        raise ValueError(f"amplitude is {args.amplitude:g}; it must be above the signal's peak, 1")
    ref = Reference(CROSSING_RATE, args.amplitude, PAPER_BT * CROSSING_RATE)
    signal, half_width = paper_bpsk(), args.half_width or HALF_WIDTH
    times = np.arange(CROSSINGS * OVERSAMPLING) / OVERSAMPLING
    samples = signal(times)

    detector = _native.detector_ff(
        OVERSAMPLING * CROSSING_RATE, ref.bandwidth, CROSSING_RATE, ref.amplitude, lowpass=False
    )
    settings: dict[str, Any] = {"half_width": half_width, "formula": args.formula}
    interpolator = _native.interpolator_ff(**settings)
    analyser = spectrum_sink_f(512, "kaiser", 0.5, 0, output_rate=1e6, **settings)
    offsets, rebuilt = blocks.vector_sink_f(), blocks.vector_sink_f()
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_f(samples), detector, interpolator, rebuilt)
    flowgraph.connect(detector, offsets)
    flowgraph.connect(detector, analyser)
    flowgraph.run()

    inside = slice(ENDS * OVERSAMPLING, -ENDS * OVERSAMPLING)
    errors = np.abs(np.array(rebuilt.data()) - samples)[inside]
    error_db = decibels(float(errors.max()))

    figure, (close_up, overlay, error_axes, spectrum) = figures.new_figure(rows=4, row_height=2.1)
    figures.draw_crossings(
        close_up,
        lambda t: signal(t * CROSSING_RATE),
        ref,
        np.array(offsets.data()),
        range(500, 524),
    )
    close_up.set_title("The converter reports only when the signal crosses the reference")
    shown = (times >= 499.5) & (times <= 523.5)
    overlay.plot(times[shown], samples[shown], label="signal")
    overlay.plot(times[shown], np.array(rebuilt.data())[shown], "C3.", label="rebuilt")
    overlay.set(xlabel="time (T)", ylabel="value", xlim=close_up.get_xlim(), ylim=(-1.3, 1.3))
    overlay.set_title(f"Rebuilt from the nearest {2 * half_width + 1} crossings")
    figures.side_legend(overlay)
    error_axes.plot(times[inside], 20 * np.log10(np.maximum(errors, 1e-9)), "C3", linewidth=0.4)
    error_axes.set(xlabel="time (T)", ylabel="error (dB)", ylim=(error_db - 40, error_db + 10))
    error_axes.set_title(f"Largest error: {error_db:.1f} dB")
    figures.draw_spectrum(spectrum, *analyser.spectrum())
    spectrum.set_title("Spectrum, from the crossings")
    with staged(args.output) as (draft,):
        figures.save(figure, draft, args.output)

    report = Report()
    report.row(
        "signal", f"BPSK, peak 1, BT = {PAPER_BT}, {CROSSINGS} crossings", crossings=CROSSINGS
    )
    report.row(
        "converter",
        f"A = {ref.amplitude:g}, P = {half_width}, on {_native.active_simd_target()}",
        amplitude=ref.amplitude,
        half_width=half_width,
    )
    missing = detector.missing_count()
    report.row("largest error", f"{error_db:.1f} dB", error_db=error_db, missing=missing)
    report.row("wrote", str(args.output), output=str(args.output))
    return report
