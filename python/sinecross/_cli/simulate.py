# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross simulate"""

import argparse
import contextlib
import itertools
import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._files.edges.words import DEFAULT_UNIT
from .._files.edges.writer import WORDS, create_edge_file, words_of
from .._method import simulation
from .._method.units import engineering
from . import options
from .report import Report

FILE_EDGES = 8000
PIECES_PER_SECOND = 25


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
    add("--tones", type=options.whole, default=1, help="several fill the band (default: 1)")
    add("--frequency", type=number, help="of a single tone, Hz (default: at random)")
    add("--peak", type=number, default=0.8, help="as a share of the amplitude (default: 0.8)")

    group = parser.add_argument_group("the converter")
    add = group.add_argument
    options.add_board(group)
    add("--crossing-rate", type=number, default=100e3, help="default: 100k")
    add("--amplitude", type=number, default=1, help="of the reference (default: 1)")
    add("--bandwidth", type=number, help="two-sided (default: half the crossing rate)")
    add("--format", choices=WORDS, default="u32", help="default: u32")
    add("--unit", type=options.tick, default=DEFAULT_UNIT, help="the timer's tick (default: ns)")
    add("--circuit", choices=simulation.REFERENCES, default="sine", help="default: sine")
    add("--swing", type=number, help="of the square wave before an RC")
    add("--flaws", type=number, default=1, help="scales noise, hysteresis and delay (default: 1)")
    add("--warming", type=number, default=0, help="the share by which an RC grows in a second")


def _converter(args: argparse.Namespace) -> simulation.Converter:
    size = args.amplitude

    def scaled(t: simulation.Floats) -> simulation.Floats:
        return size * simulation.REFERENCES[args.circuit](t)

    reference: simulation.Wave = scaled
    if args.circuit == "rc":
        swing = args.swing or size / simulation.rc_peak(1.2, 1)
        _native.check_range("swing", swing, 2.01 * size, 100 * size)
        tau = 0.5 / np.arctanh(2 * size / swing)  # so that it peaks at the amplitude
        reference = simulation.rc_reference(tau, swing, args.warming / args.crossing_rate)
    # A sine stands for a converter that needs no calibration.
    hysteresis, delay = (0, 0) if args.circuit == "sine" else (0.002 * size, 0.0005)
    hysteresis, delay, noise = (args.flaws * each for each in (hysteresis, delay, 5e-5 * size))
    return simulation.Converter(reference, 0, hysteresis, delay, noise, args.circuit == "sawtooth")


def _edges(args: argparse.Namespace, count: int | None) -> Iterator[NDArray[np.int64]]:
    """Rows of ticks and level, a moment's worth at a time. The reference turns at tick 0."""
    rate, bandwidth = args.crossing_rate, args.bandwidth or args.crossing_rate / 2
    _native.check_band(bandwidth, rate)
    _native.check_amplitude(args.amplitude)
    for name, low, high in (
        ("tones", 1, 1000),
        ("peak", 0, 100),
        ("flaws", 0, 100),
        ("seed", 0, 2**31),
        ("warming", -0.1, 0.1),
    ):
        _native.check_range(name, getattr(args, name), low, high)
    peak = args.peak * args.amplitude
    tones = simulation.random_tones(args.tones, args.seed, FILE_EDGES, peak, bandwidth / rate)
    if args.frequency is not None:
        tones = np.array([[peak, args.frequency / rate, np.pi / 2]])
    converter, signal = _converter(args), simulation.sum_of_tones(tones)
    piece = int(np.clip(rate / PIECES_PER_SECOND, 1, 2**13))
    for first in itertools.count(0, piece) if count is None else range(0, count, piece):
        wanted = piece if count is None else min(piece, count - first)
        times, levels = converter.edges(signal, wanted, first, args.seed)
        yield np.column_stack([(times + 0.5) / (rate * float(args.unit)), levels]).astype(np.int64)


def run(args: argparse.Namespace) -> Report | None:
    count = None
    if args.duration is not None:
        _native.check_range("duration", args.duration, 0, 1e15 / args.crossing_rate)
        count = round(args.duration * args.crossing_rate)
    if args.output is None or args.output == Path("-"):
        _send(args, count)
        return None

    written = 0
    with create_edge_file(args.output, args.unit, args.format) as append:
        for rows in _edges(args, FILE_EDGES if count is None else count):
            append(rows)
            written += len(rows)
    report = Report()
    text = f"{written}, simulated, at {engineering(args.crossing_rate, 'Hz', 7)}"
    report.row("edges", text, edges=written)
    report.row("wrote", str(args.output), output=str(args.output))
    return report


def _send(args: argparse.Namespace, count: int | None) -> None:
    if os.isatty(1):
        raise ValueError(
            "the edges are binary: pipe them to `sinecross live --edges -`, or name a file"
        )
    start = time.monotonic()
    with contextlib.suppress(BrokenPipeError), open(1, "wb", closefd=False) as out:
        for rows in _edges(args, count):
            if args.pace and len(rows):
                time.sleep(max(start + rows[-1, 0] * float(args.unit) - time.monotonic(), 0))
            out.write(words_of(rows, args.format))
            out.flush()
