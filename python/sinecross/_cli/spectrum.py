# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross spectrum"""

import argparse
import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .._blocks.periodogram import Spectrum
from .._blocks.python_blocks import run_chain
from .._blocks.spectrum_sink import spectrum_sink_c, spectrum_sink_f
from .._blocks.windows import MAX_FFT_SIZE, WINDOWS
from .._display import figures
from .._files.sigmf import Dataset, is_sigmf_input
from .._files.staging import check_writable, staged
from .._item_types import ItemType
from .._method.tone import LEAST_TONE_DB
from .._method.units import engineering
from . import options
from .conversion import PADDING, make_detector
from .report import Report, describe_tone, printable, say
from .sources import chunk_source, open_crossings, open_samples

DEFAULT_FFT_SIZE = 4096


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_recording(parser, also="a crossing file, or ")
    parser.add_argument(
        "output",
        metavar="OUT",
        type=Path,
        nargs="?",
        help=".png, .svg, .pdf or .csv (default: IN's name with -spectrum.png, in this folder)",
    )
    parser.add_argument(
        "--fft-size",
        type=options.whole,
        help=f"default: {DEFAULT_FFT_SIZE}, or what the file's length and its tone call for",
    )
    parser.add_argument("--window", choices=WINDOWS, default="kaiser", help="default: kaiser")
    parser.add_argument("--overlap", type=options.number, default=0.5, help="default: 0.5")
    parser.add_argument(
        "--freq", "--center-freq", type=options.number, help="centre, Hz (default: the file's)"
    )
    options.add_detector(parser)
    options.add_interpolator(parser, half_width=16)


def _crossings(
    args: argparse.Namespace,
) -> tuple[ItemType, Callable[[], list[Any]], float, tuple[Path, ...]]:
    """Return the item type, a maker of blocks that deliver crossings, how many samples at least
    they will give, and the files read."""
    dataset = Dataset(args.input) if is_sigmf_input(args.input) else None
    if dataset and "sinecross" in dataset.extensions:
        file = open_crossings(args, dataset)
        stream = file.first.stream
        count = file.played_length()
        per_crossing = min(stream.source_rate / stream.crossing_rate or 1, 1)
        opening = next(file.chunks(padding=False), None)
        lead_in = np.argmin(np.isnan(opening.items)) if opening else 0  # which the sink passes over
        usable = count - (int(lead_in) + 2 * PADDING if lead_in else 0)

        def play() -> list[Any]:
            return [chunk_source(file.items, file.chunks(padding=False), count, "spectrum")]

        return file.items, play, usable * per_crossing, file.files
    recording = open_samples(args, dataset)

    def detect() -> list[Any]:
        source = chunk_source(recording.items, recording.chunks(), recording.length, "spectrum")
        return [source, make_detector(recording, args)]

    samples = recording.length * min(detect()[1].crossing_rate() / recording.rate, 1)
    return recording.items, detect, samples, recording.files


def run(args: argparse.Namespace) -> Report:
    output: Path = args.output or Path(f"{args.input.stem.lstrip('-') or 'pipe'}-spectrum.png")
    is_csv = output.suffix.lower() == ".csv"
    if not is_csv:
        figures.check_picture_name(output, also=" or .csv")
    check_writable(output)
    items, chain, samples, inputs = _crossings(args)
    longest = min(2 ** int(math.log2(max(samples, 8))), MAX_FFT_SIZE)
    # With a few frames only, the window would hide much of a file.
    usual = min(max(longest // 4, min(longest, 512)), DEFAULT_FFT_SIZE)
    fft_size = usual if args.fft_size is None else args.fft_size
    make_sink = spectrum_sink_c if items.is_complex else spectrum_sink_f
    while True:
        settings = {"half_width": args.half_width, "repair": args.repair, "formula": args.formula}
        sink = make_sink(fft_size, args.window, args.overlap, average=0, **settings)
        sink._periodogram.keeps_tunings = True
        run_chain(*chain(), sink)
        if not (spectra := sink._periodogram.all_tunings()):
            raise ValueError(
                f"{args.input} is too short for an FFT of {fft_size}; lower --fft-size"
            )
        if args.fft_size or fft_size >= longest or len(spectra) > 1 or not sink.tone().problem:
            break
        fft_size = min(8 * fft_size, longest)
    if args.freq is not None:  # an rx_freq tag would override the sink's own setting
        lowest = spectra[0][0]
        shift = args.freq - lowest[len(lowest) // 2 * items.is_complex]
        spectra = [(hertz + shift, dbfs) for hertz, dbfs in spectra]
    tones = [(sink._periodogram.tone_in(each), each) for each in spectra]
    tone, (hertz, dbfs) = max(tones, key=lambda pair: np.fmax(pair[0].level_dbfs, -999))
    with staged(output, inputs=inputs) as (draft,):
        if is_csv:
            rows = np.vstack([np.column_stack(each) for each in spectra])
            np.savetxt(draft, rows, ("%.15g", "%.3f"), ",", header="hertz,dbfs", comments="")
        else:
            marked = tone.harmonics if tone.sinad_db > LEAST_TONE_DB else ()
            _plot(spectra, marked, args.input.name, draft, output)

    report = Report()
    report.record(tunings=len(spectra))
    if len(spectra) > 1:
        report.row("tunings", f"{len(spectra)}, each with its own mean")
    plotted = float(dbfs[np.argsort(np.abs(hertz - tone.frequency))[:3]].max())
    report.row(
        "strongest peak",
        tone.place()
        if math.isnan(tone.frequency)
        else f"{engineering(tone.frequency, 'Hz', 9)} at {tone.level_dbfs:.2f} dBFS, summed "
        f"over its bins; the plot shows the highest, {plotted:.2f} dBFS",
        peak_hz=tone.frequency,
        peak_dbfs=tone.level_dbfs,
        peak_bin_dbfs=plotted,
    )
    describe_tone(report, tone)
    if tone.problem:
        say(f"{tone.problem}; that takes a larger --fft-size, and a file that fills it")
    if args.window != "kaiser" and tone.sinad_db > 0:
        say(f"leakage from the {args.window} window limits SINAD; kaiser measures it in full")
    report.row("missing crossings", str(sink.missing_count()), missing=sink.missing_count())
    report.row("wrote", str(output), output=str(output), fft_size=fft_size)
    return report


def _plot(
    spectra: list[Spectrum], marked: tuple[float, ...], title: str, draft: Path, name: Path
) -> None:
    """Tunings that lie close share a plot, and up to six such groups get one each."""
    groups = [[spectra[0]]]
    for (before, _), spectrum in pairwise(spectra):
        if spectrum[0][0] - before[-1] > 3 * np.ptp(before):
            groups.append([])
        groups[-1].append(spectrum)
    groups = groups if len(groups) <= 6 else [spectra]
    figure, plots = figures.new_figure(rows=len(groups))
    for axes, group in zip(plots, groups, strict=True):
        hertz = np.concatenate([np.r_[each[0], each[0][-1]] for each in group])
        figures.draw_spectrum(
            axes, hertz, np.concatenate([np.r_[each[1], np.nan] for each in group]), marked
        )
    plots[0].set_title(printable(title), parse_math=False)
    figures.save(figure, draft, name)
