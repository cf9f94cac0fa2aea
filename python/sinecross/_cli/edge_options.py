# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a converter: one table for the command and for board files."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from .. import _native
from .._files.edges.words import DEFAULT_UNIT
from .._method.edges.settings import EdgeSettings
from .._method.edges.survey import AUTO
from . import options
from .options import number, seconds, tick, whole


@dataclass(frozen=True)
class Option:
    name: str
    kind: Callable[[str], object]  # bool for a switch
    help: str
    default: object = None
    metavar: str | None = None


def _circuit(name: str) -> str:
    if name not in (known := [*_native.circuit_names(), "sine", AUTO]):
        raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(known)}")
    return name


def _clock(name: str) -> str:
    if name not in ("steady", "free"):
        raise argparse.ArgumentTypeError(f"{name!r} is neither steady nor free")
    return name


TABLE = (
    Option("format", str, "of the edges"),
    Option(
        "crossing-rate",
        number,
        "twice the reference's frequency; a sawtooth's own (default: from the edges)",
        metavar="HZ",
    ),
    Option("amplitude", number, "of the reference (default: 1)"),
    Option(
        "bandwidth",
        number,
        "of the signal, two-sided (default: 0.7 times the crossing rate, or what fits)",
        metavar="HZ",
    ),
    Option("unit", tick, "s, ms, us, ns, ps, fs, or a tick such as 12.5n or 1/24M"),
    Option("baud", whole, "of a serial port (default: as it is)", metavar="N"),
    Option("counter-bits", whole, "the counter's width", metavar="N"),
    Option("channel", str, "the comparator's name or number"),
    Option("reference-channel", str, "a square wave, high while the reference is positive"),
    Option("rising", str, "a time tagger's input for rising edges", metavar="INPUT"),
    Option("falling", str, "and for falling edges", metavar="INPUT"),
    Option(
        "threshold", number, "of an analog trace (default: between its levels)", metavar="VOLTS"
    ),
    Option("invert", bool, "the comparator is low while the signal is above", False),
    Option("skew", seconds, "seconds by which rising edges lag falling ones"),
    Option("chatter", seconds, "merge edges this close, s (default: 0.1 crossing periods)"),
    Option("calibration", Path, "from sinecross calibrate", metavar="FILE"),
    Option(
        "circuit",
        _circuit,
        f"what makes the reference: sine, {', '.join(_native.circuit_names())}; or, for a file, "
        "auto (default: from a file's edges; live, a sine)",
    ),
    Option("clock", _clock, "steady, or free if the reference wanders (default: from the edges)"),
    Option("swing", number, "the height of the square wave before an RC", metavar="VOLTS"),
    Option("time-constant", seconds, "of the RC, if known to 0.05 %%", metavar="SECONDS"),
    Option("zero", number, "what an input of 0 reads; it is subtracted", metavar="VOLTS"),
    Option("locked", bool, "the counter makes the reference too", False),
    Option("adapt", bool, "follow drift, with a circuit or calibration", True),
)
NEEDED = ("crossing-rate", "amplitude", "bandwidth")
_READ_BY_FORMAT = ("format", "unit", "channel", "reference_channel")


def add_converter(
    parser: "argparse._ActionsContainer",
    without: tuple[str, ...] = (),
    needed: tuple[str, ...] = (),
) -> None:
    options.add_board(parser)
    for each in TABLE:
        if each.name in without:
            continue
        name = f"--{each.name}"
        text = each.help.partition(" (default")[0] if each.name in needed else each.help
        if each.kind is bool:
            switch = argparse.BooleanOptionalAction
            parser.add_argument(name, action=switch, default=each.default, help=text)
        else:
            required = each.name in needed
            parser.add_argument(
                name, type=each.kind, metavar=each.metavar, required=required, help=text
            )


def given_settings(args: argparse.Namespace) -> EdgeSettings:
    """For the survey to complete. Checked, so that a mistake is named before anything is read."""
    given = {
        each.name: value
        for each in fields(EdgeSettings)
        if (value := getattr(args, each.name, None)) is not None
        and each.name not in _READ_BY_FORMAT
    }
    for name in {"crossing_rate", "bandwidth"} & given.keys():
        _native.check_rate(name, given[name])
    unknown: dict[str, Any] = {"crossing_rate": 0, "amplitude": 1, "bandwidth": 0}
    settings = EdgeSettings(**unknown | given, unit=float(args.unit or DEFAULT_UNIT))
    if settings.crossing_rate and settings.bandwidth:
        _native.check_band(settings.bandwidth, settings.crossing_rate)
    if settings.locked and not settings.crossing_rate:
        raise ValueError("--locked needs the exact --crossing-rate")
    _native.check_amplitude(settings.amplitude)
    _native.check_calibration(settings.calibration)
    return settings


def settings_from(args: argparse.Namespace) -> EdgeSettings:
    """For input that is not surveyed."""
    if (settings := given_settings(args)).circuit == AUTO:
        raise ValueError("--circuit auto needs a capture to look at; name the circuit")
    return replace(settings, circuit="") if settings.circuit == "sine" else settings


def given_options(args: argparse.Namespace, shared: tuple[str, ...]) -> list[str]:
    """Those of a capture, but for the ones that are `shared` with other input."""
    values = {each: getattr(args, each.name.replace("-", "_"), each.default) for each in TABLE}
    return [
        f"--{each.name}"
        for each, value in values.items()
        if value != each.default and each.name not in shared
    ]


def method_options(args: argparse.Namespace) -> list[str]:
    return [f"--{name}" for name in ("method", "volts") if getattr(args, name)]


def refuse_for_other_input(args: argparse.Namespace, what: str, shared: tuple[str, ...]) -> None:
    if given := given_options(args, shared) + method_options(args):
        raise ValueError(f"{given[0]} describes a capture of edges, and {args.input} is {what}")
