# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross edges"""

import argparse
from dataclasses import asdict

import numpy as np

from .. import _native
from .._files import sigmf
from .._files.chunks import Chunk, Tag
from .._files.crossings.layout import datatype_for
from .._files.crossings.writer import CrossingWriter, Timeline, create_crossing_file
from .._item_types import REAL
from .._method.arrays import Reference
from .._method.edges.tracker import EdgeOptions, EdgeReport, Tracker
from .._native import Diagnosis
from . import edge_input, edge_options, options
from .report import Report, say


def configure(parser: argparse.ArgumentParser) -> None:
    edge_input.add_edge_file(parser, "the crossing file (.sigmf-meta)")
    edge_options.add_flaws(parser)
    options.add_sample_type(parser)


def run(args: argparse.Namespace) -> Report:
    ref = Reference(args.crossing_rate, args.amplitude, args.bandwidth)
    _native.check_calibration(args.calibration)
    flaws = args.calibration, args.circuit or "", args.swing or 0, args.locked, args.adapt
    chosen = EdgeOptions(args.invert, args.skew, args.chatter, *flaws)
    writer = CrossingWriter(datatype_for(REAL, args.sample_type), Timeline(), {})
    inputs = [path for path in (args.input, args.calibration) if path]
    with (
        create_crossing_file(args.output, writer, inputs) as store,
        edge_input.read_edges(args) as capture,
    ):
        tracker = Tracker(capture, ref, chosen)
        for number, offsets in enumerate(tracker.pieces()):
            tag = Tag(
                0,
                "sinecross",
                _native.Stream(
                    ref.crossing_rate, ref.amplitude, ref.bandwidth, tracker.first_index
                ),
            )
            store(Chunk(offsets.astype(np.float32), [] if number else [tag]))
        writer.restate_rate(tracker.report.crossing_rate)
        writer.extra["capture_time"] = f"{tracker.report.start_time:.15f}"
    return _report(tracker.report, args)


def _report(found: EdgeReport, args: argparse.Namespace) -> Report:
    report = Report()
    report.record(**asdict(found) | {"start_time": float(found.start_time)})
    edge_options.describe_rate(report, found.crossing_rate, args.crossing_rate)
    report.row("starts at", f"{found.start_time:.12f} s")
    for count in ("edges", "crossings", "missing", "chatter", "spurious"):
        report.row(count, str(getattr(found, count)))
    edge_options.describe_circuit(report, asdict(found), args)
    calibrated = args.calibration is not None
    if calibrated:
        report.row("out of range", str(found.out_of_range))
    quality = found.estimated_sinad_db, found.timer_sinad_db
    edge_options.describe_quality(report, *quality, calibrated or bool(args.circuit))
    meta = sigmf.output_name(args.output)
    report.row("wrote", str(meta), output=str(meta))
    for fault in found.faults[:5]:
        say(fault)
    if found.circuit_problem:
        say(Diagnosis("no_rc", found.circuit_problem).with_remedy(as_options=True))
    edge_options.warn_of_range(found.out_of_range)
    if not found.sign_known and not calibrated:
        say("the file has no levels, so the sign is unknown: the signal may be inverted")
    if not found.phase_exact:
        say("in places too few edges are unbroken for an exact phase; expect a larger error there")
    return report
