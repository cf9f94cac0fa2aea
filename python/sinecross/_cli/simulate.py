# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross simulate"""

import argparse
import contextlib
import math
import os
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._files.edges.words import DEFAULT_UNIT
from .._files.edges.writer import WORDS, create_edge_file, words_of
from .._files.recordings.formats import open_recording
from .._files.staging import note_reading
from .._method.arrays import Reference
from .._method.simulation.comparator import Comparator, Edges
from .._method.simulation.flaws import CIRCUITS, USUAL_TIME_CONSTANT, Flaws
from .._method.simulation.sampled import LOSSLESS_BAND, SampledComparator
from .._method.simulation.tones import random_tones, sum_of_tones
from .._method.units import engineering
from . import options
from .report import Report

FILE_EDGES = 8000
DISTORTION = (0.01, 0.02)


def configure(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    add(
        "output",
        metavar="OUT",
        type=Path,
        nargs="?",
        help="a file, of words, .csv or .vcd, made at once",
    )
    add(
        "--duration",
        type=options.seconds,
        help=f"seconds (default: endless; {FILE_EDGES} edges to a file)",
    )
    add("--pace", action=argparse.BooleanOptionalAction, default=True, help="keep the true pace")
    add("--seed", type=options.whole, default=1)

    add = parser.add_argument_group("the signal").add_argument
    add("--signal", type=Path, metavar="RECORDING", help="real samples, in place of tones")
    add("--rate", type=number, help="that recording's sample rate; raw files need it")
    add("--signal-channel", type=options.whole, help="which of its channels, from 0")
    add("--tones", type=options.whole, default=1, help="several fill the band (default: 1)")
    add("--frequency", type=number, help="of a single tone, Hz (default: at random)")
    add("--peak", type=number, default=0.8, help="as a share of the amplitude (default: 0.8)")

    group = parser.add_argument_group("the converter")
    add = group.add_argument
    options.add_board(group)
    lossless = "; for a recording, as the detector's"
    add("--crossing-rate", type=number, help=f"default: 100k{lossless}")
    add("--amplitude", type=number, help="of the reference (default: 1; for a recording, 2)")
    add("--bandwidth", type=number, help=f"two-sided (default: half the crossing rate{lossless})")
    add("--format", choices=WORDS, default="u32", help="default: u32")
    add("--unit", type=options.tick, default=DEFAULT_UNIT, help="the timer's tick (default: ns)")
    add("--circuit", choices=[*CIRCUITS, "distorted"], default="sine", help="default: sine")
    add("--swing", type=number, help="of the square wave before an RC")
    add("--time-constant", type=options.seconds, help="of an RC (default: from --swing)")
    add("--harmonics", type=_numbers, help="of a sine, from the second on, as 0.01,0.02")
    add("--offset", type=number, default=0, help="added to the signal")
    add("--noise", type=number, help="RMS (default: 5e-5 of the amplitude)")
    add("--hysteresis", type=number, help="to either side (default: 0.002 of it; a sine has none)")
    add("--delay", type=options.seconds, help="default: 0.00025 periods; a sine has none")
    add("--dispersion", type=number, default=0.5, help="of the delay (default: 0.5)")
    add("--clock-error", type=number, default=0, help="the share by which the reference is fast")
    add("--flaws", type=number, default=1, help="scales the default noise, hysteresis and delay")
    add("--warming", type=number, default=0, help="the share by which an RC grows in a second")


def _numbers(text: str) -> list[float]:
    return [options.number(each) for each in text.split(",")]


def _flaws(args: argparse.Namespace, ref: Reference) -> Flaws:
    size, period = ref.amplitude, 1 / ref.crossing_rate
    _native.check_range("flaws", args.flaws, 0, 100)
    _native.check_range("warming", args.warming, -0.1, 0.1)
    time_constant = args.time_constant or 0
    if args.circuit != "rc":
        options.note_unused(args, "without --circuit rc", "swing", "warming")
    elif args.swing and not time_constant:
        _native.check_range("swing", args.swing, 2.01 * size, 100 * size)
        time_constant = period / 2 / math.atanh(2 * size / args.swing)  # so it peaks at `size`
    # A sine stands for a converter that needs no calibration.
    share = args.flaws * (args.circuit != "sine")
    return Flaws(
        circuit=args.circuit.replace("distorted", "sine"),
        time_constant=time_constant,
        harmonics=args.harmonics or DISTORTION * (args.circuit == "distorted"),
        offset=args.offset,
        hysteresis=0.002 * share * size if args.hysteresis is None else args.hysteresis,
        noise=5e-5 * args.flaws * size if args.noise is None else args.noise,
        seed=args.seed,
        delay=0.00025 * share * period if args.delay is None else args.delay,
        dispersion=args.dispersion,
        clock_error=args.clock_error,
    )


def _of_tones(args: argparse.Namespace, count: float) -> tuple[Comparator, Iterator[Edges]]:
    options.note_unused(args, "without --signal", "rate", "signal-channel")
    rate = 100e3 if args.crossing_rate is None else args.crossing_rate
    ref = Reference(
        rate, 1 if args.amplitude is None else args.amplitude, args.bandwidth or rate / 2
    )
    _native.check_range("tones", args.tones, 1, 1000)
    _native.check_range("peak", args.peak, 0, 100)
    comparator, peak = Comparator(ref, _flaws(args, ref)), args.peak * ref.amplitude
    tones = random_tones(args.tones, args.seed, FILE_EDGES, peak, ref.bandwidth / rate)
    if args.frequency is not None:
        tones = np.array([[peak, args.frequency / rate, np.pi / 2]])
    count = count if args.duration is None else round(args.duration * rate)

    def pieces() -> Iterator[Edges]:
        while wanted := int(min(comparator.piece, count - comparator.index)):
            yield comparator.next_edges(sum_of_tones(tones), wanted)

    return comparator, pieces()


def _of_recording(args: argparse.Namespace) -> tuple[Comparator, Iterator[Edges]]:
    options.note_unused(args, "with --signal", "tones", "frequency", "peak")
    recording = open_recording(args.signal, args.rate, None, args.signal_channel)
    note_reading(*recording.files)
    if recording.notice:
        args.notices.append(f"{args.signal}: {recording.notice}")
    if recording.items.is_complex:
        raise ValueError(
            f"{args.signal} has two parts, and a comparator takes one; give a real recording, or "
            "choose a channel of a sound file with --signal-channel"
        )
    rate = args.crossing_rate or (args.bandwidth or LOSSLESS_BAND * recording.rate) * 10 / 7
    bandwidth = args.bandwidth or (rate / 2 if args.crossing_rate else 0.7 * rate)
    ref = Reference(rate, 2 if args.amplitude is None else args.amplitude, bandwidth)
    sampled = SampledComparator(recording.rate, ref, _flaws(args, ref))

    def samples() -> Iterator[NDArray[np.float32]]:
        left = recording.length if args.duration is None else round(args.duration * recording.rate)
        for piece in recording.samples():
            yield piece[:left]
            if (left := left - len(piece)) <= 0:
                return

    return sampled.comparator, sampled.through(samples())


def _rows(
    args: argparse.Namespace, comparator: Comparator, pieces: Iterator[Edges]
) -> Iterator[NDArray[np.int64]]:
    """Of ticks and level, a moment's worth at a time."""
    rate, cold = comparator.ref.crossing_rate, comparator.flaws
    ticks = 1 / (Fraction(repr(float(rate))) * Fraction(args.unit))
    tau = cold.time_constant * rate or USUAL_TIME_CONSTANT
    warms = args.warming and args.circuit == "rc"
    if warms:  # in steps too small to see
        comparator.piece = max(min(comparator.piece, int(1e-5 * rate / abs(args.warming))), 1)
    for edges in pieces:
        yield edges.on_timer(ticks)
        if warms:  # the swing stays, so the peak moves
            warm = tau * max(1 + args.warming * comparator.index / rate, 0.01)
            comparator.flaws = replace(cold, time_constant=warm / rate)
            comparator.amplitude = (
                comparator.ref.amplitude * math.tanh(0.5 / warm) / math.tanh(0.5 / tau)
            )


def run(args: argparse.Namespace) -> Report | None:
    _native.check_range("duration", args.duration or 0, 0, 1e9)
    is_sent = args.output is None or args.output == Path("-")
    comparator, pieces = (
        _of_recording(args) if args.signal else _of_tones(args, math.inf if is_sent else FILE_EDGES)
    )
    if is_sent:
        _send(args, _rows(args, comparator, pieces))
        return None

    written = 0
    with create_edge_file(args.output, args.unit, args.format) as append:
        for rows in _rows(args, comparator, pieces):
            append(rows)
            written += len(rows)
    report, ref = Report(), comparator.ref
    text = f"{written}, simulated, at {engineering(ref.crossing_rate, 'Hz', 7)}"
    report.row("edges", text, edges=written, crossing_rate=ref.crossing_rate)
    text = f"amplitude {ref.amplitude:g}, for a band of {engineering(ref.bandwidth, 'Hz')}"
    report.row("reference", text, amplitude=ref.amplitude, bandwidth=ref.bandwidth)
    report.record(missing=comparator.missing)
    if comparator.missing:
        args.notices.append(f"{comparator.missing} crossings are overloaded; raise --amplitude")
    report.row("wrote", str(args.output), output=str(args.output))
    return report


def _send(args: argparse.Namespace, pieces: Iterator[NDArray[np.int64]]) -> None:
    if os.isatty(1):
        raise ValueError(
            "the edges are binary: pipe them to `sinecross live --edges -`, or name a file"
        )
    start = time.monotonic()
    with contextlib.suppress(BrokenPipeError), open(1, "wb", closefd=False) as out:
        for rows in pieces:
            if args.pace and len(rows):
                time.sleep(max(start + rows[-1, 0] * float(args.unit) - time.monotonic(), 0))
            out.write(words_of(rows, args.format))
            out.flush()
