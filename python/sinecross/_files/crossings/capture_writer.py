# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a decoded capture to a crossing file, however often its doubt comes and goes."""

import json
import textwrap
from array import array
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..._item_types import REAL
from ..._method.arrays import Floats
from ..._native import Stream
from .. import sigmf
from .layout import VERSION, Segment, datatype_for, pack
from .writer import CrossingWriter, Timeline


class CaptureWriter:
    """Set `stream` and `start_time` before the metadata is written; only the end tells them."""

    stream: Stream  # of the first crossing
    start_time: Decimal

    def __init__(self, sample_type: str) -> None:
        self._datatype = datatype_for(REAL, sample_type)
        self._doubts = array("q", [0])  # where the crossings become sound and doubtful, by turns
        self._length = 0

    def encode(self, offsets: Floats, doubtful: bool) -> memoryview:
        if doubtful == len(self._doubts) % 2:
            self._doubts.append(self._length)
        self._length += len(offsets)
        return pack(offsets.astype(np.float32), self._datatype).data.cast("B")

    def _segments(self) -> Iterator[Segment]:
        for number, start in enumerate(self._doubts):
            if number or self._doubts[1:2].tolist() != [0]:
                stream = self.stream.later(start)
                stream.doubtful = number % 2 == 1
                yield Segment(sigmf.Capture(start), stream)

    def metadata(self) -> Iterator[str]:
        segments, timeline = self._segments(), Timeline()
        timeline.segments = [next(segments)]
        timeline.version = VERSION if len(self._doubts) > 1 else timeline.version
        extra = {"capture_time": f"{self.start_time:.15f}"}
        head, _, tail = (
            CrossingWriter(self._datatype, timeline, extra).metadata().rpartition("\n  ]")
        )
        yield head
        for each in segments:
            yield ",\n" + textwrap.indent(json.dumps(each.fields(), indent=2), "    ")
        yield "\n  ]" + tail
