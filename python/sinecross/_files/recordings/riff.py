# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the chunks of a WAV file, whatever its sizes say."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

HUGE_SIZE = 2**30  # a program that writes to a pipe states some size beyond this
TAIL_BYTES = 2**20  # searched for chunks after data of unknown length
_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")
_USUAL = re.compile(rb"LIST|id3 |ID3 |cue |bext|iXML|auxi|PEAK|JUNK|smpl|_PMX|kiwi|data")


@dataclass(frozen=True)
class RiffChunk:
    name: bytes
    start: int
    size: int
    stated_size: int


class Riff:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, 2)
        if self._size > 172 and self.read(self._size - 128, 3) == b"TAG":
            stated_end = 8 + int.from_bytes(self.read(4, 4), "little")
            self._size -= 128 * (stated_end == self._size - 128)  # an ID3 tag after the end

    def read(self, start: int, size: int) -> bytes:
        self._file.seek(start)
        return self._file.read(size)

    def chunks(self) -> Iterator[RiffChunk]:
        at, long_size, data_seen = 12, 0, False
        while at + 8 <= self._size:
            name, stated = struct.unpack("<4sI", self.read(at, 8))
            start, size = at + 8, stated
            if name == b"ds64":
                long_size = int.from_bytes(self.read(start + 8, 8), "little")
            if name == b"data":
                stated = long_size or stated
                stated = 0 if stated >= HUGE_SIZE and stated > self._size - start else stated
                if stated > self._size - start and not data_seen:
                    raise ValueError(
                        f"it is truncated: its header promises {stated} bytes of samples, and "
                        f"{self._size - start} are there"
                    )
                size, data_seen = self._data_size(start, stated), True
            yield RiffChunk(name, start, size, stated)
            at = start + size + size % 2

    def _data_size(self, start: int, stated: int) -> int:
        for size in range(stated, self._size - start + 1, 2**32):
            if self._chunk_follows(start + size + size % 2) or self._chunk_follows(start + size):
                return size
        first = max(self._size - TAIL_BYTES, start)
        for found in _USUAL.finditer(self.read(first, self._size - first)):
            if self._chunks_fill(first + found.start()):
                return first + found.start() - start
        return self._size - start

    def _chunk_follows(self, at: int) -> bool:
        head = self.read(at, 4)
        return (
            at >= self._size
            or bool(_USUAL.match(head))
            or head[:3] == b"ID3"
            or self._chunks_fill(at)
        )

    def _chunks_fill(self, at: int) -> bool:
        """Whether chunks lead from here to the file's end, which samples will not do by chance."""
        for _ in range(64):
            head = self.read(at, 8)
            if at >= self._size or len(head) < 8 or not _NAME.match(head):
                return self._size <= at <= self._size + 1
            size = int.from_bytes(head[4:], "little")
            at += 8 + size + size % 2
        return True
