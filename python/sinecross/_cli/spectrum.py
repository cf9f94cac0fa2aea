# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross spectrum"""

import argparse
import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._blocks.file_spectrum import DEFAULT_FFT_SIZE, Analysis, Player, analyse
from .._blocks.frames import Spectrum
from .._blocks.spectrum_sink import spectrum_sink_f
from .._blocks.windows import WINDOWS
from .._display import figures
from .._files.chunks import Chunk
from .._files.crossings.reader import CrossingFile
from .._files.edges.formats import FORMATS, holds_capture
from .._files.raw import RAW_NAMES
from .._files.recordings.formats import READERS, recognise
from .._files.recordings.recording import Recording
from .._files.sigmf import Dataset, is_sigmf_input
from .._files.staging import check_writable, staged
from .._item_types import REAL
from .._method.edges.slicer import two_levels
from .._method.tone.figures import LEAST_TONE_DB, Tone, needs_longer_fft
from .._method.units import engineering
from .._native import half_width_for
from . import edge_input, edge_options, options
from .conversion import PADDING, make_detector, peak_of
from .demodulation import Averaged, add_method, demodulated
from .report import Report, describe_tone, printable, say
from .sources import chunk_source, open_crossings, open_samples

SHARED_OPTIONS = ("format", "channel", "crossing-rate", "amplitude", "bandwidth")
MIRRORED_DB = 10  # a line and its image that differ by less are no I and Q
FASTEST_SOUND = 192e3
LEAST_HALF_WIDTH = 16  # a spectrum shows errors far below -100 dB


def configure(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    text = "a crossing file, a recording, or a capture of edges; - for a pipe"
    add("input", metavar="IN", type=Path, help=text)
    text = ".png, .svg, .pdf or .csv (default: IN's name with -spectrum.png, in this folder)"
    add("output", metavar="OUT", type=Path, nargs="?", help=text)

    add = parser.add_argument_group("the spectrum").add_argument
    text = f"default: {DEFAULT_FFT_SIZE}, or what the file's length and its tone call for"
    add("--fft-size", type=options.whole, help=text)
    add("--window", choices=WINDOWS, default="kaiser", help="default: kaiser")
    add("--overlap", type=number, default=0.5, help="default: 0.5")
    add("--freq", "--center-freq", type=number, help="centre, Hz (default: the file's)")
    options.add_interpolator(parser, LEAST_HALF_WIDTH)

    group = parser.add_argument_group("if IN is a recording or a capture")
    add = group.add_argument
    add("--rate", type=number, help="a recording's sample rate; raw files need it")
    text = f"of a raw file: {RAW_NAMES}, or a SigMF data type; of a capture: {', '.join(FORMATS)}"
    add("--format", help=text)
    add("--channel", help="a recording's number, from 0; a capture's name or number")
    text = "two-sided, Hz (default: all of a recording; 0.7 times a capture's crossing rate)"
    add("--bandwidth", type=number, help=text)
    add(
        "--crossing-rate", type=number, help="Hz (default: bandwidth / 0.7; from a capture's edges)"
    )
    add(
        "--amplitude",
        type=number,
        help="of the reference (default: from the peak; 1 for a capture)",
    )
    options.add_lowpass(group)
    text = "if IN is a capture; a sound file is one with any of these"
    add_method(group := parser.add_argument_group(text))
    edge_input.add_capture_options(group, SHARED_OPTIONS)


@dataclass(frozen=True)
class _Input:
    player: Player
    bt: float
    as_sound: Callable[[], "_Input"] | None = None  # if its I and Q may be stereo


def _from_crossings(file: CrossingFile) -> _Input:
    stream, count = file.first.stream, file.played_length()
    per_crossing = min(stream.source_rate / stream.crossing_rate or 1, 1)
    opening = next(file.chunks(padding=False), None)
    lead_in = np.argmin(np.isnan(opening.items)) if opening else 0  # which the sink passes over
    usable = count - (int(lead_in) + 2 * PADDING if lead_in else 0)

    def play() -> list[Any]:
        return [chunk_source(file.items, file.chunks(padding=False), count, "spectrum")]

    return _Input(
        Player(file.items, play, usable * per_crossing),
        stream.bandwidth / stream.crossing_rate,
    )


def _from_average(signal: Averaged) -> _Input:
    rate, length = signal.average.rate, signal.average.length

    def detect() -> list[Any]:
        chunks = (Chunk(samples, []) for samples in signal.samples())
        return [chunk_source(REAL, chunks, length, "spectrum"), REAL.detector(rate)]

    return _Input(Player(REAL, detect, length), 0)


def _has_two_levels(samples: NDArray[Any]) -> bool:
    """A sine spends 0.4 of its time this near its peaks."""
    values = samples.real[np.isfinite(samples)].astype(np.float64)
    low, high = two_levels(values)
    distances = np.minimum(np.abs(values - low), np.abs(values - high))
    return high > low and bool(np.mean(distances < (high - low) / 10) > 0.7)


def _from_recording(args: argparse.Namespace, dataset: Dataset | None) -> _Input:
    args.bandwidth, args.crossing_rate = args.bandwidth or 0, args.crossing_rate or 0
    try:
        args.channel = None if args.channel is None else options.whole(args.channel)
    except argparse.ArgumentTypeError as problem:
        raise ValueError(f"--channel: {problem}") from None
    recording, is_sound = open_samples(args, dataset), recognise(args.input) in READERS
    if is_sound and _has_two_levels(next(recording.samples())):
        args.notices.append(
            "this is the spectrum of the pulses themselves; --method auto gives that of the "
            "signal which they carry"
        )
    is_tuned = args.freq is not None or recording.captures[0].frequency is not None
    if is_sound and recording.items.is_complex and recording.rate <= FASTEST_SOUND and not is_tuned:
        return replace(
            _detected(args, recording), as_sound=lambda: _louder_channel(args, recording)
        )
    return _detected(args, recording)


def _detected(args: argparse.Namespace, recording: Recording) -> _Input:
    def detect() -> list[Any]:
        source = chunk_source(recording.items, recording.chunks(), recording.length, "spectrum")
        return [source, make_detector(recording, args)]

    detector = detect()[1]
    bt = detector.bandwidth() / detector.crossing_rate()
    samples = recording.length * min(detector.crossing_rate() / recording.rate, 1)
    return _Input(Player(recording.items, detect, samples), bt)


def _louder_channel(args: argparse.Namespace, stereo: Recording) -> _Input:
    def channel(number: int) -> Recording:
        def samples() -> Iterator[NDArray[Any]]:
            return (each.view(np.float32)[number::2].copy() for each in stereo.samples())

        return replace(stereo, items=REAL, samples=samples)

    number = int(peak_of(channel(1)) > 1.1 * peak_of(channel(0)))
    args.notices.append(
        f"its two channels are stereo sound, and this is channel {number}; --channel "
        f"{1 - number} gives the other, and --freq 0 reads them as I and Q"
    )
    return _detected(args, channel(number))


def _is_capture(args: argparse.Namespace) -> bool:
    if args.format in FORMATS and args.format != "sound" and args.rate is None:
        return True
    if edge_options.given_options(args, SHARED_OPTIONS) or edge_options.method_options(args):
        return True
    is_open = args.format is None and args.rate is None and recognise(args.input) is None
    return is_open and holds_capture(args.input)


@contextlib.contextmanager
def _opened(args: argparse.Namespace, report: Report) -> Iterator[_Input]:
    if is_sigmf_input(args.input):
        edge_options.refuse_for_other_input(args, "a SigMF file", SHARED_OPTIONS)
        dataset = Dataset(args.input)
        if is_crossings := "sinecross" in dataset.extensions:
            options.note_unused(args, "with a crossing file", "rate", "lowpass", *SHARED_OPTIONS)
        yield (
            _from_crossings(open_crossings(args, dataset))
            if is_crossings
            else _from_recording(args, dataset)
        )
    elif _is_capture(args):
        if args.format not in (None, *FORMATS):
            raise ValueError(
                f"--format is {args.format!r}; a capture's is one of {', '.join(FORMATS)}"
            )
        options.note_unused(args, "with a capture", "rate", "lowpass")
        with demodulated(args, report) as signal:
            yield (
                _from_average(signal)
                if isinstance(signal, Averaged)
                else _from_crossings(signal.file)
            )
    else:
        yield _from_recording(args, None)


def run(args: argparse.Namespace) -> Report:
    output: Path = args.output or Path(f"{args.input.stem.lstrip('-') or 'pipe'}-spectrum.png")
    is_csv, report = output.suffix.lower() == ".csv", Report()
    if not is_csv:
        figures.check_picture_name(output, also=" or .csv")
    check_writable(output)
    size = DEFAULT_FFT_SIZE if args.fft_size is None else args.fft_size
    spectrum_sink_f(size, overlap=args.overlap, half_width=args.half_width)  # before a pipe is read
    with _opened(args, report) as source:
        found = _analyse(args, source)
        if source.as_sound and found.spectra and _is_mirrored(found):
            found = _analyse(args, source.as_sound())
        if not found.spectra:
            raise ValueError(
                f"{args.input} is too short for an FFT of {found.fft_size}; lower --fft-size"
            )
        with staged(output) as (draft,):
            if is_csv:
                rows = np.vstack([np.column_stack(each) for each in found.spectra])
                np.savetxt(draft, rows, ("%.15g", "%.3f"), ",", header="hertz,dbfs", comments="")
            else:
                _plot(found, args.input.name, draft, output)
    _describe(report, found)
    report.row("wrote", str(output), output=str(output), fft_size=found.fft_size)
    return report


def _analyse(args: argparse.Namespace, source: _Input) -> Analysis:
    half_width = args.half_width or max(half_width_for(0, source.bt), LEAST_HALF_WIDTH)
    settings = {"half_width": half_width, "repair": args.repair, "formula": args.formula}
    return analyse(source.player, args.fft_size, args.window, args.overlap, args.freq, settings)


def _level_at(spectrum: Spectrum, frequency: float) -> float:
    hertz, dbfs = spectrum
    return float(dbfs[np.argsort(np.abs(hertz - frequency))[:3]].max())


def _is_mirrored(found: Analysis) -> bool:
    """Sound has no centre frequency, so a line's image lies at its negative."""
    hertz, dbfs = found.strongest
    peak = found.tone.frequency if math.isfinite(found.tone.frequency) else hertz[np.argmax(dbfs)]
    line, image = (_level_at(found.strongest, each) for each in (peak, -peak))
    return peak != 0 and line - image < MIRRORED_DB


def _describe(report: Report, found: Analysis) -> None:
    tone = found.tone
    report.record(tunings=len(found.spectra))
    if len(found.spectra) > 1:
        report.row("tunings", f"{len(found.spectra)}; each centre frequency is averaged separately")
    plotted = _level_at(found.strongest, tone.frequency)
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
    if tone.frames_left_out:
        report.row("unreliable frames", str(tone.frames_left_out))
    if needs_longer_fft(tone) and math.isnan(tone.sinad_db):
        say(f"{tone.problem}; that takes a larger --fft-size, and a file that fills it")
    if report.fact("missing") is None:
        report.row("missing crossings", str(found.missing), missing=found.missing)


def _plot(found: Analysis, title: str, draft: Path, name: Path) -> None:
    """Tunings that lie close share a plot, and up to six such groups get one each."""
    spectra, marked = found.spectra, found.tone if found.tone.sinad_db > LEAST_TONE_DB else Tone()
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
