# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross edges"""

import argparse
import shlex
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from .. import _native
from .._files import sigmf
from .._files.crossings.capture_writer import CaptureWriter
from .._files.staging import check_writable
from .._method.edges.capture import Batch, EdgeCapture
from .._method.edges.decoding import Decoding
from .._method.edges.survey import AUTO, Survey, survey
from . import edge_input, edge_options, edge_report, options
from .report import Report, say

WIDEST_BT = 0.9999


def configure(parser: argparse.ArgumentParser) -> None:
    edge_input.add_edge_file(parser, "the crossing file (.sigmf-meta)")
    options.add_sample_type(parser)


def run(args: argparse.Namespace) -> Report:
    report, meta, given = (
        Report(),
        sigmf.output_name(args.output),
        edge_options.given_settings(args),
    )
    check_writable(meta)
    sigmf.pair_to_write(args.output)
    with edge_input.read_edges(args) as capture:
        refuse_three_levels(capture)
        found = survey(capture, given)
        decoding = convert(capture, found, args.output, args.sample_type)
    describe(report, args, decoding, found)
    report.row("wrote", str(meta), output=str(meta))
    return report


def refuse_three_levels(capture: EdgeCapture) -> None:
    if capture.has_three_levels:
        raise ValueError(
            "the trace has three levels, so it is no comparator's; `sinecross decode` gives its "
            "average, if no option describes a converter"
        )


def convert(
    capture: EdgeCapture,
    found: Survey,
    output: Path,
    sample_type: str = "float32",
    watch: Callable[[Batch | None], None] = lambda _: None,
) -> Decoding:
    """Decodes the capture into a crossing file."""
    settings, writer = found.settings, CaptureWriter(sample_type)
    decoding = Decoding(capture, settings)
    with sigmf.create(output, writer.metadata) as file:
        for offsets, doubtful in decoding.pieces(watch=watch):
            file.write(writer.encode(offsets, doubtful))
        rate, writer.start_time = decoding.report.crossing_rate, decoding.report.start_time
        bandwidth = min(settings.bandwidth, WIDEST_BT * rate)  # the true rate may be the lower
        writer.stream = _native.Stream(rate, settings.amplitude, bandwidth, decoding.first_index)
    return decoding


def _describe_settings(report: Report, args: argparse.Namespace, found: Survey, name: str) -> None:
    settings, circuit = found.settings, found.assumed_circuit
    text = f"taken as {circuit}; it may need --circuit {' or '.join(found.others)}"
    text = "as calibrated" if settings.calibration else text if found.doubt else circuit
    report.row("circuit", text, other_circuits=found.others)
    if settings.clock and not args.clock:
        report.row("clock", "free, since it wanders")
    if args.crossing_rate is None or args.circuit == AUTO:
        words = [] if settings.calibration else ["--circuit", circuit]
        for each in ("crossing_rate", "amplitude", "bandwidth"):
            words += [f"--{each.replace('_', '-')}", f"{getattr(settings, each):.12g}"]
        words += ["--channel", name] if name and args.channel is not None else []
        report.row("to repeat this", shlex.join(words), options=words)
    if found.doubt and not found.is_implied:
        args.notices.append(edge_report.doubt_of(found, edge_report.NAMES[circuit]))


def describe(report: Report, args: argparse.Namespace, decoding: Decoding, found: Survey) -> None:
    facts, settings = replace(decoding.report, circuit=found.circuit), decoding.settings
    edge_report.describe_capture(report, decoding.capture)
    _describe_settings(report, args, found, decoding.capture.channel_name)
    edge_report.describe_rate(report, facts.crossing_rate, settings)
    report.row("starts at", f"{facts.start_time:.12f} s")
    edge_report.describe_decoding(report, asdict(facts), settings)
    report.record(start_time=float(facts.start_time))
    for fault in facts.faults[:5]:
        say(fault)
    for remark in decoding.remarks[:5]:
        say(remark.with_remedy(as_options=True))
    if not facts.sign_known and not settings.calibration:
        say(edge_report.NO_LEVELS)
    if not facts.phase_exact:
        say("in places too few edges are unbroken for an exact phase; expect a larger error there")
