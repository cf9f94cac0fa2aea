# SPDX-License-Identifier: GPL-3.0-or-later
"""Dispatch, and the promise that a mistake costs one line and no traceback."""

import argparse
import importlib
import os
import re
import signal
import sys
from typing import Any, NoReturn

from gnuradio import gr

from .report import Report, say

COMMANDS = {
    "demo": "send the paper's BPSK signal through the blocks, and draw it",
    "roundtrip": "send a recording through crossings and back, and measure the error",
    "encode": "turn a recording into a crossing file",
    "decode": "turn a crossing file into a recording",
    "spectrum": "plot or tabulate the spectrum of a crossing file or a recording",
    "live": "show the spectrum of a radio, or of a comparator's edges, as it comes",
    "edges": "turn a comparator's edge timestamps into a crossing file",
    "calibrate": "learn a real converter's flaws from a capture of its edges",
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


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="sinecross", description="Sampling by sine-wave crossings.")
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
            subparser.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def main() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are cleared up
    if hasattr(gr.logging(), "set_default_level"):  # GNU Radio 3.10.1 lacks it
        gr.logging().set_default_level(gr.log_levels.warn)
    try:
        args = _parse(sys.argv[1:])
        report: Report = args.run(args)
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
