# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of a report on a converter."""

import math
from collections.abc import Mapping
from typing import Any

from .._method.edges.capture import EdgeCapture
from .._method.edges.quality import calibration_would_help
from .._method.edges.settings import EdgeSettings
from .._method.edges.survey import Survey
from .._method.spans import describe_spans
from .._method.units import engineering
from .report import Report, say

GAIN_DOUBT = 6e-3  # above which it is worth a word
NO_LEVELS = "the file has no levels, so the sign is unknown: the signal may be inverted"
NAMES = {"sine": "a sine", "triangle": "a triangle", "rc": "a square wave through an RC"}


def describe_rate(report: Report, found: float, settings: EdgeSettings) -> None:
    ppm = (found / settings.crossing_rate - 1) * 1e6
    error = "by the board's own clock" if settings.locked else f"{round(ppm, 3) + 0.0:+.3f} ppm"
    text = f"{found:.10g} Hz ({error})"
    report.row("crossing rate", text, crossing_rate=found, rate_error_ppm=ppm)


def describe_capture(report: Report, capture: EdgeCapture) -> None:
    if capture.channel_name:
        report.row("channel", capture.channel_name, channel=capture.channel_name)
    if slicer := capture.slicer:
        levels = [each for each in (slicer.low, slicer.middle, slicer.high) if each is not None]
        report.row("levels", ", ".join(f"{each:.4g}" for each in levels), levels=levels)
    if slicer and not capture.has_three_levels:
        level = "follows the baseline" if slicer.follows_baseline else f"{slicer.threshold:.4g}"
        text = f"{level}, with a hysteresis of {slicer.hysteresis:.3g} to either side"
        report.row(
            "threshold", text, threshold=slicer.threshold, threshold_hysteresis=slicer.hysteresis
        )


def doubt_of(survey: Survey, taken: str) -> str:
    """Why the edges do not show their circuit, what was `taken`, and what would settle it."""
    circuits = survey.assumed_circuit, *survey.others
    if survey.doubt == "misfit":
        return (
            f"no circuit fits these edges; this took {taken}. Give --bandwidth if the signal is "
            "faster than that, or --circuit, or a --calibration"
        )
    names = " and ".join(NAMES[each] for each in circuits)
    cause = {
        "alike": f"{names} fit these edges alike, as they do on a slow signal, but give different "
        "values",
        "band": f"with a --bandwidth of {survey.settings.bandwidth:.6g}, too little is left of the "
        f"guard band to tell between {names}",
        "short": "the capture, or each unbroken run in it, is too short to show its circuit",
    }[survey.doubt]
    others = " or ".join(survey.others)
    return f"{cause}; this took {taken}. If that is wrong, give --circuit {others}"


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
    tau = found["time_constant"]
    if found["learning"]:
        report.row("learning", f"{found['learning']} of those, while the gain was uncertain")
    periods = f"{tau * found['crossing_rate']:.4g} half periods"
    report.row("time constant", f"{engineering(tau, 's', 5)} ({periods})")
    if settings.knows_phase:
        report.row("hysteresis", _size(found["hysteresis"], settings))
    elif settings.swing:
        say("without --locked or --reference-channel, hysteresis reads as an error of gain")
    if found["time_constant_doubt"] > GAIN_DOUBT and not found["circuit_problem"]:
        cause = (
            "the signal has hardly moved: let it swing over half the range, or give --time-constant"
            if found["excursion"] < settings.amplitude / 2
            else "the edges fit the circuit poorly: check --bandwidth, the capacitor and the probe"
        )
        say(f"time constant and gain are uncertain; {cause}")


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
