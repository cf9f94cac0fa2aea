# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross live"""

import argparse
import contextlib
import math
import os
import shutil
import sys
import time
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from .. import _native
from .._files.edges.words import WORD_FORMATS, bit_number
from .._files.inputs import STDIN, is_regular, open_input
from .._files.staging import check_writable
from .._live.device import Device
from .._live.health import edges_alarm, rate_alarm
from .._live.recorder import require_new
from .._live.session import Status
from .._live.settings import EdgeSource, Gains, LiveSettings, Log, RadioSource
from .._live.supervisor import supervise
from .._method.units import engineering
from . import edge_options, edge_report, options
from .report import Report, describe_tone, printable, say


def _gains(text: str) -> Gains:
    stages = (each.rpartition("=") for each in text.split(","))
    return {name.strip(): options.number(value.strip()) for name, _, value in stages}


def configure(parser: argparse.ArgumentParser) -> None:
    number = options.number
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--device", help="an osmosdr device: rtl=0, hackrf=0, rtl_tcp=HOST:PORT, ...")
    add("--edges", metavar="FILE", type=Path, help="a comparator's bytes: a file, a port, or -")
    group = parser.add_argument_group("the run")
    add = group.add_argument
    add("--duration", type=options.seconds, help="end after this many seconds of signal")
    add("--no-gui", action="store_true", help="show a status line instead of a window")
    add("--record", metavar="OUT", type=Path, help="also write a crossing file (.sigmf-meta)")
    add("--fft-size", type=options.whole, default=1024, help="default: 1024")
    options.add_sample_type(group)
    needed = "--edges needs it, unless it has --board; with --device"
    add("--crossing-rate", type=number, default=0, help=f"Hz. {needed}, bandwidth / 0.7 by default")
    add("--amplitude", type=number, help=f"of the reference. {needed}, it follows the signal")
    add("--bandwidth", type=number, default=0, help=f"two-sided, Hz. {needed}, all is kept")
    options.add_formula(group)

    radio = parser.add_argument_group("with --device")
    add = radio.add_argument
    add("--rate", type=number, help="the sample rate; needed, unless the device has rate=")
    add("--freq", type=number, help="the centre frequency, Hz")
    add("--gain", type=_gains, action="append", help="dB, or IF=24,BB=20 (default: automatic)")
    add("--ppm", type=number, help="the correction of its clock")
    options.add_lowpass(radio)
    options.add_flaws(radio)
    add("--antenna", help="by name")
    add("--analog-bandwidth", type=number, help="of its own filter, Hz")

    group = parser.add_argument_group("with --edges")
    group.add_argument("--format", choices=WORD_FORMATS, default="u32", help="default: u32")
    add = group.add_argument
    add(
        "--output", metavar="FILE.csv|-", type=Path, help="write rows of UTC and value as they come"
    )
    add("--output-rate", metavar="HZ", type=number, help="of those (default: the crossing rate)")
    add("--keep-unreliable", action="store_true", help="write their values, and not nan")
    edge_options.add_converter(
        group, ("format", "rising", "falling", "threshold", *edge_options.NEEDED)
    )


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
        with contextlib.suppress(OSError):  # the terminal was closed
            sys.stderr.write(text if self._terminal else f"{text}\n")
        self._shown_at, self._shown = time.monotonic(), True

    def close(self) -> None:
        if self._shown and self._terminal:
            sys.stderr.write("\n")


def settings_from(args: argparse.Namespace) -> LiveSettings:
    """Bad arguments are refused before anything is opened."""
    if args.device is not None and args.rate is None:
        with contextlib.suppress(ValueError):
            args.rate = Device(args.device).rate
    needed = ["rate"] if args.edges is None else ["crossing_rate", "amplitude", "bandwidth"]
    if lacking := [f"--{name.replace('_', '-')}" for name in needed if not getattr(args, name)]:
        raise ValueError(
            f"{'--edges' if args.edges else '--device'} needs {', '.join(lacking)}"
            + ", or a --board" * bool(args.edges)
        )
    rate = args.rate if args.edges is None else args.crossing_rate
    if args.duration is not None:
        _native.check_range("duration", args.duration, 1 / rate, 2**62 / rate)
    if args.edges and (args.timer_step or args.jitter):
        raise ValueError("--timer-step and --jitter need --device; edges have a real timer")
    if args.record:
        check_writable(args.record)
        require_new(args.record)
    _check_output(args)
    return LiveSettings(
        _radio(args) if args.edges is None else _comparator(args),
        not args.no_gui,
        args.duration,
        args.record,
        args.sample_type,
        args.fft_size,
        args.half_width,
        args.formula,
        _log(args) if args.output else None,
    )


def _check_output(args: argparse.Namespace) -> None:
    if args.output is None and args.output_rate is None and not args.keep_unreliable:
        return
    if not (args.edges and args.output):
        raise ValueError(
            "--output-rate and --keep-unreliable need --output, and that needs --edges"
        )
    if args.output_rate is not None:
        _native.check_ratio(
            "--output-rate", args.output_rate, "the crossing rate", args.crossing_rate
        )
    if args.output == STDIN and args.json:
        raise ValueError("--output - and --json would share standard output; name a file")
    if is_regular(args.output):
        raise ValueError(f"{args.output} exists, and a log never replaces a file; remove it")


def _log(args: argparse.Namespace) -> Log:
    flags = os.O_WRONLY | os.O_CREAT
    descriptor = os.dup(1) if args.output == STDIN else os.open(args.output, flags, 0o666)
    name = "standard output" if args.output == STDIN else str(args.output)
    return Log(Connection(descriptor), name, args.output_rate or 0, args.keep_unreliable)


def _radio(args: argparse.Namespace) -> RadioSource:
    detector = args.bandwidth, args.crossing_rate, args.amplitude or 0, args.lowpass
    _native.detector_cc(args.rate, *detector)
    flaws = args.timer_step, args.jitter
    _native.converter_model_cc(*flaws)
    gains = {name: db for each in args.gain or () for name, db in each.items()}
    tuner = args.freq, gains, args.ppm, args.antenna, args.analog_bandwidth
    return RadioSource(Device(args.device), args.rate, *tuner, *detector, *flaws)


def _comparator(args: argparse.Namespace) -> EdgeSource:
    converter = replace(
        edge_options.settings_from(args),
        format=args.format,
        channel=bit_number(args.channel) or 0,
        reference_channel=bit_number(args.reference_channel),
    )
    _native.EdgePipeline(converter)
    with open_input(args.edges, args.baud) as stream:
        descriptor = Connection(os.dup(stream.fileno()))
    return EdgeSource(str(args.edges), descriptor, is_regular(args.edges), converter)


def run(args: argparse.Namespace) -> Report:
    is_new_log = args.output not in (None, STDIN) and not args.output.exists()
    try:
        return _run(args)
    except BaseException:
        # A log never replaces a file, so one without values would block the next attempt.
        if is_new_log and is_regular(args.output) and not _has_values(args.output):
            args.output.unlink()
        raise


def _has_values(log: Path) -> bool:
    with log.open() as rows:
        return any(not row.endswith((",value\n", ",nan\n")) for row in rows)


def _run(args: argparse.Namespace) -> Report:
    chosen, line = settings_from(args), StatusLine()
    if args.edges:
        radio = "rate", "freq", "gain", "ppm", "antenna", "analog-bandwidth", "lowpass"
        options.note_unused(args, "with --edges", *radio)
    else:
        board = {"board", *(each.name for each in edge_options.TABLE)} - {*edge_options.NEEDED}
        options.note_unused(args, "with --device", *board)
    try:
        status = supervise(chosen, line.tell_notices if chosen.gui else line.show)
    finally:
        line.close()

    report = Report()
    if args.output == STDIN:
        report.stream = sys.stderr
    if isinstance(chosen.source, EdgeSource):
        _describe_edges(report, status, chosen.source)
    else:
        _describe_radio(report, status)
    tone = status.tone
    report.row("strongest peak", tone.place(), peak_hz=tone.frequency, peak_dbfs=tone.level_dbfs)
    if args.edges:
        describe_tone(report, tone)
    for name in [*[str(args.output)] * (args.output not in (None, STDIN)), *status.written]:
        report.row("wrote", name, output=name)
    return report


def _describe_radio(report: Report, status: Status) -> None:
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
    if alarm := rate_alarm(facts):
        say(alarm)


def _describe_edges(report: Report, status: Status, source: EdgeSource) -> None:
    facts, settings = dict(status.facts), source.converter
    alarm, is_fatal = edges_alarm(facts, True), facts.pop("is_fatal")
    if facts["crossings"] == facts["missing"] or is_fatal:
        problem = alarm or f"no usable crossing in {facts['edges']} edges, {facts['bytes']} bytes"
        raise ValueError(f"{source.name}: {problem}; --format is {settings.format}")
    if problem := facts.pop("problem"):
        say(problem)
    edge_report.describe_rate(report, facts["crossing_rate"], settings)
    if math.isfinite(ppm := facts["clock_error_ppm"]):
        report.row("board's clock", f"{ppm:+.0f} ppm against the computer's")
    report.row("faults", str(facts["faults"]))
    edge_report.describe_decoding(report, facts, settings)
