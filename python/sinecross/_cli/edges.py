# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross edges"""

import argparse
import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from .. import _native
from .._files import sigmf
from .._files.chunks import Chunk, Tag
from .._files.crossings.layout import datatype_for
from .._files.crossings.reader import CrossingFile
from .._files.crossings.writer import CrossingWriter, Timeline, create_crossing_file
from .._item_types import REAL
from .._method.edges.decoding import Decoding
from . import edge_defaults, edge_input, edge_report, options
from .report import Report, say


def configure(parser: argparse.ArgumentParser) -> None:
    edge_input.add_edge_file(parser, "the crossing file (.sigmf-meta)")
    options.add_sample_type(parser)


def run(args: argparse.Namespace) -> Report:
    report, meta = Report(), sigmf.output_name(args.output)
    _convert(args, args.output, args.sample_type, report)
    report.row("wrote", str(meta), output=str(meta))
    return report


@contextlib.contextmanager
def as_crossing_file(args: argparse.Namespace, report: Report) -> Iterator[CrossingFile]:
    """The capture that `args` names, in a temporary file. `report` is told of the capture."""
    with tempfile.TemporaryDirectory(prefix="sinecross-") as folder:
        _convert(args, path := Path(folder, "crossings.sigmf-meta"), "float32", report)
        file = CrossingFile(path)
        file.files += tuple(_inputs(args))  # which no output may replace
        yield file


def _inputs(args: argparse.Namespace) -> list[Path]:
    return [path for path in (args.input, args.calibration) if path]


def _convert(args: argparse.Namespace, output: Path, sample_type: str, report: Report) -> None:
    edge_defaults.check_given(args)
    writer = CrossingWriter(datatype_for(REAL, sample_type), Timeline(), {})
    with (
        create_crossing_file(output, writer, _inputs(args)) as store,
        edge_input.read_edges(args) as capture,
    ):
        settings = edge_defaults.complete_settings(args, capture)
        sine = settings.crossing_rate, settings.amplitude, settings.bandwidth
        decoding = Decoding(capture, settings)
        for offsets, doubtful in decoding.pieces():
            index = decoding.first_index + writer.timeline.length
            stream = _native.Stream(*sine, index, doubtful=doubtful)
            store(Chunk(offsets.astype(np.float32), [Tag(0, "sinecross", stream)]))
        writer.restate_rate(decoding.report.crossing_rate)
        writer.extra["capture_time"] = f"{decoding.report.start_time:.15f}"
    edge_defaults.describe_settings(report, args, capture, settings)
    _describe(report, decoding)


def _describe(report: Report, decoding: Decoding) -> None:
    found, settings = decoding.report, decoding.settings
    edge_report.describe_rate(report, found.crossing_rate, settings)
    edge_report.describe_slicer(report, decoding.capture.slicer)
    report.row("starts at", f"{found.start_time:.12f} s")
    edge_report.describe_decoding(report, asdict(found), settings)
    report.record(start_time=float(found.start_time))
    for fault in found.faults[:5]:
        say(fault)
    for remark in decoding.remarks[:5]:
        say(remark.with_remedy(as_options=True))
    if not found.sign_known and not settings.calibration:
        say("the file has no levels, so the sign is unknown: the signal may be inverted")
    if not found.phase_exact:
        say("in places too few edges are unbroken for an exact phase; expect a larger error there")
