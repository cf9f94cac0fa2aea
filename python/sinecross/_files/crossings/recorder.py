# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a crossing file as its stream comes, so that it opens at any moment."""

import json
import os
from fractions import Fraction
from pathlib import Path

from .. import sigmf
from ..chunks import Chunk
from ..staging import check_writable, staged
from .writer import CrossingWriter

PAGE = 4096  # a kill does not cut short a write within one page


class Recorder:
    """Metadata goes first, so that no stored item ever lacks its description.

    A new capture is written over blanks that were kept at the end of the list. When those run out,
    the file is replaced by one with as many blanks as text, so the cost per capture is constant.
    """

    def __init__(self, path: Path, writer: CrossingWriter) -> None:
        self.meta, self._data = sigmf.file_pair(path)
        check_writable(self.meta)
        check_writable(self._data)
        self._writer = writer
        self._described = 0
        self._list_end = 0  # where the blanks begin
        self._room_end = 0

    def store(self, chunk: Chunk) -> None:
        data = self._writer.encode(chunk)
        if not self._writer.timeline.segments:
            return
        self._describe()
        try:
            with self._data.open("ab") as file:
                file.write(data)
        except OSError as problem:
            raise OSError(problem.errno, problem.strerror, str(self._data)) from problem

    def delay_from(self, item: int, seconds: Fraction) -> None:
        """What has been stored from `item` on came that much later than the file says."""
        if self._described:
            self._writer.timeline.delay_from(item, seconds)
            self._rewrite(0)

    def tidy(self) -> None:
        """Takes out the blanks."""
        if self._described and self._room_end > self._list_end:
            self._rewrite(0)

    def _describe(self) -> None:
        for segment in self._writer.timeline.segments[self._described :]:
            text = b",\n    " + json.dumps(segment.fields(), allow_nan=False).encode()
            crosses_page = self._list_end % PAGE + len(text) > PAGE
            start = -(-self._list_end // PAGE) * PAGE if crosses_page else self._list_end
            if start + len(text) > self._room_end:
                self._rewrite(self._list_end)
                return
            with self.meta.open("r+b", buffering=0) as file:
                os.pwrite(file.fileno(), text, start)
            self._list_end = start + len(text)
            self._described += 1

    def _rewrite(self, room: int) -> None:
        text = self._writer.metadata().encode()
        listed = text[: text.rindex(b"]")].rstrip()
        with staged(*[self._data] * (not self._described), self.meta) as drafts:
            drafts[0].touch()
            drafts[-1].write_bytes(listed + b" " * room + text[len(listed) :])
        self._described = len(self._writer.timeline.segments)
        self._list_end, self._room_end = len(listed), len(listed) + room
