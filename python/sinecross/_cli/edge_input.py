# SPDX-License-Identifier: GPL-3.0-or-later
"""The input of the subcommands that read a file of edges."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from .._files.edges.formats import FORMATS, open_capture
from .._files.inputs import is_regular
from .._method.edges.events import EdgeCapture, Events
from .._method.edges.problems import EdgeProblem
from . import options
from .edge_options import add_comparator
from .report import progress, say


def add_edge_file(parser: argparse.ArgumentParser, output_help: str) -> None:
    add, number = parser.add_argument, options.number
    add("input", metavar="IN", type=Path, help="a file of edges, a port, or - for a pipe")
    add("output", metavar="OUT", type=Path, help=output_help)
    add("--crossing-rate", type=number, required=True, help="nominal: twice the sine's frequency")
    add("--amplitude", type=number, required=True, help="of the reference sine")
    add("--bandwidth", type=number, required=True, help="of the signal, two-sided, Hz")
    add("--format", choices=FORMATS, help="default: what the file shows itself to be")
    add_comparator(parser)
    add("--rising", metavar="INPUT", help="a time tagger's input for rising edges")
    add("--falling", metavar="INPUT", help="and for falling edges")


@contextlib.contextmanager
def read_edges(args: argparse.Namespace, enough: int = 0) -> Iterator[EdgeCapture]:
    """A ValueError from within is given the file's name. A pipe ends after `enough` edges."""
    inputs = None if args.rising is args.falling is None else (args.rising, args.falling)
    if inputs and (None in inputs or args.rising == args.falling):
        raise ValueError("give --rising and --falling together, with two different inputs")
    size = args.input.stat().st_size if is_regular(args.input) else 0
    notices: list[str] = []
    limited = enough and not size
    with progress(enough if limited else size, " edges" if limited else "B", "reading") as bar:
        try:
            capture = open_capture(
                args.input,
                args.unit,
                args.channel,
                args.reference_channel,
                lambda done: limited or bar.update(done - bar.n),
                format_name=args.format,
                inputs=inputs,
                crossing_rate=args.crossing_rate,
                counter_bits=args.counter_bits,
                baud=args.baud,
            )
            notices = capture.notices
            if limited:
                capture.batches = _until(capture.batches, enough, bar.update)
            yield capture
        except ValueError as problem:
            text = problem.for_the_command if isinstance(problem, EdgeProblem) else problem
            raise ValueError("; ".join([f"{args.input}: {text}", *notices])) from None
    for notice in notices:
        say(f"{args.input}: {notice}")


def _until(
    batches: Iterator[Events], left: int, progress: Callable[[int], object]
) -> Iterator[Events]:
    for events in batches:
        yield events
        progress(count := min(int((~events["is_reference"]).sum()), left))
        if not (left := left - count):
            return
