# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross live"""

import argparse
import math
import os
import shutil
import sys
import time
from pathlib import Path

from .. import _native
from .._files.edges.words import WORD_FORMATS
from .._files.inputs import open_input
from .._live.comparator import make_decoder
from .._live.device import Device
from .._live.health import edges_alarm
from .._live.radio import Gains
from .._live.session import Status
from .._live.supervisor import supervise
from .._live.tape import require_new
from .._method.units import engineering
from . import edge_options, options
from .report import Report, describe_tone, printable, say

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
    needed = "--edges needs it, unless it has --board; with --device"
    add("--crossing-rate", type=number, default=0, help=f"Hz. {needed}, bandwidth / 0.7 by default")
    add("--amplitude", type=number, help=f"of the reference. {needed}, it follows the signal")
    add("--bandwidth", type=number, default=0, help=f"two-sided, Hz. {needed}, all is kept")
    options.add_half_width(parser)

    radio = parser.add_argument_group("with --device")
    add = radio.add_argument
    add("--rate", type=number, help="the sample rate; needed")
    add("--freq", type=number, help="the centre frequency, Hz")
    add("--gain", type=_gains, action="append", help="dB, or IF=24,BB=20 (default: automatic)")
    add("--ppm", type=number, help="the correction of its clock")
    options.add_lowpass(radio)
    add("--antenna", help="by name")
    add("--analog-bandwidth", type=number, help="of its own filter, Hz")

    group = parser.add_argument_group("with --edges")
    group.add_argument("--format", choices=WORD_FORMATS, default="u32", help="default: u32")
    edge_options.add_comparator(group)
    edge_options.add_flaws(group)


class StatusLine:
    """Rewritten in place on a terminal; elsewhere, a new line each second."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown_at = time.monotonic()
        self._shown = False
        self._notices = 0
        self._alarm = ""  # how the one that was last given in full began

    def tell_notices(self, status: Status) -> None:
        for notice in status.notices[self._notices :]:
            say(notice)
        self._notices = len(status.notices)

    def show(self, status: Status) -> None:
        self.tell_notices(status)
        if time.monotonic() - self._shown_at < 1:
            return
        parts = [status.health.status]
        if "edges" in status.facts and not math.isnan(status.tone.frequency):
            parts += [f"peak {status.tone.place()}", status.tone.quality()]
        text = printable(status.health.alarm or ", ".join(parts))
        if self._terminal and (alarm := text[:20] * bool(status.health.alarm)) != self._alarm:
            self._alarm = alarm
            if alarm:
                say(text)
        if self._terminal:  # a line that wraps could not be rewritten
            text = f"\r{text[: shutil.get_terminal_size().columns - 1]}\x1b[K"
        sys.stderr.write(text if self._terminal else f"{text}\n")
        self._shown_at, self._shown = time.monotonic(), True

    def close(self) -> None:
        if self._shown and self._terminal:
            sys.stderr.write("\n")


def _checked_source(args: argparse.Namespace) -> Device | int:
    """Bad arguments are refused before anything is opened."""
    needed = ["rate"] if args.edges is None else ["crossing_rate", "amplitude", "bandwidth"]
    if lacking := [f"--{name.replace('_', '-')}" for name in needed if not getattr(args, name)]:
        raise ValueError(
            f"{'--edges' if args.edges else '--device'} needs {', '.join(lacking)}"
            + ", or a --board" * bool(args.edges)
        )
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
    with open_input(args.edges, args.baud) as stream:
        return os.dup(stream.fileno())


def run(args: argparse.Namespace) -> Report:
    source, line = _checked_source(args), StatusLine()
    try:
        status = supervise(source, args, line.show if args.no_gui else line.tell_notices)
    finally:
        line.close()

    report = Report()
    if status.facts:
        (_describe_edges if args.edges else _describe_radio)(report, status, args)
    tone = status.tone
    report.row("strongest peak", tone.place(), peak_hz=tone.frequency, peak_dbfs=tone.level_dbfs)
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
    if facts["clipped"]:
        say("the radio's own samples clipped; lower the gain")
    if abs(delivered / rate - 1) > RATE_TOLERANCE and Device(args.device).key != "file":
        say(
            f"samples came at {engineering(delivered, 'S/s', 3)}, not {engineering(rate, 'S/s')}: "
            "some were lost, or the radio lacks that rate and the frequency axis is wrong"
        )


def _describe_edges(report: Report, status: Status, args: argparse.Namespace) -> None:
    facts = dict(status.facts)
    alarm, cause = edges_alarm(facts, True), facts.pop("cause")
    if not facts["crossing_rate"] or cause in ("text", "analog_text"):
        problem = alarm or f"no lock on {facts['edges']} edges in {facts['bytes']} bytes"
        raise ValueError(f"{args.edges}: {problem}; --format is {args.format}")
    if problem := facts.pop("problem"):
        say(problem)
    report.record(**facts)
    edge_options.describe_rate(report, facts["crossing_rate"], args.crossing_rate)
    for count in ("edges", "crossings", "missing", "chatter", "spurious", "faults"):
        report.row(count, str(facts[count]))
    edge_options.describe_circuit(report, facts, args)
    quality = facts["estimated_sinad_db"], facts["timer_sinad_db"]
    edge_options.describe_quality(report, *quality, bool(args.calibration or args.circuit))
    edge_options.warn_of_range(facts["out_of_range"])
