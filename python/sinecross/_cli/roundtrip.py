# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross roundtrip"""

import argparse
import contextlib
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._blocks.python_blocks import ChunkSink, run_chain
from .._blocks.rebuilt import Rebuilt
from .._files.recordings.recording import Recording
from .._files.recordings.writer import create_recording
from . import options
from .conversion import (
    PADDING,
    describe_conversion,
    describe_flaws,
    describe_output,
    make_detector,
    make_model,
    peak_of,
)
from .report import Report, decibels, say
from .sources import chunk_source, open_samples


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_recording(parser)
    parser.add_argument("output", metavar="OUT", type=Path, nargs="?", help="keep the result")
    options.add_detector(parser)
    options.add_interpolator(parser)


class Comparison:
    """Reads the recording a second time, in step with its reconstruction."""

    def __init__(self, recording: Recording) -> None:
        self._originals = recording.samples()
        self._waiting: NDArray[Any] = np.empty(0, recording.items.dtype)
        self.largest = self.error_energy = self.signal_energy = 0.0

    def add(self, rebuilt: NDArray[Any]) -> None:
        while len(self._waiting) < len(rebuilt):
            self._waiting = np.concatenate([self._waiting, next(self._originals)])
        original, self._waiting = self._waiting[: len(rebuilt)], self._waiting[len(rebuilt) :]
        finite = np.isfinite(original)
        errors = np.abs(rebuilt[finite] - original[finite]).astype(np.float64)
        self.largest = max(self.largest, float(errors.max(initial=0)))
        self.error_energy += float(np.square(errors).sum())
        self.signal_energy += float(np.square(np.abs(original[finite]), dtype=np.float64).sum())


def run(args: argparse.Namespace) -> Report:
    recording = open_samples(args)
    items, length = recording.items, recording.length
    interpolator = items.interpolator(
        half_width=args.half_width, repair=args.repair, formula=args.formula
    )
    comparison, model = Comparison(recording), make_model(recording, args)
    subtype = "FLOAT" if args.bandwidth or model else recording.wav_subtype  # which would clip
    with contextlib.ExitStack() as files:
        writer = args.output and files.enter_context(
            create_recording(args.output, items, recording.rate, length, subtype)
        )
        detector = make_detector(recording, args)
        peak = peak_of(recording)
        detector._set_padding(PADDING)

        def deliver(samples: NDArray[Any], unreliable: bool) -> None:
            comparison.add(samples)
            if writer:
                writer.write(samples, unreliable)

        rebuilt = Rebuilt(deliver, length)
        source = chunk_source(items, recording.chunks(), length, "round trip")
        run_chain(source, detector, *model, interpolator, ChunkSink(items, rebuilt))
        if writer:
            writer.captures, writer.notes = recording.captures, recording.notes

    report = Report()
    describe_conversion(report, recording, detector)
    error_db = decibels(comparison.largest / (peak or 1))
    energies = (comparison.signal_energy, comparison.error_energy)
    snr_db = decibels(math.sqrt(energies[0] / energies[1])) if energies[1] else math.inf
    report.row("largest error", f"{error_db:.1f} dB of the peak", error_db=error_db, peak=peak)
    report.row("SNR", f"{snr_db:.1f} dB", snr_db=snr_db)
    describe_flaws(report, recording, args, detector)
    report.row("unreliable samples", str(rebuilt.unreliable), unreliable=rebuilt.unreliable)
    if args.bandwidth and error_db > -90:
        say("the error includes what lies outside the flat part of --bandwidth")
    if writer:
        describe_output(report, args, writer)
    return report
