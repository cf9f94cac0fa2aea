# SPDX-License-Identifier: GPL-3.0-or-later
"""The input of the subcommands that read a file of edges."""

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path

from .._files.edges.formats import FORMATS, open_capture
from .._files.inputs import is_regular
from .._method.edges.capture import EdgeCapture
from .._method.edges.problems import EdgeProblem
from .edge_options import add_converter
from .report import progress, say


def add_edge_file(
    parser: argparse.ArgumentParser,
    output_help: str,
    without: tuple[str, ...] = (),
    needed: tuple[str, ...] = (),
) -> None:
    add = parser.add_argument
    add(
        "input",
        metavar="IN",
        type=Path,
        help="a file of edges, an analog trace, a port, or - for a pipe",
    )
    add("output", metavar="OUT", type=Path, help=output_help)
    add_capture_options(parser.add_argument_group("the capture and its converter"), without, needed)


def add_capture_options(
    group: "argparse._ActionsContainer", without: tuple[str, ...] = (), needed: tuple[str, ...] = ()
) -> None:
    if "format" not in without:
        text = "default: what the file shows itself to be"
        group.add_argument("--format", choices=FORMATS, help=text)
    add_converter(group, ("format", *without), needed)


@contextlib.contextmanager
def read_edges(args: argparse.Namespace) -> Iterator[EdgeCapture]:
    """A ValueError from within is given the file's name."""
    inputs = None if args.rising is args.falling is None else (args.rising, args.falling)
    if inputs and (None in inputs or args.rising == args.falling):
        raise ValueError("give --rising and --falling together, with two different inputs")
    size = args.input.stat().st_size if is_regular(args.input) else 0
    notices: list[str] = []
    with progress(size, "B", "reading") as bar:
        try:
            capture = open_capture(
                args.input,
                args.unit,
                args.channel,
                args.reference_channel,
                lambda done: bar.update(done - bar.n),
                format_name=args.format,
                inputs=inputs,
                baud=args.baud,
                threshold=args.threshold,
            )
            notices = capture.notices
            yield capture
        except ValueError as problem:
            text = problem.with_options if isinstance(problem, EdgeProblem) else problem
            raise ValueError("; ".join([f"{args.input}: {text}", *notices])) from None
    for notice in notices:
        say(f"{args.input}: {notice}")
