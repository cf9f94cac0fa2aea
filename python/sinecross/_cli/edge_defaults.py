# SPDX-License-Identifier: GPL-3.0-or-later
"""Completes what the user has said of a converter from the capture itself."""

import argparse
import copy
import shlex

from .._method.edges.capture import EdgeCapture
from .._method.edges.discovery import find_circuit, first_edges
from .._method.edges.settings import EdgeSettings
from .edge_options import AUTO, settings_from
from .report import Report

USUAL_BT = 0.7
NAMES = {"sine": "a sine", "triangle": "a triangle", "rc": "a square wave through an RC"}


def check_given(args: argparse.Namespace) -> None:
    """So that a mistake is named before anything is read."""
    if args.crossing_rate is not None:
        _settings(args, args.crossing_rate, "" if args.circuit == AUTO else args.circuit)
    elif args.locked:
        raise ValueError("--locked needs the exact --crossing-rate")


def _settings(args: argparse.Namespace, rate: float, circuit: str | None) -> EdgeSettings:
    full = copy.copy(args)
    full.crossing_rate, full.circuit = rate, "" if circuit == "sine" else circuit
    full.amplitude = 1.0 if args.amplitude is None else args.amplitude
    full.bandwidth = float(f"{USUAL_BT * rate:.12g}") if args.bandwidth is None else args.bandwidth
    return settings_from(full)


def complete_settings(args: argparse.Namespace, capture: EdgeCapture) -> EdgeSettings:
    rate, circuit = args.crossing_rate, args.circuit
    if circuit == AUTO or (circuit is None and rate is None):
        is_rc = args.swing or args.time_constant
        circuit = "" if args.calibration else "rc" if is_rc else AUTO
    if rate is not None and circuit != AUTO:
        return _settings(args, rate, circuit)

    edges = first_edges(capture)
    frequency = 1 / edges.period()
    if circuit == AUTO and capture.has_levels and capture.reference_channel is None:
        is_sawtooth = edges.has_resets() if rate is None else rate < 1.5 * frequency
        circuit = "sawtooth" if is_sawtooth else AUTO
    rate = rate or float(f"{frequency * (1 if circuit == 'sawtooth' else 2):.6g}")
    if circuit == AUTO:
        circuit, *others = find_circuit(capture, _settings(args, rate, ""), edges)
        if others:
            args.notices.append(
                f"{' and '.join(NAMES[each] for each in (circuit, *others))} fit these edges "
                f"alike, as they do on a slow signal, but give different values; this took "
                f"{NAMES[circuit]}. If that is wrong, give --circuit {' or '.join(others)}"
            )
    return _settings(args, rate, circuit)


def describe_settings(
    report: Report, args: argparse.Namespace, capture: EdgeCapture, settings: EdgeSettings
) -> None:
    circuit = settings.circuit or "sine"
    if capture.channel_name:
        report.row("channel", capture.channel_name, channel=capture.channel_name)
    report.row("circuit", "as calibrated" if settings.calibration else circuit, circuit=circuit)
    if args.crossing_rate is None or args.circuit == AUTO:
        words = [] if settings.calibration else ["--circuit", circuit]
        for name in ("crossing_rate", "amplitude", "bandwidth"):
            words += [f"--{name.replace('_', '-')}", f"{getattr(settings, name):.12g}"]
        if capture.channel_name and args.channel is not None:
            words += ["--channel", capture.channel_name]
        report.row("to repeat this", shlex.join(words), options=words)
