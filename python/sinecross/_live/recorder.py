# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that can start and stop while the flowgraph runs on."""

import math
import threading
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pmt

from .._blocks.python_blocks import ChunkSink
from .._files import sigmf
from .._files.archive import is_archive_name
from .._files.chunks import Chunk, Tag
from .._files.crossings.layout import datatype_for
from .._files.crossings.recorder import Recorder
from .._files.crossings.writer import CrossingWriter, Timeline
from .._files.device_clock import DeviceClock
from .._files.stream_tags import ChunkReader, time_to_pmt
from .._item_types import ItemType
from .._method.spans import Spans
from .._native import Stream
from .comparator import Comparator

RETUNING = "retuning: the frequency may still be the one before"


def _sample_at(stream: Stream) -> int:
    return int(stream.index * stream.source_rate / stream.crossing_rate)


def require_new(path: Path) -> None:
    if is_archive_name(path):
        raise ValueError(
            f"{path} names an archive, which cannot grow while it is recorded; use .sigmf-meta"
        )
    for each in sigmf.file_pair(path):
        if each.exists():
            raise ValueError(f"{each} exists, and a recording never replaces a file; remove it")


class LiveRecorder:
    """Safe from any thread. `board` sees each piece first, and then knows its time."""

    def __init__(
        self, items: ItemType, sample_type: str, frequency: float | None, board: Comparator | None
    ) -> None:
        self._board = board
        self.sink = ChunkSink(items, self._store)
        self.sink.gathers = not board
        self.written: list[str] = []
        self._frequency, self._settled_sample = frequency, 0
        self._retunes: Spans = []  # in the source's samples
        self._device_clock = DeviceClock(trusts_dates=False)
        self._datatype = datatype_for(items, sample_type)
        self._reader = ChunkReader(items)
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
            self._retunes = []

    def retune(self, frequency: float | None, settled_sample: int) -> None:
        """Until that sample of the source, the old tuning may still be on its way."""
        with self._lock:
            self._frequency, self._settled_sample = frequency, settled_sample

    def stop(self) -> None:
        with self._lock:
            recorder, self._recorder = self._recorder, None
            if recorder:
                if self._retunes and self._next:
                    start, end = self._retunes.pop()
                    self._retunes.append((start, max(min(end, _sample_at(self._next)), start)))
                    recorder.mark(RETUNING, self._retunes)
                recorder.tidy()

    def extent(self) -> tuple[float, int]:
        """The seconds and bytes of the recording that is under way."""
        with self._lock:
            if not (self._recorder and self._next) or self._first_index is None:
                return 0, 0
            count = self._next.index - self._first_index
            return count / self._next.crossing_rate, count * self._datatype.size

    def note_loss(self, index: int, seconds: float) -> None:
        """That much of the signal never came, before crossing `index`."""
        with self._lock:
            if self._zero_time is not None:
                self._zero_time += Fraction(seconds)
            if self._recorder and self._first_index is not None:
                self._recorder.delay_from(index - self._first_index, Fraction(seconds))

    def _store(self, chunk: Chunk) -> None:
        chunk = self._reader.read(chunk)
        if not len(chunk.items) or not (following := self._reader.here()):
            return
        first = next(each.value for each in chunk.tags if each.key == "sinecross")
        self._next, period = following, 1 / Fraction(first.crossing_rate)
        if self._board:
            self._board.measure(chunk)
        with self._lock:
            if self._zero_time is None:
                self._zero_time = Fraction(time.time_ns(), 10**9) - following.index * period
            chunk = self._device_clock.dated(chunk, self._zero_time + first.index * period)
            if not self._recorder:
                return
            tags = []
            if self._first_index is None:
                self._first_index = first.index
                tags.append(self._time_tag(first, first.index, self._zero_time))
            elif self._board and (
                step := self._board.clock.step_among(range(first.index, following.index))
            ):
                tags.append(self._time_tag(first, step, self._zero_time))
            if (frequency := self._frequency) != self._stored_frequency:
                self._stored_frequency = frequency
                hertz = math.nan if frequency is None else frequency
                tags.append(Tag(0, "rx_freq", pmt.from_double(hertz)))
            if (settled := self._settled_sample) > max(
                [_sample_at(first), *(x[1] for x in self._retunes[-1:])]
            ):
                self._retunes.append((_sample_at(first), settled))
                self._recorder.mark(RETUNING, self._retunes)
            self._recorder.store(
                Chunk(chunk.items, sorted(tags + chunk.tags, key=lambda t: t.offset))
            )
            if (name := str(self._recorder.meta)) not in self.written:
                self.written.append(name)

    def _time_tag(self, first: Stream, index: int, zero_time: Fraction) -> Tag:
        when = zero_time + index / Fraction(first.crossing_rate)
        if self._board:
            clock, crossing = self._board.clock, np.array([index])
            when = Fraction((clock.times(crossing) + clock.settings_at(crossing))[0])
        return Tag(index - first.index, "rx_time", time_to_pmt(when))
