# SPDX-License-Identifier: GPL-3.0-or-later
"""The crossing file source and sink."""

import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import pmt
from numpy.typing import NDArray

from .._checks import finite, whole_number
from .._files.chunks import Chunk, Tag
from .._files.crossings.layout import datatype_for
from .._files.crossings.reader import CrossingFile
from .._files.crossings.recorder import Recorder
from .._files.crossings.writer import CrossingWriter, Timeline
from .._files.device_clock import DeviceClock
from .._files.staging import note_reading
from .._files.stream_tags import ChunkReader
from .._item_types import COMPLEX, REAL, ItemType
from .python_blocks import ChunkSink, ChunkSource


class _FileSource(ChunkSource):
    """Plays a crossing file as a tagged crossing stream, with rx_freq and rx_time if stored.

    Args:
        path: the .sigmf-meta file, the .sigmf-data file, or their common stem.
        repeat: start again at the end.
    """

    _items: ClassVar[ItemType]

    def __init__(self, path: "str | os.PathLike[str]", repeat: bool = False) -> None:
        file = CrossingFile(Path(path))
        if file.items is not self._items:
            kind = "complex" if file.items.is_complex else "float"
            raise ValueError(f"{path} holds {kind} crossings; use file_source_{file.items.suffix}")
        self._file, self._repeat = file, repeat
        self._length = file.played_length()
        self._position = 0
        self._jumped = False
        self._lock = threading.Lock()
        super().__init__(self._items, (), f"file_source_{self._items.suffix}", quiet=False)
        self.seek(0)

    def seek(self, item: int) -> None:
        """Go on from this item, counted from the first that is played; also after the end."""
        item = whole_number("item", item, 0, max(self._length, 0))
        with self._lock:
            self._jumped = self._jumped or item != self._position
            self._position = item
            self._play(_passes(self._file, self._repeat, item, self._jumped))

    def start(self) -> bool:
        # unlock() may have dropped items, and a new run has new readers: both need a tag.
        self.seek(self._position)
        note_reading(*self._file.files)
        return True

    def stop(self) -> bool:
        note_reading(*self._file.files, until=time.monotonic())
        return True

    def _transfer(self, buffer: NDArray[Any]) -> int:
        with self._lock:
            count = super()._transfer(buffer)
            self._position += max(count, 0)
            self._jumped = self._jumped and count <= 0
            if self._repeat and count > 0:
                self._position %= self._length
            return count


def _passes(file: CrossingFile, repeat: bool, skipped: int, jumped: bool) -> Iterator[Chunk]:
    yield from file.chunks(False, skipped, jumped)
    while repeat:
        repeat = False  # unless there is something to play
        for chunk in file.chunks(False):
            repeat = True
            yield chunk


class _FileSink(ChunkSink):
    """Records a tagged crossing stream as a SigMF crossing file.

    An existing file is replaced when the first tagged item arrives, unless a source is playing it.
    The files are valid at every moment, so a recording survives a kill. An rx_time from before 1980
    is a radio's own count, and is dated by the computer's clock.

    Args:
        path: the .sigmf-meta file, the .sigmf-data file, or their common stem.
        sample_type: float32, or int16 at half the size and with timer noise near -90 dB.
        center_freq: in Hz, if known. An rx_freq tag replaces it.
    """

    _items: ClassVar[ItemType]

    def __init__(
        self,
        path: "str | os.PathLike[str]",
        sample_type: str = "float32",
        center_freq: float | None = None,
    ) -> None:
        frequency = None if center_freq is None else finite("center_freq", center_freq)
        self._datatype = datatype_for(self._items, sample_type)
        self._recorder = Recorder(
            Path(path), CrossingWriter(self._datatype, Timeline(frequency), {})
        )
        self._reader = ChunkReader(self._items)
        self._clock = DeviceClock(trusts_dates=True)
        self._retune: float | None = None
        self._warned = False
        self._lock = threading.Lock()
        super().__init__(self._items, self._store, f"file_sink_{self._items.suffix}", quiet=False)

    def set_center_freq(self, center_freq: float) -> None:
        """Record a new centre frequency, from the next item on."""
        self._retune = finite("center_freq", center_freq)

    def open(self, path: "str | os.PathLike[str]") -> None:
        """Finish this file, and go on in another from the next item."""
        with self._lock:
            writer = CrossingWriter(self._datatype, self._recorder.timeline.sequel(), {})
            recorder = Recorder(Path(path), writer)
            if recorder.meta.resolve() != self._recorder.meta.resolve():
                self._recorder, finished = recorder, self._recorder
                finished.tidy()

    def start(self) -> bool:
        self._failure, self._warned = None, False
        self._reader = ChunkReader(self._items)
        return True

    def stop(self) -> bool:
        try:
            if not self._failure:
                self._store(None)
        except (ValueError, OSError) as failure:
            self._fail(failure)
        return True

    def _store(self, chunk: Chunk | None) -> None:
        """None ends the stream."""
        if chunk and (retune := self._retune) is not None:
            self._retune = None
            chunk.tags.insert(0, Tag(0, "rx_freq", pmt.from_double(retune)))
        ready = self._reader.read(chunk)
        with self._lock:
            if len(ready.items):
                self._recorder.store(self._clock.dated(ready))
            if chunk is None:
                self._recorder.tidy()
        if (warning := self._reader.take_warning()) and not self._warned:
            self._warned = True
            self._warn(warning)
        if (chunk is None or self._reader.is_hopeless()) and self._reader.untagged_error():
            raise ValueError(
                f"{self._recorder.meta} was not written: {self._reader.untagged_error()}"
            )


class file_source_f(_FileSource):
    __doc__ = _FileSource.__doc__
    _items = REAL


class file_source_c(_FileSource):
    __doc__ = _FileSource.__doc__
    _items = COMPLEX


class file_sink_f(_FileSink):
    __doc__ = _FileSink.__doc__
    _items = REAL


class file_sink_c(_FileSink):
    __doc__ = _FileSink.__doc__
    _items = COMPLEX
