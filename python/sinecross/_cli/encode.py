# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross encode"""

import argparse
from pathlib import Path

from .._blocks.python_blocks import ChunkSink, run_chain
from .._files import sigmf
from .._files.crossings.layout import datatype_for
from .._files.crossings.writer import CrossingWriter, Timeline, create_crossing_file
from .._files.iso_time import parse_time
from . import options
from .conversion import PADDING, describe_conversion, describe_flaws, make_detector, make_model
from .report import Report
from .sources import chunk_source, open_samples


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_recording(parser)
    parser.add_argument("output", metavar="OUT", type=Path, help="the crossing file (.sigmf-meta)")
    options.add_detector(parser)
    group = parser.add_argument_group("the crossing file")
    options.add_sample_type(group)
    group.add_argument("--freq", type=options.number, help="the centre frequency to store, Hz")
    group.add_argument("--start-time", help="to store, UTC, such as 2024-05-31T12:00:00Z")


def run(args: argparse.Namespace) -> Report:
    recording = open_samples(args)
    stored = recording.captures[0]
    if stored.start > 0:
        stored = sigmf.Capture(0)
        recording.captures.insert(0, stored)
    first = recording.captures[0] = sigmf.Capture(
        0,
        stored.frequency if args.freq is None else args.freq,
        stored.time if args.start_time is None else parse_time(args.start_time),
    )
    extra = {"source_length": recording.length, "wav_subtype": recording.wav_subtype}
    datatype = datatype_for(recording.items, args.sample_type)
    writer = CrossingWriter(datatype, Timeline(first.frequency, first.time), extra, recording.notes)

    with create_crossing_file(args.output, writer) as store:
        detector = make_detector(recording, args)
        detector._set_padding(PADDING)
        source = chunk_source(recording.items, recording.chunks(), recording.length, "encoding")
        run_chain(source, detector, *make_model(recording, args), ChunkSink(recording.items, store))

    report = Report()
    describe_conversion(report, recording, detector)
    describe_flaws(report, recording, args, detector)
    meta, crossings = sigmf.output_name(args.output), writer.timeline.length
    report.row("wrote", f"{meta}, {crossings} crossings", output=str(meta), crossings=crossings)
    return report
