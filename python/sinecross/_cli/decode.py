# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross decode"""

import argparse
import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._blocks.python_blocks import ChunkSink, run_chain
from .._blocks.rebuilt import Rebuilt
from .._display import figures
from .._display.waveform_figure import Outline
from .._files.chunks import Chunk
from .._files.crossings.reader import CrossingFile
from .._files.edges.formats import may_be_capture
from .._files.edges.words import DEFAULT_UNIT
from .._files.edges.writer import WORDS, create_edge_file
from .._files.recordings.writer import WRITTEN, RecordingWriter, create_recording
from .._files.sigmf import is_sigmf_input
from .._files.staging import check_writable, staged
from .._item_types import REAL
from .._method.spans import describe_spans
from .._method.units import engineering
from . import edge_input, edge_options, options
from .conversion import describe_output
from .edges import as_crossing_file
from .report import Report, printable, say
from .sources import chunk_source, open_crossings

RATE_FILTER_REACH = 64  # output samples, at most


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = "a crossing file (.sigmf-meta), or a capture: edges, or an analog trace"
    add("input", metavar="IN", type=Path, help=text)
    text = f"{WRITTEN}; a picture; or edges: .vcd, .u16, .u32, .u64"
    add("output", metavar="OUT", type=Path, help=text)

    add = parser.add_argument_group("the output").add_argument
    add("--plot", type=Path, help="also draw the waveform: .png, .svg or .pdf")
    text = "Hz (default: the source's rate, else the crossing rate)"
    add("--output-rate", type=options.number, default=0, help=text)
    text = "filter out what would alias at --output-rate"
    add("--antialias", action=argparse.BooleanOptionalAction, default=True, help=text)
    add("--keep-unreliable", action="store_true", help="in a CSV, write their values, and not nan")
    text = "the tick of edges, written or read: s, ms, us, ns, ps, fs, or such as 12.5n or 1/24M"
    add("--unit", type=options.tick, help=text)
    options.add_interpolator(parser)
    edge_input.add_capture_options(parser.add_argument_group("if IN is a capture"), ("unit",))


def _write_edges(args: argparse.Namespace, file: CrossingFile, report: Report) -> None:
    unit, suffix = args.unit or DEFAULT_UNIT, args.output.suffix.lower()[1:]
    if file.items.is_complex:
        raise ValueError(f"{args.input} holds I and Q, and edges are those of one comparator")
    encoder = _native.edge_encoder(suffix if suffix in WORDS else "u64", float(unit))
    size, count = int(suffix[1:]) // 8 if suffix in WORDS else 8, 0
    with create_edge_file(args.output, unit, "u64", file.files) as append:

        def store(chunk: Chunk) -> None:
            nonlocal count
            words = chunk.items.view(f"<u{size}").astype(np.int64)
            append(np.column_stack([words >> 1, words & 1]))
            count += len(words)

        sink = ChunkSink(replace(REAL, dtype=np.dtype(np.uint8)), store)
        sink.set_output_multiple(size)
        run_chain(
            chunk_source(REAL, file.chunks(padding=False), file.length, "encoding"), encoder, sink
        )
    report.row("edges", f"{count}, in ticks of {engineering(float(unit), 's')}", edges=count)
    report.row("wrote", str(args.output), output=str(args.output))


def run(args: argparse.Namespace) -> Report:
    if picture := _picture(args):
        figures.check_picture_name(picture)
    is_edges = args.output.suffix.lower()[1:] in ("vcd", *WORDS)
    if is_edges and picture:
        raise ValueError(f"--plot draws samples, and {args.output} gets edges; run both in turn")
    report, is_capture = Report(), not is_sigmf_input(args.input) and may_be_capture(args.input)
    if is_capture:
        check_writable(args.output)
    else:
        edge_options.refuse_for_other_input(args, "a crossing file", ("unit",))
    with (
        as_crossing_file(args, report)
        if is_capture
        else contextlib.nullcontext(open_crossings(args)) as file
    ):
        (_write_edges if is_edges else _write_samples)(args, file, report)
    return report


def _picture(args: argparse.Namespace) -> Path | None:
    return args.output if args.output.suffix.lower() in figures.PICTURE_SUFFIXES else args.plot


def _write_samples(args: argparse.Namespace, file: CrossingFile, report: Report) -> None:
    picture = _picture(args)
    only_plot = picture is args.output
    stream = file.first.stream
    rate = args.output_rate or stream.source_rate or stream.crossing_rate
    interpolator = file.items.interpolator(
        rate, args.half_width, repair=args.repair, antialias=args.antialias, formula=args.formula
    )
    for crossing_rate in file.crossing_rates:
        _native.check_ratio("output_rate", rate, "crossing_rate", crossing_rate)

    # Only the source's own samples fit its integers without loss.
    lossless = rate == stream.source_rate and stream.bandwidth > rate
    subtype = file.wav_subtype if lossless else "FLOAT"
    length = file.source_length_at(rate) if file.source_length else None
    about = int(file.length * rate / stream.crossing_rate)
    # What the interpolator's window and its rate filter reach of a capture's ends.
    half_width = _native.half_width_for(args.half_width, stream.bandwidth / stream.crossing_rate)
    reach = 2 * half_width * rate / stream.crossing_rate + RATE_FILTER_REACH
    outline = Outline(about, rate, file.items.is_complex, 0 if stream.source_rate else reach)
    with contextlib.ExitStack() as files:
        drafts = files.enter_context(staged(*filter(None, [picture]), inputs=file.files))
        writer = RecordingWriter(lambda _: 0)
        if not only_plot:
            writer = files.enter_context(
                create_recording(args.output, file.items, rate, about, subtype, file.files)
            )

        writer.blanks_unreliable &= not args.keep_unreliable

        def deliver(samples: NDArray[Any], unreliable: bool) -> None:
            if (capture_time := report.fact("start_time")) is not None:
                lead = rebuilt.first_index / rate - stream.index / stream.crossing_rate
                writer.start_time = outline.start_time = capture_time + lead
            writer.write(samples, unreliable)
            if picture:
                outline.add(samples, unreliable)

        rebuilt = Rebuilt(deliver, length)
        source = chunk_source(file.items, file.chunks(padding=True), file.length, "decoding")
        run_chain(source, interpolator, ChunkSink(file.items, rebuilt))
        writer.captures, writer.notes = rebuilt.captures, file.notes_at(rate)
        if picture:
            figures.save(outline.draw(printable(args.input.name)), drafts[0], picture)

    samples, missing = writer.length, interpolator.missing_count()
    report.row(
        "samples", f"{samples} at {engineering(rate, 'S/s', 10)}", samples=samples, rate=rate
    )
    if report.fact("missing") is None:
        report.row("missing crossings", str(missing), missing=missing)
    text = f"{rebuilt.unreliable}{describe_spans(writer.unreliable, rate)}"
    report.row("unreliable samples", text, unreliable=rebuilt.unreliable)
    describe_output(report, args, writer)
    if (
        args.output.suffix.lower() == ".csv"
        and writer.blanks_unreliable
        and 10 * rebuilt.unreliable > samples
    ):
        say("unreliable samples are written as nan; --keep-unreliable writes their values")
    if args.output.suffix.lower() == ".wav" and rate != round(rate):
        say(f"WAV holds whole rates only, so {args.output} says {round(rate)} Hz")
