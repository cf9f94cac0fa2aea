# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector for a recording, and the report of a conversion."""

import argparse
import contextlib
import functools
import math
import warnings
from typing import Any

import numpy as np

from .. import _native
from .._blocks.on_arrays import detect, impair
from .._blocks.python_blocks import ChunkSink, run_chain
from .._files.chunks import Chunk
from .._files.recordings.recording import Recording
from .._files.recordings.writer import RecordingWriter
from .._method.arrays import reconstruct
from .._method.plan import plan
from .._method.units import engineering
from .report import Report, progress, say
from .sources import chunk_source

PADDING = _native.MAX_HALF_WIDTH + 2  # crossings; even, so that a file's first item has sign +
MEASURED_CROSSINGS, MOST_MEASURED_SAMPLES = 2**17, 2**23  # at a recording's start
HEADROOM = 1.25  # of a real converter's reference, over the signal's peak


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


def _filtered_peak(recording: Recording, detector: Any) -> float:
    """The largest value at a crossing, which filters may have raised above any sample."""
    widest = 0.0

    def note(chunk: Chunk) -> None:
        nonlocal widest
        widest = float(np.fmax.reduce(np.abs(chunk.items.view(np.float32)), initial=widest))

    source = chunk_source(recording.items, recording.chunks(), recording.length, "filtering")
    run_chain(source, detector, ChunkSink(recording.items, note))
    return float(detector.amplitude() * math.sin(math.pi * widest))


def make_detector(recording: Recording, args: argparse.Namespace) -> Any:
    settings = recording.rate, args.bandwidth, args.crossing_rate
    # Made first, so that a bad argument is refused before the file is read.
    detector = recording.items.detector(*settings, 1, args.lowpass)
    amplitude = args.amplitude
    if amplitude is None:
        peak = peak_of(recording)
        # The most that each mode's filter can raise a peak.
        amplitude = max((3 if args.bandwidth else 2) * (peak or 1), _native.MIN_AMPLITUDE)
        if amplitude > _native.MAX_AMPLITUDE:
            raise ValueError(
                f"{args.input} peaks at {peak:g}; is it the format that its name says?"
            )
        if getattr(args, "timer_step", 0) or getattr(args, "jitter", 0):  # headroom costs bits
            trial = recording.items.detector(*settings, amplitude, args.lowpass)
            amplitude = HEADROOM * max(peak, _filtered_peak(recording, trial)) or amplitude
    detector.set_amplitude(amplitude)
    return detector


def make_model(recording: Recording, args: argparse.Namespace) -> list[Any]:
    """The converter model, if the user asks for flaws."""
    model = recording.items.converter_model(args.timer_step, args.jitter)
    return [model] if args.timer_step or args.jitter else []


def describe_flaws(
    report: Report, recording: Recording, args: argparse.Namespace, detector: Any
) -> None:
    """The effective bits over the recording's own range, from the error that the flaws add."""
    if not (args.timer_step or args.jitter):
        return
    count = min(
        MEASURED_CROSSINGS * recording.rate / detector.crossing_rate(), MOST_MEASURED_SAMPLES
    )
    pieces = []
    for samples in recording.samples():
        pieces.append(samples)
        if sum(map(len, pieces)) >= count:
            break
    settings = args.bandwidth, args.crossing_rate, detector.amplitude()
    given = np.concatenate(pieces)
    exact, ref = detect(given, recording.rate, *settings, lowpass=args.lowpass)
    flawed, peak = impair(exact, ref, args.timer_step, args.jitter), peak_of(recording) or 1
    times = np.arange(len(exact)) / ref.crossing_rate
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the report counts the missing crossings
        passed = reconstruct(exact, ref, times)
        errors = reconstruct(flawed, ref, times) - passed
    if args.bandwidth and passed.var() < given[np.isfinite(given)].astype(passed.dtype).var() / 2:
        text = "none, since most of the signal lies outside the flat part of --bandwidth"
        report.row("ENOB", text, enob=None, planned_enob=None)
        return
    rms = max(float(errors.view(np.float64).std()), 1e-30)
    enob, planned = math.log2(2 * peak / math.sqrt(12) / rms), math.nan
    with contextlib.suppress(ValueError):  # the planner refuses an overload
        sine = {"amplitude": ref.amplitude, "crossing_rate": ref.crossing_rate}
        found = plan(
            ref.bandwidth, peak=peak, timer_step=args.timer_step, jitter=args.jitter, **sine
        )
        planned = (found.sinad_db - 1.76) / 6.02
    text = f"the planner predicts {planned:.2f}" if math.isfinite(planned) else "beyond the planner"
    report.row(
        "ENOB", f"{enob:.2f} over the recording's range; {text}", enob=enob, planned_enob=planned
    )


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
