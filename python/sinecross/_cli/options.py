# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several subcommands share."""

import argparse
import contextlib
import math
from decimal import Decimal
from pathlib import Path

from .._files.raw import RAW_NAMES
from .._method.edges.capture import EXACT, UNITS

_POWERS = {"T": 12, "G": 9, "M": 6, "k": 3, "K": 3, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}


def exact_number(text: str) -> Decimal:
    """As GNU Radio writes them, but without the rounding of 2.4 * 1e6."""
    power = _POWERS.get(text[-1:], 0)
    try:
        value = Decimal(text[:-1] if power else text).scaleb(power)
        if math.isfinite(value):
            return value
    except (ArithmeticError, ValueError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number such as 48000, 2.4M or 1e-9")


def number(text: str) -> float:
    return float(exact_number(text))


def whole(text: str) -> int:
    value = exact_number(text)
    if value != value.to_integral_value() or abs(value) >= 2**31:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of a usable size")
    return int(value)


def tick(text: str) -> Decimal:
    name = text.lower().replace("\u00b5", "u").replace("\u03bc", "u")
    if name in UNITS:
        return UNITS[name]
    with contextlib.suppress(argparse.ArgumentTypeError):
        if text.startswith("1/"):
            step = EXACT.divide(1, exact_number(text[2:].removesuffix("Hz")))
        else:
            step = exact_number(text.removesuffix("s"))
        if 1e-24 <= step <= 1e6:
            return step
    raise argparse.ArgumentTypeError(
        f"{text!r} is not {', '.join(UNITS)} or a tick such as 12.5n or 1/24M"
    )


def seconds(text: str) -> float:
    """Of either sign, with or without its unit; or as for a tick."""
    with contextlib.suppress(argparse.ArgumentTypeError):
        return number(text.replace("\u00b5", "u").replace("\u03bc", "u").removesuffix("s"))
    with contextlib.suppress(argparse.ArgumentTypeError):
        return float(tick(text))
    raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 10ns, 2.5m, 1e-9 or 1/24M")


def note_unused(args: argparse.Namespace, why: str, *names: str) -> None:
    """Tells the user of any of these options that were typed."""
    for word in dict.fromkeys(getattr(args, "typed", ())):
        if word.startswith("--") and word[2:].removeprefix("no-") in names:
            args.notices.append(f"{word} does nothing {why}")


def add_board(parser: "argparse._ActionsContainer") -> None:
    text = "uno, or a text file of options; those given here win"
    parser.add_argument("--board", metavar="NAME|FILE", help=text)


def add_recording(command: argparse.ArgumentParser) -> None:
    command.add_argument("input", metavar="IN", type=Path, help="a recording, or - for a pipe")
    parser = command.add_argument_group("the recording")
    parser.add_argument("--rate", type=number, help="the input's sample rate; raw files need it")
    parser.add_argument("--format", help=f"of a raw file: {RAW_NAMES}, or a SigMF data type")
    parser.add_argument("--channel", type=whole, help="which of several channels, from 0")


def add_detector(command: argparse.ArgumentParser) -> None:
    parser = command.add_argument_group("the simulated converter")
    parser.add_argument(
        "--bandwidth", type=number, default=0, help="two-sided, Hz (default: keep every sample)"
    )
    parser.add_argument(
        "--crossing-rate", type=number, default=0, help="Hz (default: bandwidth / 0.7)"
    )
    parser.add_argument(
        "--amplitude", type=number, help="of the reference (default: from the file's peak)"
    )
    add_lowpass(parser)
    add_flaws(parser)


def add_flaws(parser: "argparse._ActionsContainer") -> None:
    text = "simulate a timer with this step, such as 10n (default: an exact one)"
    parser.add_argument("--timer-step", metavar="SECONDS", type=seconds, default=0, help=text)
    text = "simulate Gaussian timing noise of this RMS"
    parser.add_argument("--jitter", metavar="SECONDS", type=seconds, default=0, help=text)


def add_lowpass(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--lowpass",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="filter to the bandwidth; --no-lowpass promises that the input lies in it",
    )


def add_formula(parser: "argparse._ActionsContainer", least: int = 12) -> None:
    text = f"P, 1 to 64 (default: {least}, or more where BT needs it for -100 dB)"
    parser.add_argument("--half-width", type=whole, default=0, help=text)
    text = "lagrange, the paper's (default); or product, which is faster"
    parser.add_argument("--formula", choices=["lagrange", "product"], default="lagrange", help=text)


def add_interpolator(command: argparse.ArgumentParser, least: int = 12) -> None:
    parser = command.add_argument_group("the interpolator")
    add_formula(parser, least)
    parser.add_argument(
        "--repair",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="fill short runs of missing crossings",
    )


def add_sample_type(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--sample-type",
        choices=["float32", "int16"],
        default="float32",
        help="of the stored offsets; int16 is half the size, with noise near -90 dB",
    )
