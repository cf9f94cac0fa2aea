# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross live"""

import argparse
import math
import os
import sys
import time
from pathlib import Path

from .. import _native
from .._files.edges.words import WORD_FORMATS
from .._files.inputs import open_input
from .._live.comparator import make_decoder
from .._live.device import Device
from .._live.radio import Gains
from .._live.session import Status
from .._live.supervisor import supervise
from .._live.tape import require_new
from .._method.tone import quality_text
from .._method.units import engineering
from . import edge_input, options
from .report import Report, describe_tone, say

RATE_TOLERANCE = 0.05


def _gains(text: str) -> Gains:
    stages = (each.rpartition("=") for each in text.split(","))
    return {name.strip(): options.number(value.strip()) for name, _, value in stages}


def configure(parser: argparse.ArgumentParser) -> None:
    number = options.number
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--device", help="an osmosdr device: rtl=0, hackrf=0, rtl_tcp=HOST:PORT, ...")
    add("--edges", metavar="FILE", type=Path, help="a comparator's bytes: a file, a port, or -")
    add = parser.add_argument
    add("--duration", type=number, help="end after this many seconds of signal")
    add("--no-gui", action="store_true", help="show a status line instead of a window")
    add("--record", metavar="OUT", type=Path, help="also write a crossing file (.sigmf-meta)")
    add("--fft-size", type=options.whole, default=1024, help="default: 1024")
    options.add_sample_type(parser)
    options.add_detector(parser, amplitude="with a radio, it follows the signal")
    options.add_half_width(parser)

    add = parser.add_argument_group("with --device").add_argument
    add("--rate", type=number, help="the sample rate; needed")
    add("--freq", type=number, help="the centre frequency, Hz")
    add("--gain", type=_gains, action="append", help="dB, or IF=24,BB=20 (default: automatic)")
    add("--ppm", type=number, help="the correction of its clock")
    add("--antenna", help="by name")
    add("--analog-bandwidth", type=number, help="of its own filter, Hz")

    group = parser.add_argument_group("with --edges, and --crossing-rate, --amplitude, --bandwidth")
    group.add_argument("--format", choices=WORD_FORMATS, default="u32", help="default: u32")
    edge_input.add_comparator(group)
    edge_input.add_flaws(group)


class StatusLine:
    """Rewritten in place on a terminal; elsewhere, a new line each second."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._since, self._count = time.monotonic(), 0
        self._shown = False

    def show(self, status: Status) -> None:
        facts, now = status.facts, time.monotonic()
        count = facts.get("edges", status.samples)
        if self._count == 0:
            self._since, self._count = now, count
        elif now - self._since >= 1 and count > self._count:
            rate = (count - self._count) / (now - self._since)
            text = (
                f"{engineering(rate, 'S/s', 3)}, peak {_peak(status)}, {facts['missing']} overloads"
            )
            if "edges" in facts:
                text = f"{engineering(rate, 'Hz', 3)} of edges, {facts['missing']} missing, "
                text += (
                    f"peak {_peak(status)}, {quality_text(status.tone)}"
                    if facts["locked"]
                    else "no lock"
                )
            sys.stderr.write(f"\r{text}\x1b[K" if self._terminal else f"{text}\n")
            self._since, self._count, self._shown = now, count, True

    def close(self) -> None:
        if self._shown and self._terminal:
            sys.stderr.write("\n")


def _peak(status: Status) -> str:
    if math.isnan(status.tone.frequency):
        return "not measured"
    return f"{engineering(status.tone.frequency, 'Hz', 8)} at {status.tone.level_dbfs:.1f} dBFS"


def _checked_source(args: argparse.Namespace) -> Device | int:
    """Bad arguments are refused before anything is opened."""
    needed = ["rate"] if args.edges is None else ["crossing_rate", "amplitude", "bandwidth"]
    if lacking := [f"--{name.replace('_', '-')}" for name in needed if not getattr(args, name)]:
        raise ValueError(f"{'--edges' if args.edges else '--device'} needs {', '.join(lacking)}")
    rate = args.rate if args.edges is None else args.crossing_rate
    if args.duration is not None:
        _native.check_range("duration", args.duration, 1 / rate, 2**62 / rate)
    if args.record:
        require_new(args.record)
    if args.edges is None:
        _native.detector_cc(
            rate, args.bandwidth, args.crossing_rate, args.amplitude or 0, args.lowpass
        )
        return Device(args.device)
    make_decoder(args)
    with open_input(args.edges) as stream:
        return os.dup(stream.fileno())


def run(args: argparse.Namespace) -> Report:
    source, line = _checked_source(args), StatusLine()
    try:
        status = supervise(source, args, line.show if args.no_gui else lambda _: None)
    finally:
        line.close()

    report = Report()
    if status.facts:
        (_describe_edges if args.edges else _describe_radio)(report, status, args)
    tone = status.tone
    report.row("strongest peak", _peak(status), peak_hz=tone.frequency, peak_dbfs=tone.level_dbfs)
    if args.edges:
        describe_tone(report, tone)
    for name in status.written:
        report.row("wrote", name, output=name)
    return report


def _describe_radio(report: Report, status: Status, args: argparse.Namespace) -> None:
    facts = status.facts
    rate, delivered = facts["rate"], facts["delivered_rate"]
    report.record(**facts)
    report.row("samples", f"{status.samples} at {engineering(rate, 'S/s')}")
    if not math.isnan(delivered):
        text = f"{engineering(delivered, 'S/s', 4)} by the clock, {facts['lost_samples']} lost"
        report.row("delivered", text)
    report.row("missing crossings", str(facts["missing"]))
    if abs(delivered / rate - 1) > RATE_TOLERANCE and Device(args.device).key != "file":
        say(
            f"samples came at {engineering(delivered, 'S/s', 3)}, not {engineering(rate, 'S/s')}: "
            "some were lost, or the radio lacks that rate and the frequency axis is wrong"
        )


def _describe_edges(report: Report, status: Status, args: argparse.Namespace) -> None:
    facts = dict(status.facts)
    problem = facts.pop("problem")
    if status.ended and not facts["crossings"]:
        raise ValueError(
            f"{args.edges}: {problem or 'it holds no edges'}; --format is {args.format}"
        )
    report.record(**facts)
    edge_input.describe_rate(report, facts["crossing_rate"], args.crossing_rate)
    for count in ("edges", "crossings", "missing", "chatter", "spurious", "faults"):
        report.row(count, str(facts[count]))
    edge_input.describe_circuit(report, facts, args)
    quality = facts["estimated_sinad_db"], facts["timer_sinad_db"]
    edge_input.describe_quality(report, *quality, bool(args.calibration or args.circuit))
    edge_input.warn_of_range(facts["out_of_range"])
