# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector for a recording, and the report of a conversion."""

import argparse
import functools
from typing import Any

import numpy as np

from .. import _native
from .._files.recordings.recording import Recording
from .._files.recordings.writer import RecordingWriter
from .._method.units import engineering
from .report import Report, progress, say

PADDING = _native.MAX_HALF_WIDTH + 2  # crossings; even, so that a file's first item has sign +


@functools.cache
def peak_of(recording: Recording) -> float:
    """The largest finite value, of I and Q separately."""
    peak = 0.0
    with progress(recording.length, "S", "finding the peak") as bar:
        for samples in recording.samples():
            sizes = np.abs(samples.view(np.float32))
            peak = max(peak, float(np.max(sizes, initial=0, where=np.isfinite(sizes))))
            bar.update(len(samples))
    return peak


def make_detector(recording: Recording, args: argparse.Namespace) -> Any:
    # Made first, so that a bad argument is refused before the file is read.
    detector = recording.items.detector(
        recording.rate, args.bandwidth, args.crossing_rate, 1, args.lowpass
    )
    amplitude = args.amplitude
    if amplitude is None:
        peak = peak_of(recording)
        # The most that each mode's filter can raise a peak.
        amplitude = max((3 if args.bandwidth else 2) * (peak or 1), _native.MIN_AMPLITUDE)
        if amplitude > _native.MAX_AMPLITUDE:
            raise ValueError(
                f"{args.input} peaks at {peak:g}; is it the format that its name says?"
            )
    detector.set_amplitude(amplitude)
    return detector


def describe_conversion(report: Report, recording: Recording, detector: Any) -> None:
    kind = "complex" if recording.items.is_complex else "real"
    report.row(
        "input",
        f"{recording.length} {kind} samples at {engineering(recording.rate, 'S/s')}",
        samples=recording.length,
        rate=recording.rate,
    )
    report.row(
        "reference",
        f"amplitude {detector.amplitude():.6g}, "
        f"{engineering(detector.crossing_rate(), 'Hz')} crossing rate",
        amplitude=detector.amplitude(),
        crossing_rate=detector.crossing_rate(),
        bandwidth=detector.bandwidth(),
    )
    missing = detector.missing_count()
    report.row("missing crossings", str(missing), missing=missing)


def describe_output(report: Report, args: argparse.Namespace, writer: RecordingWriter) -> None:
    report.row("wrote", str(args.output), output=str(args.output))
    report.record(unreliable_spans=writer.unreliable[:1000])
    if writer.clipped:
        say(f"{writer.clipped} values were clipped to fit {args.output}; a float format keeps them")
