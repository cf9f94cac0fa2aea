# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a converter, and the report on it."""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._method.edges.quality import calibration_would_help
from .._method.units import engineering
from . import options
from .report import Report, say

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
