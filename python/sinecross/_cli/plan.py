# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross plan"""

import argparse
from dataclasses import asdict

from .._method.plan import plan
from .options import number, seconds
from .report import Report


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
        type=seconds,
        help="as 50p or 1/24M (default: the coarsest usable)",
    )
    add("--jitter", type=seconds, default=0, help="RMS, seconds")
    add("--noise", type=number, default=0, help="of the comparator, RMS, in the peak's unit")
    add(
        "--noise-bandwidth",
        type=number,
        default=0,
        help="two-sided band that is kept afterwards, Hz (default: the crossing rate)",
    )


def run(args: argparse.Namespace) -> Report:
    if args.error_db is args.enob is None and not (args.timer_step or args.jitter or args.noise):
        raise ValueError(
            "give one of the targets --error-db --enob, or else a --timer-step or --noise to judge"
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
        noise=args.noise,
        noise_bandwidth=args.noise_bandwidth,
    )
    report = Report()
    report.record(**asdict(result))
    if args.error_db is None:
        report.record(sinad_db=result.sinad_db, enob=(result.sinad_db - 1.76) / 6.02)
    for label, text in result.rows():
        report.row(label, text)
    return report
