# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a crossing file as its stream comes, so that it opens at any moment."""

import json
import math
import os
import time
from fractions import Fraction
from pathlib import Path

from ..._method.spans import Spans
from .. import sigmf
from ..chunks import Chunk
from ..notes import Notes
from ..staging import check_writable, staged
from .layout import Segment
from .writer import CrossingWriter

COPY_STEP = 2**20
RECENT = 1024  # captures that stay in memory, where they can still be corrected
PAGE = 4096  # a kill does not cut short a write within one page


class Recorder:
    """Metadata goes first, so that no stored item ever lacks its description.

    A new capture is written over blanks that were kept at the end of the list. When those run out,
    the file is replaced by one with as many blanks as text, so the cost per capture is constant.
    """

    def __init__(self, path: Path, writer: CrossingWriter) -> None:
        self.meta, self._data = sigmf.file_pair(path)
        self._path, self._began = path, time.monotonic()
        if self.meta.exists():
            sigmf.pair_to_write(path)
        check_writable(self.meta)
        check_writable(self._data)
        self._writer = writer
        self.timeline = writer.timeline
        self._kept = range(0)  # the bytes of the captures that only the file still has
        self._ends: list[int] = []  # of the described captures after the first
        self._described = 0
        self._version = ""
        self._list_end = 0  # where the blanks begin
        self._room_end = 0

    def store(self, chunk: Chunk) -> None:
        data = self._writer.encode(chunk)
        if not self.timeline.segments:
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
            self.timeline.delay_from(item, seconds)
            self._rewrite(0)

    def mark(self, label: str, spans: Spans) -> None:
        """These are in the source's samples, and replace any earlier ones."""
        self._writer.notes = Notes().with_spans(label, spans)
        if self._described:
            self._rewrite(0)

    def tidy(self) -> None:
        """Takes out the blanks."""
        if self._described and self._room_end > self._list_end:
            self._rewrite(0)

    def _describe(self) -> None:
        for segment in self.timeline.segments[self._described :]:
            text = _entry(segment)
            crosses_page = self._list_end % PAGE + len(text) > PAGE
            start = -(-self._list_end // PAGE) * PAGE if crosses_page else self._list_end
            if start + len(text) > self._room_end or self._version != self.timeline.version:
                self._rewrite(self._list_end)
                break
            with self.meta.open("r+b", buffering=0) as file:
                os.pwrite(file.fileno(), text, start)
            self._list_end = start + len(text)
            self._ends.append(self._list_end)
            self._described += 1
        if (old := len(self._ends) - RECENT) > RECENT:
            self._kept = range(self._kept.start, self._ends[old - 1])
            del self._ends[:old], self.timeline.segments[1 : 1 + old]
            self._described -= old

    def _rewrite(self, room: int) -> None:
        text = self._writer.metadata(1).encode()
        head = text[: text.rindex(b"]")].rstrip()
        ends = []
        # Once the files are its own, they may be played as they grow.
        data = () if self._described else sigmf.pair_to_write(self._path)[1:]
        began = math.inf if self._described else self._began
        with (
            staged(*data, self.meta, began=began) as drafts,
            drafts[-1].open("wb") as file,
        ):
            drafts[0].touch()
            file.write(head)
            if self._kept:
                with self.meta.open("rb") as old:
                    old.seek(self._kept.start)
                    for start in self._kept[::COPY_STEP]:
                        file.write(old.read(min(COPY_STEP, self._kept.stop - start)))
            for segment in self.timeline.segments[1:]:
                file.write(_entry(segment))
                ends.append(file.tell())
            list_end = file.tell()
            for done in range(0, room, COPY_STEP):
                file.write(b" " * min(COPY_STEP, room - done))
            file.write(text[len(head) :])
        self._kept, self._ends = range(len(head), len(head) + len(self._kept)), ends
        self._described, self._version = len(self.timeline.segments), self.timeline.version
        self._list_end, self._room_end = list_end, list_end + room


def _entry(segment: Segment) -> bytes:
    return b",\n    " + json.dumps(segment.fields(), allow_nan=False).encode()
