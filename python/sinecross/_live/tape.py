# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that can start and stop while the flowgraph runs on."""

import threading
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pmt

from .._blocks.python_blocks import ChunkSink
from .._files import sigmf
from .._files.chunks import Chunk, Tag
from .._files.crossings.layout import datatype_for
from .._files.crossings.recorder import Recorder
from .._files.crossings.writer import CrossingWriter, Timeline
from .._files.stream_tags import Stream, time_to_pmt
from .._item_types import ItemType


def require_new(path: Path) -> None:
    for each in sigmf.file_pair(path):
        if each.exists():
            raise ValueError(f"{each} exists, and a recording never replaces a file; remove it")


class Tape:
    """Safe from any thread."""

    def __init__(self, items: ItemType, sample_type: str, frequency: float | None) -> None:
        self.sink = ChunkSink(items, self._store)
        self.written: list[str] = []
        self.frequency = frequency
        self._datatype = datatype_for(items, sample_type)
        self._lock = threading.Lock()
        self._recorder: Recorder | None = None
        self._first_index: int | None = None  # of the recording
        self._stored_frequency: float | None = None
        self._next: Stream | None = None  # describes the next item
        self._zero_time: Fraction | None = None

    def start(self, path: Path) -> None:
        require_new(path)
        recorder = Recorder(path, CrossingWriter(self._datatype, Timeline(), {}))
        with self._lock:
            self._recorder, self._first_index, self._stored_frequency = recorder, None, None

    def stop(self) -> None:
        with self._lock:
            recorder, self._recorder = self._recorder, None
            if recorder:
                recorder.tidy()

    def note_loss(self, index: int, seconds: float) -> None:
        """That much of the signal never came, before crossing `index`."""
        with self._lock:
            if self._zero_time is not None:
                self._zero_time += Fraction(seconds)
            if self._recorder and self._first_index is not None:
                self._recorder.delay_from(index - self._first_index, Fraction(seconds))

    def _store(self, chunk: Chunk) -> None:
        tagged = [each for each in chunk.tags if each.key == "sinecross"]
        first = self._next or Stream.from_pmt(tagged[0].value)
        last, at = (Stream.from_pmt(tagged[-1].value), tagged[-1].offset) if tagged else (first, 0)
        self._next = replace(last, index=last.index + len(chunk.items) - at)
        period = 1 / Fraction(first.ref.crossing_rate)
        with self._lock:
            if self._zero_time is None:
                self._zero_time = Fraction(time.time_ns(), 10**9) - self._next.index * period
            if not self._recorder:
                return
            tags = []
            if self._first_index is None:
                self._first_index = first.index
                tags.append(Tag(0, "sinecross", first.to_pmt()))
                tags.append(Tag(0, "rx_time", time_to_pmt(self._zero_time + first.index * period)))
            if (frequency := self.frequency) not in (None, self._stored_frequency):
                self._stored_frequency = frequency
                tags.append(Tag(0, "rx_freq", pmt.from_double(frequency)))
            self._recorder.store(Chunk(chunk.items, tags + chunk.tags))
            if (name := str(self._recorder.meta)) not in self.written:
                self.written.append(name)
