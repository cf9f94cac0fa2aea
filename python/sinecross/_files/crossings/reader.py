# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a crossing file as the tagged stream that it was."""

from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pmt

from ..._native import ItemMarker, length_at_rate
from .. import sigmf
from ..chunks import Chunk, Tag
from ..notes import Notes
from ..raw import CHUNK_ITEMS
from ..recordings.recording import capture_tags
from ..recordings.writer import writable_subtype
from ..stream_tags import TAG_INTERVAL
from .layout import PREFIX, SAMPLE_TYPES, VERSION, Segment, onto_samples, stream_in, unpack


def open_dataset(path: Path) -> sigmf.Dataset:
    if path.is_file() and not sigmf.is_sigmf_input(path):
        raise ValueError(f"{path} is not a crossing file (.sigmf-meta); encode makes one")
    return sigmf.Dataset(path)


class CrossingFile:
    def __init__(self, source: Path | sigmf.Dataset) -> None:
        dataset = open_dataset(source) if isinstance(source, Path) else source
        dataset.verify()
        self._notes = dataset.notes
        self.files: tuple[Path, ...] = (dataset.path, dataset.data.path)
        self._data = dataset.data
        self.items = dataset.data.datatype.items
        self.length = dataset.data.length  # a partial last item is what a kill leaves
        try:
            self._parse(dataset)
        except ValueError as problem:
            raise ValueError(f"{dataset.path}: {problem}") from None
        if self.length == 0:
            raise ValueError(f"{dataset.data.path} is empty: it holds no crossings")

    def _parse(self, dataset: sigmf.Dataset) -> None:
        if "sinecross" not in dataset.extensions:
            raise ValueError("it holds ordinary samples, not crossings; encode it first")
        version = dataset.extensions["sinecross"].get("version")
        if sigmf.major_version(version) > sigmf.major_version(VERSION):
            raise ValueError(
                f"its sinecross format version, {version}, is newer than {VERSION}, which this "
                "release reads; upgrade gr-sinecross"
            )
        if dataset.data.datatype.name[1:] not in SAMPLE_TYPES.values():
            raise ValueError(f"offsets must be f32_le or i16_le, not {dataset.data.datatype.name}")
        if dataset.data.channels > 1:
            raise ValueError(f"it has {dataset.data.channels} channels; a crossing file has one")
        self._dataset = dataset
        self.first = first = next(self.segments())
        self.crossing_rates = {segment.stream.crossing_rate for segment in self.segments()}
        if first.capture.start != 0:
            raise ValueError("its first capture must have core:sample_start 0")

        # Only encode knows these: the recording's extent, within its padded crossings.
        self.source_length = sigmf.count_field(dataset.globals, PREFIX + "source_length")
        if self.source_length and not first.stream.source_rate:
            raise ValueError("sinecross:source_length needs a sinecross:source_rate")
        self._is_recorded = (
            not self.source_length and PREFIX + "capture_time" not in dataset.globals
        )
        subtype = str(dataset.globals.get(PREFIX + "wav_subtype"))
        self.wav_subtype = writable_subtype(subtype)

    def segments(self) -> Iterator[Segment]:
        return (Segment(each, stream_in(fields)) for each, fields in self._dataset.captures())

    def notes_at(self, rate: float) -> Notes:
        """For the samples that decode gives at this rate."""
        stream = self.first.stream
        first = (
            0 if self.source_length else length_at_rate(stream.index, rate, stream.crossing_rate)
        )
        return self._notes.moved(lambda each: onto_samples(each, stream, rate, first))

    def source_length_at(self, rate: float) -> int:
        """The encoded recording's length, in items at `rate`."""
        return length_at_rate(self.source_length, rate, self.first.stream.source_rate)

    def unpadded_span(self) -> tuple[int, int]:
        """The items of the file that lie within the encoded recording, were it complete."""
        if not self.source_length:
            return 0, self.length
        stream = self.first.stream
        return max(-stream.index, 0), self.source_length_at(stream.crossing_rate) - stream.index

    def played_length(self) -> int:
        first, end = self.unpadded_span()
        return min(end, self.length) - first

    def is_truncated(self) -> bool:
        return self.unpadded_span()[1] > self.length

    def chunks(self, padding: bool, skipped: int = 0, jumped: bool = False) -> Iterator[Chunk]:
        """After a jump the first tag says so, or a reader would fill in what was skipped.

        With `padding`, what is rebuilt at the end of a recording that may go on is unreliable.
        """
        goes_on = padding and (self._is_recorded or self.is_truncated())
        first, last = (0, self.length) if padding else self.unpadded_span()
        first += skipped
        after_last = Segment(sigmf.Capture(self.length), self.first.stream)
        in_gap, was_tuned, marker = False, False, ItemMarker(1 + self.items.is_complex)
        for segment, following in pairwise(chain(self.segments(), [after_last])):
            segment_end = following.capture.start
            start, end = max(segment.capture.start, first), min(segment_end, last, self.length)
            parts = self._data.parts(start, end, CHUNK_ITEMS) if start < end else ()
            for number, stored in enumerate(parts):
                here = segment.at(start + number * CHUNK_ITEMS)
                here.stream.seek = number == 0 and (segment.stream.seek or jumped)
                jumped = False
                offsets = unpack(stored, self._data.datatype)
                tags = []
                final = self.length - 1 - here.capture.start if goes_on else len(offsets)
                cuts = {*range(0, len(offsets), TAG_INTERVAL), min(final, len(offsets))}
                for at, stop in pairwise(sorted({*cuts, len(offsets)})):
                    stream = here.stream.later(at) if at else here.stream
                    stream.doubtful |= at == final
                    items = offsets[at:stop]
                    value = marker.describe(stream, items.view(np.float32), len(items))
                    tags.append(Tag(at, "sinecross", value))
                    if number == at == 0:
                        tags += capture_tags(here.capture, start, was_tuned)
                        was_tuned = here.capture.frequency is not None
                missing = np.isnan(offsets)
                for run in np.flatnonzero(missing & ~np.r_[in_gap, missing[:-1]]):
                    tags.append(Tag(int(run), "sinecross_missing", pmt.intern("recorded")))
                in_gap = bool(missing[-1])
                yield Chunk(offsets, tags)
