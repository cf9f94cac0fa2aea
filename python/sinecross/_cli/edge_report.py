# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of a report on a converter."""

import math
from collections.abc import Mapping
from typing import Any

from .._method.edges.quality import calibration_would_help
from .._method.edges.settings import EdgeSettings
from .._method.edges.slicer import Slicer
from .._method.spans import describe_spans
from .._method.units import engineering
from .report import Report, say

GAIN_SIGMA = 2e-3  # above which it is worth a word


def describe_rate(report: Report, found: float, settings: EdgeSettings) -> None:
    ppm = (found / settings.crossing_rate - 1) * 1e6
    error = "by the board's own clock" if settings.locked else f"{round(ppm, 3) + 0.0:+.3f} ppm"
    text = f"{found:.10g} Hz ({error})"
    report.row("crossing rate", text, crossing_rate=found, rate_error_ppm=ppm)


def describe_slicer(report: Report, slicer: Slicer | None) -> None:
    if slicer:
        level = "follows the baseline" if slicer.follows_baseline else f"{slicer.threshold:.4g}"
        text = f"{level}, with a hysteresis of {slicer.hysteresis:.3g} to either side"
        report.row(
            "threshold", text, threshold=slicer.threshold, threshold_hysteresis=slicer.hysteresis
        )


def describe_decoding(report: Report, found: Mapping[str, Any], settings: EdgeSettings) -> None:
    """`found` is an EdgeReport's fields, or those of them that a live decoder has."""
    report.record(**found)
    for count in ("edges", "crossings", "missing", "chatter", "spurious"):
        report.row(count, str(found[count]))
    spans = describe_spans(found["doubtful_spans"], found["crossing_rate"])
    report.row("doubtful", f"{found['doubtful']}{spans}")
    if settings.calibration or found["out_of_range"]:
        report.row("out of range", str(found["out_of_range"]))
    if found["time_constant"]:
        _describe_rc(report, found, settings)
    _describe_quality(report, found, settings)


def _size(value: float, settings: EdgeSettings) -> str:
    return engineering(value, "V", 3) if settings.swing else f"{value:.3g}"


def _describe_rc(report: Report, found: Mapping[str, Any], settings: EdgeSettings) -> None:
    tau, sigma = found["time_constant"], found["time_constant_doubt"]
    if found["learning"]:
        report.row("learning", f"{found['learning']} of those, while the gain was uncertain")
    periods = f"{tau * found['crossing_rate']:.4g} half periods"
    report.row("time constant", f"{engineering(tau, 's', 5)} \u00b1 {sigma:.2%} ({periods})")
    if settings.knows_phase:
        report.row("hysteresis", _size(found["hysteresis"], settings))
    elif settings.swing:
        say("without --locked or --reference-channel, hysteresis reads as an error of gain")
    if sigma > GAIN_SIGMA and not found["circuit_problem"]:
        cause = (
            "the signal has hardly moved: let it swing over half the range, or give --time-constant"
            if found["excursion"] < settings.amplitude / 2
            else "the edges fit the circuit poorly: check --bandwidth, the capacitor and the probe"
        )
        say(f"time constant and gain are uncertain by {sigma:.1%}; {cause}")


def _describe_quality(report: Report, found: Mapping[str, Any], settings: EdgeSettings) -> None:
    sinad_db, noise = found["estimated_sinad_db"], found["noise_rms"]
    if math.isfinite(noise):
        report.row("noise", f"{_size(noise, settings)} RMS, from the guard band")
    text = "none for a steady level" if math.isfinite(noise) else "not measured"
    report.row(
        "estimated SINAD", f"at most {sinad_db:.1f} dB (upper bound)" if sinad_db > 0 else text
    )
    is_modelled = settings.calibration or settings.circuit or found["circuit_problem"]
    if calibration_would_help(sinad_db, found["timer_sinad_db"]) and not is_modelled:
        say(
            f"the estimated SINAD, at most {sinad_db:.0f} dB, is far worse than the timer allows: "
            "unless the signal goes beyond --bandwidth, `sinecross calibrate` should raise it"
        )
