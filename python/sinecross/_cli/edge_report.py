# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of a report on a converter."""

import math
from collections.abc import Mapping
from typing import Any

from .._method.edges.quality import calibration_would_help
from .._method.edges.settings import EdgeSettings
from .._method.edges.slicer import Slicer
from .._method.units import engineering
from .report import Report, say

GAIN_SIGMA = 2e-3  # above which it is worth a word


def describe_rate(report: Report, found: float, nominal: float) -> None:
    ppm = (found / nominal - 1) * 1e6
    text = f"{found:.10g} Hz ({round(ppm, 3) + 0.0:+.3f} ppm)"
    report.row("crossing rate", text, crossing_rate=found, rate_error_ppm=ppm)


def describe_slicer(report: Report, slicer: Slicer | None) -> None:
    if slicer:
        level = "follows the baseline" if slicer.follows_baseline else f"{slicer.threshold:.4g}"
        text = f"{level}, with a hysteresis of {slicer.hysteresis:.3g} to either side"
        report.row(
            "threshold", text, threshold=slicer.threshold, threshold_hysteresis=slicer.hysteresis
        )


def describe_circuit(report: Report, found: Mapping[str, Any], settings: EdgeSettings) -> None:
    tau, sigma = found["time_constant"], found["time_constant_doubt"]
    if not tau:
        return
    report.row("learning", f"the first {found['learning']} crossings, which count as missing")
    periods = f"{tau * found['crossing_rate']:.4g} half periods"
    report.row("time constant", f"{engineering(tau, 's', 5)} ({periods})")
    if settings.knows_phase:
        size = found["hysteresis"]
        report.row("hysteresis", engineering(size, "V", 3) if settings.swing else f"{size:.3g}")
    elif settings.swing:
        say("without --locked or --reference-channel, hysteresis reads as an error of gain")
    if sigma > GAIN_SIGMA:
        say(
            f"the signal has hardly moved, so time constant and gain are open by {sigma:.1%}; "
            "let it swing over half the range once"
        )


def describe_quality(report: Report, sinad_db: float, timer_db: float, calibrated: bool) -> None:
    text = f"{sinad_db:.1f} dB, from the guard band" if math.isfinite(sinad_db) else "not measured"
    report.row("estimated SINAD", text, estimated_sinad_db=sinad_db, timer_sinad_db=timer_db)
    if calibration_would_help(sinad_db, timer_db) and not calibrated:
        say(
            f"the estimated SINAD, {sinad_db:.0f} dB, is far worse than the timer allows: unless "
            "the signal goes beyond --bandwidth, `sinecross calibrate` should raise it"
        )
