# SPDX-License-Identifier: GPL-3.0-or-later
"""Where decode's samples go: a recording, a picture, or both."""

import argparse
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from .._display import figures
from .._display.waveform_figure import Outline
from .._files.recordings.writer import RecordingWriter, create_recording
from .._files.staging import staged
from .._item_types import ItemType
from .._method.spans import describe_spans
from .._method.units import engineering
from .conversion import describe_output
from .report import Report, printable, say


@dataclass(frozen=True)
class Waveform:
    items: ItemType
    rate: float
    about_length: int
    wav_subtype: str = "FLOAT"
    longest_end: float = 0  # unreliable samples at either end that a picture leaves blank


@dataclass
class Output:
    writer: RecordingWriter
    outline: Outline | None
    unreliable: int = 0

    def start_at(self, seconds: float) -> None:
        self.writer.start_time = seconds
        if self.outline:
            self.outline.start_time = seconds

    def write(self, samples: NDArray[Any], unreliable: bool) -> None:
        self.writer.write(samples, unreliable)
        self.unreliable += len(samples) * unreliable
        if self.outline:
            self.outline.add(samples, unreliable)


def picture_of(args: argparse.Namespace) -> Path | None:
    return args.output if args.output.suffix.lower() in figures.PICTURE_SUFFIXES else args.plot


@contextlib.contextmanager
def output_for(args: argparse.Namespace, waveform: Waveform, report: Report) -> Iterator[Output]:
    picture, rate, length = picture_of(args), waveform.rate, waveform.about_length
    outline = Outline(length, rate, waveform.items.is_complex, waveform.longest_end)
    with contextlib.ExitStack() as files:
        drafts = files.enter_context(staged(*filter(None, [picture])))
        writer = RecordingWriter(lambda _: 0)
        if picture is not args.output:
            kind = waveform.items, rate, length, waveform.wav_subtype
            writer = files.enter_context(create_recording(args.output, *kind))
        writer.blanks_unreliable &= not args.keep_unreliable
        yield (output := Output(writer, outline if picture else None))
        if picture:
            figures.save(outline.draw(printable(args.input.name)), drafts[0], picture)

    samples, unreliable = writer.length, output.unreliable
    text = f"{samples} at {engineering(rate, 'S/s', 10)}"
    report.row("samples", text, samples=samples, rate=rate)
    text = f"{unreliable}{describe_spans(writer.unreliable, rate)}"
    report.row("unreliable samples", text, unreliable=unreliable)
    describe_output(report, args, writer)
    if writer.blanks_unreliable and 10 * unreliable > samples:
        say("unreliable samples are written as nan; --keep-unreliable writes their values")
    if args.output_rate not in (0, rate):
        say(f"a WAV holds whole rates only, so the samples are at {rate:.0f} Hz")
