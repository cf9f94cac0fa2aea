# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross plan"""

import argparse
from dataclasses import asdict

from .._method.plan import plan
from .._method.units import engineering
from .options import number, tick
from .report import Report

BLOCK_FLOOR_DB = -120


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--bandwidth", type=number, required=True, help="of the signal, two-sided, Hz")
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--error-db", type=number, help="largest error against the peak, as -100")
    target.add_argument("--enob", type=number, help="effective bits for a full-scale tone")
    add("--peak", type=number, default=1, help="of the signal (default: 1)")
    add("--amplitude", type=number, default=0, help="of the reference (default: 1.25 peak)")
    add("--crossing-rate", type=number, default=0, help="Hz (default: bandwidth / 0.7)")
    add(
        "--timer-step",
        "--unit",
        type=lambda text: tick(text) if text != "0" else 0,
        help="as 50p or 1/24M (default: the coarsest usable)",
    )
    add("--jitter", type=number, default=0, help="RMS, seconds")


def run(args: argparse.Namespace) -> Report:
    if args.error_db is args.enob is None and not (args.timer_step or args.jitter):
        raise ValueError(
            "give one of the targets --error-db --enob, or else a --timer-step to judge"
        )
    result = plan(
        args.bandwidth,
        args.error_db,
        enob=args.enob,
        peak=args.peak,
        amplitude=args.amplitude,
        crossing_rate=args.crossing_rate,
        timer_step=float(args.timer_step or 0),
        jitter=args.jitter,
    )
    report = Report()
    report.record(**asdict(result))
    frequency = engineering(result.reference_frequency, "Hz")
    report.row("reference", f"{frequency}, amplitude {result.amplitude:.6g}")
    report.row("crossing rate", f"{engineering(result.crossing_rate, 'Hz')} (BT = {result.bt:.3g})")
    report.row("half width P", str(result.half_width))
    report.row("coarsest timer", engineering(result.max_timer_step, "s", 3))
    step = engineering(result.timer_step, "s", 3)
    report.row("bits per crossing", f"{result.bits_per_crossing}, at a step of {step}")
    report.row("latency", engineering(result.latency, "s", 3))
    if args.error_db is None:
        sinad_db = -result.error_db - 3.01
        enob = (sinad_db - 1.76) / 6.02
        text = f"{sinad_db:.1f} dB, or {enob:.1f} bits, for a tone at the peak"
        report.row("SINAD", text, sinad_db=sinad_db, enob=enob)
    kind = "RMS error" if args.error_db is None else "largest error"
    target = "" if args.error_db is args.enob is None else f" (target {result.target_db:.1f} dB)"
    report.row(kind, f"{result.error_db:.1f} dB of the peak{target}")
    for name, level in result.budget_db.items():
        report.row(
            f"  {name}", f"{level:.1f} dB" + " (the largest)" * (name == result.largest_term)
        )
    if result.eq34_db is not None:
        report.row("eq. (34)", f"{result.eq34_db:.1f} dB at this P: the paper's pessimistic fit")
    if result.target_db < BLOCK_FLOOR_DB:
        report.row("note", f"use reconstruct(): the float32 blocks stop near {BLOCK_FLOOR_DB} dB")
    return report
