# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross decode"""

import argparse
from pathlib import Path

from .. import _native
from .._blocks.python_blocks import ChunkSink, run_chain
from .._files.recordings.writer import WRITTEN, create_recording
from .._method.units import engineering
from . import options
from .rebuilt import Rebuilt, describe_output
from .report import Report, say
from .sources import chunk_source, open_crossings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=Path, help="a crossing file (.sigmf-meta)")
    parser.add_argument("output", metavar="OUT", type=Path, help=f"a recording: {WRITTEN}")
    parser.add_argument(
        "--output-rate",
        type=options.number,
        default=0,
        help="Hz (default: the source's rate, else the crossing rate)",
    )
    parser.add_argument(
        "--antialias",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="filter out what would alias at --output-rate",
    )
    options.add_interpolator(parser)


def run(args: argparse.Namespace) -> Report:
    file = open_crossings(args)
    stream = file.segments[0].stream
    rate = args.output_rate or stream.source_rate or stream.ref.crossing_rate
    interpolator = file.items.interpolator(
        rate, args.half_width, repair=args.repair, antialias=args.antialias
    )
    for segment in file.segments:
        _native.check_ratio("output_rate", rate, "crossing_rate", segment.stream.ref.crossing_rate)

    # Only the source's own samples fit its integers without loss.
    lossless = rate == stream.source_rate and stream.ref.bandwidth > rate
    subtype = file.wav_subtype if lossless else "FLOAT"
    length = file.source_length_at(rate) if file.source_length else None
    about = int(file.length * rate / stream.ref.crossing_rate)
    with create_recording(args.output, file.items, rate, about, subtype, file.files) as writer:
        rebuilt = Rebuilt(writer.write, length)
        source = chunk_source(file.items, file.chunks(padding=True), file.length, "decoding")
        run_chain(source, interpolator, ChunkSink(file.items, rebuilt))
        writer.captures, writer.notes = rebuilt.captures, file.notes_at(rate)

    report = Report()
    samples, missing = writer.length, interpolator.missing_count()
    report.row(
        "samples", f"{samples} at {engineering(rate, 'S/s', 10)}", samples=samples, rate=rate
    )
    report.row("missing crossings", str(missing), missing=missing)
    report.row("unreliable samples", str(rebuilt.unreliable), unreliable=rebuilt.unreliable)
    describe_output(report, args, writer)
    if args.output.suffix.lower() == ".wav" and rate != round(rate):
        say(f"WAV holds whole rates only, so {args.output} says {round(rate)} Hz")
    return report
