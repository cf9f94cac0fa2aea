# SPDX-License-Identifier: GPL-3.0-or-later
"""Dispatch, and the promise that a mistake costs one line and no traceback."""

import argparse
import importlib
import os
import re
import sys
from typing import Any, NoReturn

from .._files import ending
from .._version import VERSION
from .pipe import buffer_standard_input
from .report import Report, say

COMMANDS = {
    "demo": "send the paper's BPSK signal through the blocks, and draw it",
    "roundtrip": "send a recording through crossings and back, and measure the error",
    "encode": "turn a recording into a crossing file",
    "decode": "turn a crossing file into a recording",
    "spectrum": "plot or tabulate the spectrum of a crossing file or a recording",
    "live": "show a radio's spectrum, or a comparator's signal, as it comes",
    "edges": "turn a comparator's edge timestamps into a crossing file",
    "calibrate": "learn a real converter's flaws from a capture of its edges",
    "simulate": "send the edges of a simulated converter, at their true pace",
    "plan": "tell what a converter needs to reach an accuracy",
    "paper": "recompute the paper's experiments",
}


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
    replaced = (
        ("circuit", "swing", "time-constant")
        if own.calibration
        else ("calibration",) * bool(own.circuit)
    )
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
            epilog="Numbers may be written 2.4M or 48k.",
        )
        if arguments[:1] == [name]:  # only this one's libraries need loading
            module = importlib.import_module(f".{name}", __package__)
            module.configure(subparser)
            subparser.add_argument("--json", action="store_true", help="print one JSON object")
            notices: list[str] = []
            subparser.set_defaults(run=module.run, notices=notices)
            arguments = [name, *_board_options(subparser, arguments[1:], notices), *arguments[1:]]
    return parser.parse_args(arguments)


def main() -> int:
    ending.catch_signals()
    arguments = sys.argv[1:]
    if arguments[:1] in (["live"], ["edges"], ["calibrate"]) and {"-", "--edges=-"} & {*arguments}:
        buffer_standard_input()
    try:
        args = _parse(arguments)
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
    except OSError as problem:
        say(f"{problem.filename}: {problem.strerror}" if problem.filename else str(problem))
        return 1
    except ValueError as problem:
        say(str(problem))
        return 1
    except MemoryError:
        say("out of memory")
        return 1
    return 0
