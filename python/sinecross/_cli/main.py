# SPDX-License-Identifier: GPL-3.0-or-later
"""Dispatch, and the promise that a mistake costs one line and no traceback."""

import argparse
import importlib
import io
import os
import re
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from .._checks import describe_error
from .._files import ending
from .._files.staging import note_reading
from .._version import VERSION
from .help import COMMANDS, epilog_of
from .pipe import buffer_standard_input
from .report import Report, say


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # argparse would take -2n or -1e2 for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$|nan$)")

    def error(self, message: str) -> NoReturn:
        say(f"{message} (see {self.prog} --help)")
        sys.exit(2)


def _board_options(
    parser: argparse.ArgumentParser, given: list[str], notices: list[str]
) -> list[str]:
    """Those that this subcommand takes. They go first, so that the user's own win."""
    finder = _Parser(prog=parser.prog, add_help=False)
    for name in ("--board", "--calibration", "--circuit"):
        finder.add_argument(name)
    own = finder.parse_known_args(given)[0]
    if own.board is None or "--board" not in parser._option_string_actions:
        return []
    from .board import read_board

    board = read_board(own.board)
    replaced = ["circuit"] if own.calibration else ["calibration"] * bool(own.circuit)
    if own.calibration or own.circuit not in (None, "rc"):  # these belong to the board's RC
        replaced += ["swing", "time-constant"]
    if own.calibration and "swing" in board:
        notices.append("the calibration replaces the board's --swing, which gave the gain in volts")
    return [
        f"--{name}={value}" if isinstance(value, str) else f"--{'no-' * (not value)}{name}"
        for name, value in board.items()
        if f"--{name}" in parser._option_string_actions and name not in replaced
    ]


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="sinecross", description="Sampling by sine-wave crossings.")
    parser.add_argument("--version", action="version", version=f"sinecross {VERSION}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog_of(name),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if arguments[:1] == [name]:  # only this one's libraries need loading
            module = importlib.import_module(f".{name}", __package__)
            module.configure(subparser)
            subparser.add_argument("--json", action="store_true", help="print one JSON object")
            notices: list[str] = []
            typed = [each.partition("=")[0] for each in arguments]
            subparser.set_defaults(run=module.run, notices=notices, typed=typed)
            arguments = [name, *_board_options(subparser, arguments[1:], notices), *arguments[1:]]
    return parser.parse_args(arguments)


def _reads_edges_from_a_pipe(arguments: list[str]) -> bool:
    if arguments[:1] == ["live"]:
        return "--edges=-" in arguments or ("--edges", "-") in pairwise(arguments)
    return (
        arguments[:1] in (["edges"], ["calibrate"], ["decode"], ["spectrum"]) and "-" in arguments
    )


def _note_inputs(args: argparse.Namespace) -> None:
    for name in ("input", "edges", "board", "calibration"):
        if isinstance(given := getattr(args, name, None), str | Path):
            note_reading(0 if str(given) == "-" else Path(given))


def main() -> int:
    ending.catch_signals()
    arguments = sys.argv[1:]
    if _reads_edges_from_a_pipe(arguments):
        buffer_standard_input()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may know ASCII alone
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parse(arguments)
        _note_inputs(args)
        if (gr := sys.modules.get("gnuradio.gr")) and hasattr(gr.logging(), "set_default_level"):
            gr.logging().set_default_level(gr.log_levels.warn)  # GNU Radio 3.10.1 lacks it
        report: Report | None = args.run(args)
        for notice in args.notices:  # only now, so that a mistake still gets one line
            say(notice)
        if report:
            report.show(args.json)
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, ValueError) as problem:
        say(describe_error(problem))
        return 1
    except MemoryError:
        say("out of memory")
        return 1
    return 0
