# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads one channel of Saleae Logic 2's binary export, versions 0 and 1."""

import struct
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from ..._method.edges.capture import BATCH, EdgeCapture, Extent
from ..._method.edges.columns import Columns, capture_of_columns
from ..inputs import is_regular
from .request import Request

# The level at the start, the times of the start and the end, and the count of transitions.
_CHUNK_HEADS = {0: "<IddQ", 1: "<I8xddQ"}


def read_saleae(request: Request) -> EdgeCapture:
    if request.reference is not None:
        raise ValueError("Saleae's binary export has a file to each channel; export CSV for two")
    request.refuse_other_unit(Decimal(1), "its times are in seconds")

    def take(size: int) -> bytes:
        if len(data := request.stream.read(size)) < size:
            raise ValueError("it is truncated: it ends before the transitions that it promises")
        return data

    def fields(layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, take(struct.calcsize(layout)))

    def require_room(count: int, what: str) -> None:
        if is_regular(request.path) and 8 * count > request.path.stat().st_size:
            raise ValueError(f"it is truncated: {count} {what} are more than the file can hold")

    magic, version, kind = fields("<8sii")
    if magic != b"<SALEAE>" or version not in _CHUNK_HEADS:
        raise ValueError(f"it is not version 0 or 1 of Saleae's export, but {version}; export CSV")
    if kind != 0:
        raise ValueError("it is an analog channel; export the comparator's digital channel")
    (chunks,) = fields("<Q") if version else (1,)
    require_room(chunks, "chunks")
    extent = Extent()

    def pieces() -> Iterator[Columns]:
        for _ in range(chunks):
            initial, start, end, count = fields(_CHUNK_HEADS[version])
            if abs(start) + abs(end) < 1e30:
                extent.start = Decimal(start) if extent.start is None else extent.start
                extent.end = Decimal(end)
            if initial > 1:
                raise ValueError(f"it is damaged: {initial} is not a level")
            require_room(count, "transitions")
            for first in range(0, count, BATCH):
                times = np.frombuffer(take(8 * min(BATCH, count - first)), "<f8")
                request.report_progress()
                yield times, (initial + 1 + first + np.arange(len(times))) % 2

    capture = capture_of_columns(pieces(), Decimal(1), True)
    capture.extent = extent
    return capture
