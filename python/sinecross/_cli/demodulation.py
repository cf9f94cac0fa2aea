# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes a capture to its signal, by its crossings or by its average."""

import argparse
import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._blocks.method_choice import crossings_are_better
from .._files.crossings.reader import CrossingFile
from .._method.edges.average import Average
from .._method.edges.capture import EdgeCapture
from .._method.edges.carrier import edge_reader
from .._method.edges.decoding import Decoding
from .._method.edges.duty import DutyMeter
from .._method.edges.settings import EdgeSettings
from .._method.edges.survey import Survey, survey
from .._method.units import engineering
from . import edge_input, edge_options, edge_report, edges
from .report import Report, say

# The other options of a capture describe a converter, and so mean the crossings.
OF_EITHER_METHOD = (
    *("format", "unit", "baud", "counter-bits", "channel", "rising", "falling", "threshold"),
    *("invert", "amplitude"),
)
NO_CARRIER = "its pulses follow no carrier, as with serial data or noise"


@dataclass(frozen=True)
class Crossings:
    file: CrossingFile
    middle: float = 0  # what a value of 0 stands for


@dataclass(frozen=True)
class Averaged:
    average: Average
    middle: float
    amplitude: float

    def rows(self) -> Iterator[tuple[NDArray[Any], NDArray[np.bool_]]]:
        """Values, and which of them are unreliable."""
        for means, unknown in self.average.rows():
            yield (self.middle + self.amplitude * means).astype(np.float32), unknown

    def samples(self) -> Iterator[NDArray[Any]]:
        """With NaN for those, as a detector takes them."""
        return (np.where(unknown, np.float32("nan"), values) for values, unknown in self.rows())


def add_method(parser: "argparse._ActionsContainer") -> None:
    text = "the mean over each period, or the crossings of a comparator (default: the better one)"
    parser.add_argument("--method", choices=("auto", "average", "crossings"), help=text)
    text = "give a trace's signal in its own unit, and not from -1 to 1"
    parser.add_argument("--volts", action="store_true", help=text)


def _method_for(args: argparse.Namespace, needs_crossings: str) -> str:
    told = edge_options.given_options(args, OF_EITHER_METHOD) + ["--board"] * bool(args.board)
    reason = needs_crossings or (told and f"{told[0]} describes a converter")
    if reason and args.method == "average":
        raise ValueError(f"{reason}, which needs --method crossings")
    for name in ("amplitude", "swing", "calibration", "invert") if args.volts else ():
        if getattr(args, name):
            raise ValueError(f"--volts takes the scale from the trace; leave out --{name}")
    return "crossings" if reason else args.method or "auto"


def _in_volts(given: EdgeSettings, capture: EdgeCapture) -> tuple[EdgeSettings, float]:
    """The settings with the amplitude of the trace, and the middle of that."""
    if not (slicer := capture.slicer):
        raise ValueError("--volts is for analog traces, and this holds edges")
    amplitude = (slicer.high - slicer.low) / 2 or 1
    return replace(given, amplitude=amplitude), (slicer.low + slicer.high) / 2


@contextlib.contextmanager
def demodulated(
    args: argparse.Namespace, report: Report, needs_crossings: str = ""
) -> Iterator[Crossings | Averaged]:
    """The signal of the capture that `args` names. `report` is told of the capture."""
    method, given = _method_for(args, needs_crossings), edge_options.given_settings(args)
    with tempfile.TemporaryDirectory(prefix="sinecross-") as folder:
        path = Path(folder, "crossings.sigmf-meta")
        with edge_input.read_edges(args) as capture:
            given, middle = _in_volts(given, capture) if args.volts else (given, 0.0)
            if method == "crossings":
                result, found, duty = _by_crossings(capture, given, path)
            else:
                result, found, duty = _by_average_or_better(args, capture, given, method, path)
        if isinstance(result, Average):
            _describe_average(report, args, result, found)
            yield Averaged(result, middle, given.amplitude)
        else:
            assert found
            crossings = 1 if found.assumed_circuit == "sawtooth" else 2
            _describe_carrier(report, "crossings", result.report.crossing_rate / crossings, duty)
            edges.describe(report, args, result, found)
            yield Crossings(CrossingFile(path), middle)


_Result = tuple[Average | Decoding, Survey | None, float]  # the last is the duty


def _by_crossings(capture: EdgeCapture, given: EdgeSettings, path: Path) -> _Result:
    edges.refuse_three_levels(capture)
    found = survey(capture, given)
    meter = DutyMeter(edge_reader(capture, found.settings.crossing_rate, given.counter_bits))
    decoding = edges.convert(capture, found, path, watch=meter.add)
    return decoding, found, 1 - meter.duty() if given.invert else meter.duty()


def _by_average_or_better(
    args: argparse.Namespace, capture: EdgeCapture, given: EdgeSettings, method: str, path: Path
) -> _Result:
    average = Average(edge_reader(capture, 0, given.counter_bits), args.volts, given.invert)
    found = None
    if method == "auto" and not capture.has_three_levels:
        with contextlib.suppress(ValueError):  # the edges are no comparator's
            found = survey(capture, given)
            decoding = edges.convert(capture, found, path)
            if crossings_are_better(CrossingFile(path), decoding.report, found, average):
                return decoding, found, average.duty
    if method == "auto" and not average.has_carrier:
        raise ValueError(f"{NO_CARRIER}; --method average gives their mean anyway")
    return average, found, average.duty


def _describe_carrier(report: Report, method: str, hertz: float, duty: float) -> None:
    report.row("method", method, method=method)
    report.row("carrier", engineering(hertz, "Hz", 6), carrier_hz=hertz)
    report.row("duty", f"{duty:.2%}", duty=duty)


def _describe_average(
    report: Report, args: argparse.Namespace, average: Average, found: Survey | None
) -> None:
    reader, hertz = average.reader, average.rate if average.has_carrier else np.nan
    circuit = found.circuit if found and found.circuit in ("sawtooth", "triangle") else None
    _describe_carrier(report, "average", hertz, average.duty)
    edge_report.describe_capture(report, reader.capture)
    report.row("circuit", circuit or "not shown by the edges", circuit=circuit)
    if circuit:
        report.record(crossing_rate=hertz * (1 if circuit == "sawtooth" else 2))
    start = float(average.start) + 0.5 / average.rate
    report.row("starts at", f"{start:.12f} s", start_time=start)
    report.row("edges", str(reader.count), edges=reader.count)
    for remark in reader.remarks:
        say(remark.with_remedy(as_options=True))
    if not reader.capture.has_levels:
        say(edge_report.NO_LEVELS)
    if not average.has_carrier:
        say(NO_CARRIER)
    elif average.carrier_share < 0.9:
        say(f"the carrier changes: it has this frequency {average.carrier_share:.0%} of the time")
    if found and found.doubt in ("alike", "band"):
        args.notices.append(edge_report.doubt_of(found, "the average, which is a triangle's value"))
    elif found and found.doubt == "short" and average.is_fast:
        args.notices.append(edge_report.doubt_of(found, "the average"))
    elif found and not circuit and average.is_fast:
        args.notices.append(
            "the duty changes much from period to period, but no circuit fits the edges; if they "
            "are a comparator's, give --circuit and --bandwidth"
        )
