# SPDX-License-Identifier: GPL-3.0-or-later
"""The options and the input of the subcommands that read edges."""

import argparse
import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from .._files.edges.formats import FORMATS, open_capture
from .._files.inputs import is_regular
from .._method.edges.events import EdgeCapture, Events
from .._method.edges.problems import EdgeProblem
from .._method.edges.quality import calibration_would_help
from .._method.edges.tracker import EdgeOptions
from .._method.units import engineering
from . import options
from .report import Report, progress, say

GAIN_DOUBT = 2e-3  # above which it is worth a word


def add_comparator(parser: "argparse._ActionsContainer") -> None:
    add, number, switch = parser.add_argument, options.number, argparse.BooleanOptionalAction
    options.add_board(parser)
    add("--baud", metavar="N", type=options.whole, help="of a serial port (default: as it is)")
    add("--unit", type=options.tick, help="s, ms, us, ns, ps, fs, or a tick such as 12.5n or 1/24M")
    add("--channel", help="the comparator's name or number")
    add("--reference-channel", help="a square wave, high while the reference is positive")
    add(
        "--invert",
        action=switch,
        default=False,
        help="the comparator is low while the signal is above",
    )
    add("--skew", type=number, default=0, help="seconds by which rising edges lag falling ones")
    add("--chatter", type=number, help="merge edges this close, s (default: 0.1 crossing periods)")
    add("--counter-bits", metavar="N", type=options.whole, default=0, help="the counter's width")


def add_flaws(parser: "argparse._ActionsContainer") -> None:
    add, switch = parser.add_argument, argparse.BooleanOptionalAction
    add("--calibration", metavar="FILE", type=Path, help="from sinecross calibrate")
    add("--circuit", choices=["rc"], help="the reference is a square wave through one RC")
    add("--swing", metavar="VOLTS", type=options.number, help="that square wave's height")
    add("--locked", action=switch, default=False, help="the counter makes the reference too")
    add("--adapt", action=switch, default=True, help="follow drift, with a circuit or calibration")


def edge_options(args: argparse.Namespace) -> EdgeOptions:
    flaws = args.calibration, args.circuit or "", args.swing or 0, args.locked, args.adapt
    return EdgeOptions(args.invert, args.skew, args.chatter, *flaws)


def add_edge_file(parser: argparse.ArgumentParser, output_help: str) -> None:
    add, number = parser.add_argument, options.number
    add("input", metavar="IN", type=Path, help="a file of edges, a port, or - for a pipe")
    add("output", metavar="OUT", type=Path, help=output_help)
    add("--crossing-rate", type=number, required=True, help="nominal: twice the sine's frequency")
    add("--amplitude", type=number, required=True, help="of the reference sine")
    add("--bandwidth", type=number, required=True, help="of the signal, two-sided, Hz")
    add("--format", choices=FORMATS, help="default: what the file shows itself to be")
    add_comparator(parser)
    add("--rising", metavar="INPUT", help="a time tagger's input for rising edges")
    add("--falling", metavar="INPUT", help="and for falling edges")


@contextlib.contextmanager
def read_edges(args: argparse.Namespace, enough: int = 0) -> Iterator[EdgeCapture]:
    """A ValueError from within is given the file's name. A pipe ends after `enough` edges."""
    inputs = None if args.rising is args.falling is None else (args.rising, args.falling)
    if inputs and (None in inputs or args.rising == args.falling):
        raise ValueError("give --rising and --falling together, with two different inputs")
    size = args.input.stat().st_size if is_regular(args.input) else 0
    notices: list[str] = []
    limited = enough and not size
    with progress(enough if limited else size, " edges" if limited else "B", "reading") as bar:
        try:
            capture = open_capture(
                args.input,
                args.unit,
                args.channel,
                args.reference_channel,
                lambda done: limited or bar.update(done - bar.n),
                format_name=args.format,
                inputs=inputs,
                crossing_rate=args.crossing_rate,
                counter_bits=args.counter_bits,
                baud=args.baud,
            )
            notices = capture.notices
            if limited:
                capture.batches = _until(capture.batches, enough, bar.update)
            yield capture
        except ValueError as problem:
            text = problem.for_the_command if isinstance(problem, EdgeProblem) else problem
            raise ValueError("; ".join([f"{args.input}: {text}", *notices])) from None
    for notice in notices:
        say(f"{args.input}: {notice}")


def _until(
    batches: Iterator[Events], left: int, progress: Callable[[int], object]
) -> Iterator[Events]:
    for events in batches:
        yield events
        progress(count := min(int((~events["is_reference"]).sum()), left))
        if not (left := left - count):
            return


def describe_rate(report: Report, found: float, nominal: float) -> None:
    ppm = (found / nominal - 1) * 1e6
    text = f"{found:.10g} Hz ({round(ppm, 3) + 0.0:+.3f} ppm)"
    report.row("crossing rate", text, crossing_rate=found, rate_error_ppm=ppm)


def describe_circuit(report: Report, found: Mapping[str, Any], args: argparse.Namespace) -> None:
    tau, doubt = found["time_constant"], found["time_constant_doubt"]
    if not tau:
        return
    report.row("learning", f"the first {found['learning']} crossings, which count as missing")
    periods = f"{tau * found['crossing_rate']:.4g} half periods"
    report.row("time constant", f"{engineering(tau, 's', 5)} ({periods})")
    knows_phase = args.locked or args.reference_channel is not None
    if knows_phase:
        size = found["hysteresis"]
        report.row("hysteresis", engineering(size, "V", 3) if args.swing else f"{size:.3g}")
    elif args.swing:
        say("without --locked or --reference-channel, hysteresis reads as an error of gain")
    if doubt > GAIN_DOUBT:
        say(
            f"the signal has hardly moved, so time constant and gain are open by {doubt:.1%}; "
            "let it swing over half the range once"
        )


def describe_quality(report: Report, sinad_db: float, timer_db: float, calibrated: bool) -> None:
    text = f"{sinad_db:.1f} dB, from the guard band" if math.isfinite(sinad_db) else "not measured"
    report.row("estimated SINAD", text, estimated_sinad_db=sinad_db, timer_sinad_db=timer_db)
    if calibration_would_help(sinad_db, timer_db) and not calibrated:
        say(
            f"the estimated SINAD, {sinad_db:.0f} dB, is far worse than the timer allows: unless "
            "the signal goes beyond --bandwidth, `sinecross calibrate` should raise it"
        )


def warn_of_range(out_of_range: int) -> None:
    if out_of_range:
        say(
            f"{out_of_range} edges lie beyond the calibrated range, and count as missing; lower "
            "the signal, or calibrate with a larger one"
        )
