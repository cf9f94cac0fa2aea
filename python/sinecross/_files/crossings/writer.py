# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a tagged crossing stream to a crossing file."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

from ..._native import Stream
from .. import sigmf
from ..chunks import Chunk, Tag
from ..notes import Notes
from ..raw import Datatype
from ..stream_tags import frequency_from_pmt, stream_of, time_from_pmt
from .layout import PREFIX, Segment, onto_crossings, pack

SAME_TIME = Fraction(1, 10**10)


class Timeline:
    """Reduces a stream's tags to segments: a new one wherever something changed."""

    def __init__(self, frequency: float | None = None, zero_time: Fraction | None = None) -> None:
        """`zero_time` is that of crossing 0."""
        self.segments: list[Segment] = []
        self.length = 0
        self.version = "1.0.0"
        self._frequency = frequency
        self._zero_time = zero_time
        self._seen = 0
        self._tagged_time: tuple[int, Fraction] | None = None

    def follow(self, chunk: Chunk) -> int:
        """Return how many leading items no tag describes; the file leaves those out."""
        skip = 0 if self.segments else len(chunk.items)
        for offset, tags in groupby(chunk.tags, key=lambda tag: tag.offset):
            self._apply(list(tags), self.length + max(offset - skip, 0), self._seen + offset)
            if self.segments:
                skip = min(skip, offset)
        self._seen += len(chunk.items)
        self.length += len(chunk.items) - skip
        return skip

    def sequel(self) -> "Timeline":
        """For another file, which goes on where this one ends."""
        zero_time = self._zero_time
        if self.segments and (time := (last := self.segments[-1]).capture.time) is not None:
            zero_time = time - last.stream.index / Fraction(last.stream.crossing_rate)
        return Timeline(self._frequency, zero_time)

    def delay_from(self, item: int, seconds: Fraction) -> None:
        item = min(max(item, 0), self.length)
        earlier = [each for each in self.segments if each.capture.start < item]
        later = self.segments[len(earlier) :]
        if earlier and not (later and later[0].capture.start == item):
            later.insert(0, earlier[-1].at(item))
        self.segments = earlier + [
            each
            if (time := each.capture.time) is None
            else replace(each, capture=replace(each.capture, time=time + seconds))
            for each in later
        ]

    def _apply(self, tags: list[Tag], item: int, seen: int) -> None:
        expected = self.segments[-1].at(item) if self.segments else None
        stream = expected.stream if expected else None
        for _, key, value in tags:
            if key == "sinecross":
                stream = stream_of(value)
            elif key == "rx_freq":
                self._frequency = frequency_from_pmt(value, self._frequency)
            elif key == "rx_time" and (tagged := time_from_pmt(value)) is not None:
                self._tagged_time = (seen, tagged)
        if stream is None:
            return

        time = self._time_of(stream, expected, seen)
        if expected and time is not None and expected.capture.time is not None:
            time = expected.capture.time if abs(time - expected.capture.time) < SAME_TIME else time
        segment = Segment(sigmf.Capture(item, self._frequency, time), stream)
        if segment != expected:
            self.segments.append(segment)
            self.version = max(self.version, segment.least_version())

    def _time_of(self, stream: Stream, expected: Segment | None, seen: int) -> Fraction | None:
        period = 1 / Fraction(stream.crossing_rate)
        if self._tagged_time:
            (tagged_at, time), self._tagged_time = self._tagged_time, None
            return time + (seen - tagged_at) * period
        if expected is None:
            return None if self._zero_time is None else self._zero_time + stream.index * period
        same_rate = stream.crossing_rate == expected.stream.crossing_rate
        dropped = stream.index - expected.stream.index if same_rate else 0
        if expected.capture.time is None or dropped < 0:
            return None  # a restart says nothing of the time
        return expected.capture.time + dropped * period


class CrossingWriter:
    def __init__(
        self,
        datatype: Datatype,
        timeline: Timeline,
        extra: dict[str, Any],
        notes: Notes | None = None,
    ) -> None:
        """`extra` holds further global fields of the extension."""
        self.timeline = timeline
        self.extra = extra
        self.notes = notes or Notes()
        self._datatype = datatype

    def encode(self, chunk: Chunk) -> memoryview:
        """Take note of the chunk's tags, and return its bytes for the data file."""
        skip = self.timeline.follow(chunk)
        return pack(chunk.items[skip:], self._datatype).data.cast("B")

    def metadata(self, most_captures: int | None = None) -> str:
        segments = self.timeline.segments[:most_captures]
        extension = {"name": "sinecross", "version": self.timeline.version, "optional": False}
        notes = self.notes.moved(lambda each: onto_crossings(each, segments[0].stream))
        return sigmf.metadata_text(
            self._datatype.name,
            segments[0].stream.crossing_rate,
            [segment.fields() for segment in segments],
            Notes(
                notes.about | {PREFIX + key: value for key, value in self.extra.items()},
                [extension, *notes.extensions],
                notes.annotations,
            ),
        )


@contextlib.contextmanager
def create_crossing_file(path: Path, writer: CrossingWriter) -> Iterator[Any]:
    """Yield a function that takes chunks. The two files appear when the block succeeds."""
    with sigmf.create(path, lambda: [writer.metadata()]) as file:
        yield lambda chunk: file.write(writer.encode(chunk))
