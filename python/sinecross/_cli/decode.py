# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross decode"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._blocks.python_blocks import ChunkSink, run_chain
from .._blocks.rebuilt import Rebuilt
from .._display import figures
from .._files.chunks import Chunk
from .._files.crossings.reader import CrossingFile
from .._files.edges.formats import may_be_capture
from .._files.edges.words import DEFAULT_UNIT
from .._files.edges.writer import WORDS, create_edge_file
from .._files.recordings.writer import WRITTEN, check_recording_name, rate_for
from .._files.sigmf import is_sigmf_input
from .._files.staging import check_writable
from .._item_types import REAL, ItemType
from .._method.units import engineering
from . import edge_input, edge_options, options
from .demodulation import Averaged, Crossings, add_method, demodulated
from .report import Report
from .sources import chunk_source, open_crossings
from .waveform_output import Waveform, output_for, picture_of

RATE_FILTER_REACH = 64  # output samples, at most


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = "a crossing file (.sigmf-meta), or a capture: edges, or an analog trace"
    add("input", metavar="IN", type=Path, help=text)
    text = f"{WRITTEN}; a picture; or edges: .vcd, .u16, .u32, .u64"
    add("output", metavar="OUT", type=Path, help=text)

    add = parser.add_argument_group("the output").add_argument
    add("--plot", type=Path, help="also draw the waveform: .png, .svg or .pdf")
    text = "Hz (default: the source's rate, the crossing rate, or the carrier's)"
    add("--output-rate", type=options.number, default=0, help=text)
    text = "filter out what would alias at --output-rate"
    add("--antialias", action=argparse.BooleanOptionalAction, default=True, help=text)
    add("--keep-unreliable", action="store_true", help="in a CSV, write their values, and not nan")
    text = "the tick of edges, written or read: s, ms, us, ns, ps, fs, or such as 12.5n or 1/24M"
    add("--unit", type=options.tick, help=text)
    options.add_interpolator(parser)
    add_method(group := parser.add_argument_group("if IN is a capture"))
    edge_input.add_capture_options(group, ("unit",))


def _write_edges(args: argparse.Namespace, file: CrossingFile, report: Report) -> None:
    unit, suffix = args.unit or DEFAULT_UNIT, args.output.suffix.lower()[1:]
    if file.items.is_complex:
        raise ValueError(f"{args.input} holds I and Q, and edges are those of one comparator")
    encoder = _native.edge_encoder(suffix if suffix in WORDS else "u64", float(unit))
    size, count = int(suffix[1:]) // 8 if suffix in WORDS else 8, 0
    with create_edge_file(args.output, unit, "u64") as append:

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
    report, is_edges = Report(), args.output.suffix.lower()[1:] in ("vcd", *WORDS)
    if picture := picture_of(args):
        figures.check_picture_name(picture)
    if is_edges and picture:
        raise ValueError(f"--plot draws samples, and {args.output} gets edges; run both in turn")
    if args.plot and picture is args.output:
        raise ValueError(f"{args.output} is a picture already; leave out --plot")
    if is_edges:
        unused = "output-rate", "antialias", "keep-unreliable", "half-width", "formula", "repair"
        options.note_unused(args, "when edges are written", *unused)
    elif args.output.suffix.lower() != ".csv":
        options.note_unused(args, "but for a CSV; other files keep all values", "keep-unreliable")

    def write(signal: Crossings | Averaged) -> Report:
        if isinstance(signal, Averaged):
            _write_average(args, signal, report)
        elif is_edges:
            _write_edges(args, signal.file, report)
        else:
            _write_rebuilt(args, signal, report)
        return report

    if is_sigmf_input(args.input) or not may_be_capture(args.input):
        edge_options.refuse_for_other_input(args, "a crossing file", ("unit",))
        options.note_unused(args, "when samples are written", *["unit"] * (not is_edges))
        return write(Crossings(open_crossings(args)))
    # A pipe cannot be read again, so each mistake is named before.
    for each in filter(None, (args.output, picture)):
        check_writable(each)
    if not is_edges and picture is not args.output:
        check_recording_name(args.output, REAL)
    _interpolator(args, REAL, args.output_rate)
    with demodulated(args, report, f"{args.output} gets edges" * is_edges) as signal:
        return write(signal)


def _interpolator(args: argparse.Namespace, items: ItemType, rate: float) -> Any:
    return items.interpolator(
        rate, args.half_width, repair=args.repair, antialias=args.antialias, formula=args.formula
    )


def _write_rebuilt(args: argparse.Namespace, signal: Crossings, report: Report) -> None:
    file, stream = signal.file, signal.file.first.stream
    rate = rate_for(args.output, args.output_rate or stream.source_rate or stream.crossing_rate)
    interpolator = _interpolator(args, file.items, rate)
    for crossing_rate in file.crossing_rates:
        _native.check_ratio("output_rate", rate, "crossing_rate", crossing_rate)

    # Only the source's own samples fit its integers without loss.
    lossless = rate == stream.source_rate and stream.bandwidth > rate
    # What the interpolator's window and its rate filter reach of a capture's ends.
    half_width = _native.half_width_for(args.half_width, stream.bandwidth / stream.crossing_rate)
    reach = 2 * half_width * rate / stream.crossing_rate + RATE_FILTER_REACH
    waveform = Waveform(
        file.items,
        rate,
        int(file.length * rate / stream.crossing_rate),
        file.wav_subtype if lossless else "FLOAT",
        0 if stream.source_rate else reach,
    )
    with output_for(args, waveform, report) as output:

        def deliver(samples: NDArray[Any], unreliable: bool) -> None:
            if (capture_time := report.fact("start_time")) is not None:
                lead = rebuilt.first_index / rate - stream.index / stream.crossing_rate
                output.start_at(capture_time + lead)
            output.write(
                samples + np.float32(signal.middle) if signal.middle else samples, unreliable
            )

        rebuilt = Rebuilt(deliver, file.source_length_at(rate) if file.source_length else None)
        source = chunk_source(file.items, file.chunks(padding=True), file.length, "decoding")
        run_chain(source, interpolator, ChunkSink(file.items, rebuilt))
        output.writer.captures, output.writer.notes = rebuilt.captures, file.notes_at(rate)
        if report.fact("missing") is None:
            missing = interpolator.missing_count()
            report.row("missing crossings", str(missing), missing=missing)


def _write_average(args: argparse.Namespace, signal: Averaged, report: Report) -> None:
    own_rate, start = signal.average.rate, report.fact("start_time")
    rate = rate_for(args.output, args.output_rate or own_rate)
    _native.check_ratio("output_rate", rate, "twice the carrier's frequency", 2 * own_rate)
    length = math.floor((signal.average.length - 1) * (rate / own_rate)) + 1
    with output_for(args, Waveform(REAL, rate, length), report) as output:
        if rate == own_rate:
            output.start_at(start)
            for values, unknown in signal.rows():
                cuts = [0, *np.flatnonzero(np.diff(unknown)) + 1, len(values)]
                for first, end in pairwise(cuts):
                    output.write(values[first:end], bool(unknown[first]))
            return
        lead = math.ceil(2 * RATE_FILTER_REACH * max(own_rate / rate, 1))
        skipped = math.ceil(lead * (rate / own_rate))
        output.start_at(start + skipped / rate - lead / own_rate)
        rebuilt = Rebuilt(output.write, length, skipped)
        source = chunk_source(REAL, _extended(signal, lead), signal.average.length, "resampling")
        interpolator = _interpolator(args, REAL, rate)
        run_chain(source, REAL.detector(own_rate), interpolator, ChunkSink(REAL, rebuilt))


def _extended(signal: Averaged, count: int) -> Iterator[Chunk]:
    """Mirrored about each end, so that the rate filter sees neither a step nor a kink."""
    tail = np.empty(0, np.float32)
    for samples in signal.samples():
        lead = 0 if len(tail) else count
        yield Chunk(np.pad(samples, (lead, 0), "reflect", reflect_type="odd"), [])
        tail = np.r_[tail, samples][-count - 1 :]
    yield Chunk(np.pad(tail, (0, count), "reflect", reflect_type="odd")[-count:], [])
