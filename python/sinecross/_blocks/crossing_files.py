# SPDX-License-Identifier: GPL-3.0-or-later
"""The crossing file source and sink."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from .. import _native
from .._checks import finite
from .._files import sigmf
from .._files.chunks import Chunk
from .._files.crossings.layout import datatype_for
from .._files.crossings.reader import CrossingFile
from .._files.crossings.writer import CrossingWriter, Timeline
from .._files.staging import check_writable, staged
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
        name = f"file_source_{self._items.suffix}"
        super().__init__(self._items, _passes(file, repeat), name, quiet=False)


def _passes(file: CrossingFile, repeat: bool) -> Iterator[Chunk]:
    while True:
        played = False
        for chunk in file.chunks(padding=False):
            played = True
            yield chunk
        if not (repeat and played):
            return


class _FileSink(ChunkSink):
    """Records a tagged crossing stream as a SigMF crossing file.

    An existing file is replaced when the first tagged item arrives. The files are valid at every
    moment, so a recording survives a kill.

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
        self._meta, self._data = sigmf.file_pair(Path(path))
        check_writable(self._meta)
        check_writable(self._data)
        frequency = None if center_freq is None else finite("center_freq", center_freq)
        self._writer = CrossingWriter(
            datatype_for(self._items, sample_type), Timeline(frequency), {}
        )
        self._described = 0
        self._untagged = 0
        self._warned = False
        super().__init__(self._items, self._store, f"file_sink_{self._items.suffix}", quiet=False)

    def set_center_freq(self, center_freq: float) -> None:
        """Record a new centre frequency, from the stream's next tag on."""
        self._writer.timeline.set_frequency(finite("center_freq", center_freq))

    def stop(self) -> bool:
        if self._untagged and not self._described and not self._failure:
            self._fail(self._untagged_error())
        return True

    def _untagged_error(self) -> ValueError:
        return ValueError(
            f"no sinecross tag in {self._untagged} items, so {self._meta} was not written: feed "
            "this block from a sinecross detector, with its tags kept"
        )

    def _store(self, chunk: Chunk) -> None:
        data = self._writer.encode(chunk)
        timeline = self._writer.timeline
        if timeline.problems and not self._warned:
            self._warned = True
            self._warn(timeline.problems[0])
        if not timeline.segments:
            self._untagged += len(chunk.items)
            if self._untagged > _native.MAX_UNTAGGED_ITEMS:
                raise self._untagged_error()
            return
        if len(timeline.segments) > self._described:
            # Metadata goes first, so that no stored item ever lacks its description.
            targets = [self._meta] if self._described else [self._data, self._meta]
            with staged(*targets) as drafts:
                drafts[0].touch()
                drafts[-1].write_text(self._writer.metadata())
            self._described = len(timeline.segments)
        try:
            with self._data.open("ab") as file:
                file.write(data)
        except OSError as problem:
            raise OSError(problem.errno, problem.strerror, str(self._data)) from problem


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
