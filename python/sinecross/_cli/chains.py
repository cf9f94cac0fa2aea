# SPDX-License-Identifier: GPL-3.0-or-later
"""The stretches of flowgraph that the file commands share."""

import argparse
import functools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import _native
from .._chunks import Chunk, ChunkSource
from .._files.crossing_reader import CrossingFile
from .._files.recordings import Recording, RecordingWriter
from .._files.sigmf import Capture
from .._item_types import ItemType
from .._stream_tags import frequency_from_pmt, time_from_pmt
from .report import Report, engineering, progress, say

PADDING = _native.MAX_HALF_WIDTH + 2  # crossings; even, so that a file's first item has sign +


def source(items: ItemType, chunks: Iterable[Chunk], total: int, label: str) -> ChunkSource:
    def with_progress() -> Iterator[Chunk]:
        with progress(total, "S", label) as bar:
            for chunk in chunks:
                yield chunk
                bar.update(len(chunk.items))

    return ChunkSource(items, with_progress())


def open_crossings(args: argparse.Namespace) -> CrossingFile:
    file = CrossingFile(args.input)
    if file.is_truncated():
        say(f"{file.files[1]} is truncated; reading the {file.length} crossings that are there")
    return file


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


def make_detector(recording: Recording, args: argparse.Namespace) -> "_native._Detector":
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


def describe_conversion(
    report: Report, recording: Recording, detector: "_native._Detector"
) -> None:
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
    if writer.clipped:
        say(f"{writer.clipped} values were clipped to fit {args.output}; a float format keeps them")


class Rebuilt:
    """Receives an interpolator's chunks, and passes on those samples that are not padding."""

    def __init__(self, deliver: Callable[[NDArray[Any]], None], length: int | None) -> None:
        """`length` is the recording's, or None for a stream without padding."""
        self.captures: list[Capture] = []
        self.unreliable = 0
        self._deliver = deliver
        self._span = (-math.inf, math.inf) if length is None else (0, length)
        self._index = 0
        self._delivered = 0
        self._is_unreliable = False
        self._rate = 1.0

    def __call__(self, chunk: Chunk) -> None:
        done = 0
        for offset, key, value in chunk.tags:
            self._take(chunk.items[done:offset])
            done = offset
            self._note(key, value)
        self._take(chunk.items[done:])

    def _take(self, samples: NDArray[Any]) -> None:
        first, end = (int(min(max(at - self._index, 0), len(samples))) for at in self._span)
        self._index += len(samples)
        if end > first:
            self._deliver(samples[first:end])
            self._delivered += end - first
            self.unreliable += (end - first) * self._is_unreliable

    def _note(self, key: str, value: Any) -> None:
        if key == "sinecross_grid":
            grid = pmt.to_python(value)
            self._index, self._rate = grid["index"], grid["rate"]
        elif key == "sinecross_unreliable":
            self._is_unreliable = pmt.to_bool(value)
        elif key in ("rx_freq", "rx_time"):
            latest = self.captures[-1] if self.captures else Capture(-1)
            if latest.start == self._delivered:
                self.captures.pop()
            else:
                latest = Capture(self._delivered, latest.frequency)
            frequency, time = latest.frequency, latest.time
            if key == "rx_freq":
                frequency = frequency_from_pmt(value)
            elif (time := time_from_pmt(value)) is not None:
                time += int(max(self._span[0] - self._index, 0)) / Fraction(self._rate)
            self.captures.append(Capture(self._delivered, frequency, time))
