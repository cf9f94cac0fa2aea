# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross edges"""

import argparse
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path

import numpy as np

from .._files import sigmf
from .._files.chunks import Chunk, Tag
from .._files.crossings.layout import datatype_for
from .._files.crossings.writer import CrossingWriter, Timeline, create_crossing_file
from .._files.edges.formats import open_capture
from .._files.stream_tags import Stream
from .._item_types import REAL
from .._method.arrays import Reference
from .._method.edges.events import UNITS
from .._method.edges.tracker import EdgeOptions, EdgeReport, Tracker
from . import options
from .report import Report, progress, say


def _unit(text: str) -> Decimal:
    name = text.lower().replace("\u00b5", "u").replace("\u03bc", "u")
    if name in UNITS:
        return UNITS[name]
    try:
        tick = options.exact_number(text.removesuffix("s"))
        if 1e-24 <= tick <= 1e6:
            return tick
    except argparse.ArgumentTypeError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not {', '.join(UNITS)} or a tick such as 12.5n")


def configure(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    add("input", metavar="IN", type=Path, help="edge times: CSV or text, VCD, or .npy")
    add("output", metavar="OUT", type=Path, help="the crossing file (.sigmf-meta)")
    add("--crossing-rate", type=number, required=True, help="nominal: twice the sine's frequency")
    add("--amplitude", type=number, required=True, help="of the reference sine")
    add("--bandwidth", type=number, required=True, help="of the signal, two-sided, Hz")
    add("--unit", type=_unit, help="s, ms, us, ns, ps, fs, or a tick (default: the file's, or s)")
    add("--channel", help="the comparator's name or number")
    add("--reference-channel", help="a square wave, high while the reference is positive")
    add("--invert", action="store_true", help="the comparator is low while the signal is above")
    add("--skew", type=number, default=0, help="seconds by which rising edges lag falling ones")
    add("--chatter", type=number, help="merge edges this close, s (default: 0.1 crossing periods)")
    options.add_sample_type(parser)


def run(args: argparse.Namespace) -> Report:
    ref = Reference(args.crossing_rate, args.amplitude, args.bandwidth)
    writer = CrossingWriter(datatype_for(REAL, args.sample_type), Timeline(), {})
    with (
        progress(args.input.stat().st_size, "B", "reading edges") as bar,
        create_crossing_file(args.output, writer, [args.input]) as store,
    ):
        try:
            capture = open_capture(
                args.input,
                args.unit,
                args.channel,
                args.reference_channel,
                lambda done: bar.update(done - bar.n),
            )
            tracker = Tracker(capture, ref, EdgeOptions(args.invert, args.skew, args.chatter))
            for number, offsets in enumerate(tracker.pieces()):
                tag = Tag(0, "sinecross", Stream(ref, tracker.first_index).to_pmt())
                store(Chunk(offsets.astype(np.float32), [] if number else [tag]))
        except ValueError as problem:
            raise ValueError(f"{args.input}: {problem}") from None
        writer.restate_rate(tracker.report.crossing_rate)
        writer.extra["capture_time"] = f"{tracker.report.start_time:.15f}"
    return _report(tracker.report, args)


def _report(found: EdgeReport, args: argparse.Namespace) -> Report:
    report = Report()
    ppm = (found.crossing_rate / args.crossing_rate - 1) * 1e6
    report.record(**asdict(found) | {"start_time": float(found.start_time)}, rate_error_ppm=ppm)
    report.row("crossing rate", f"{found.crossing_rate:.10g} Hz ({ppm:+.3f} ppm)")
    report.row("starts at", f"{found.start_time:.12f} s")
    for count in ("edges", "crossings", "missing", "chatter", "spurious"):
        report.row(count, str(getattr(found, count)))
    meta = sigmf.file_pair(args.output)[0]
    report.row("wrote", str(meta), output=str(meta))
    if not found.sign_known:
        say("the file has no levels, so the sign is unknown: the signal may be inverted")
    if not found.phase_exact:
        say("in places too few edges are unbroken for an exact phase; expect a larger error there")
    return report
