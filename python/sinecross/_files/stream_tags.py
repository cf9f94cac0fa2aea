# SPDX-License-Identifier: GPL-3.0-or-later
"""The values of the tags that Python code reads and writes."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .._item_types import ItemType
from .._native import Stream, StreamReader
from .chunks import Chunk, Tag

TAG_INTERVAL = 8192


class ChunkReader(StreamReader):
    """Puts tags in their places. In what it returns, a `sinecross` tag's value is a Stream."""

    def __init__(self, items: ItemType) -> None:
        super().__init__(1 + items.is_complex)
        self._dtype = items.dtype

    def read(self, chunk: Chunk | None) -> Chunk:
        """None ends the stream. Each result begins with a description, once there is one."""
        if chunk is None:
            self.finish()
        else:
            self.push(chunk.items.view(np.float32), [*chunk.tags])
        parts, tags = self.pull()
        return Chunk(parts.view(self._dtype), [Tag(*each) for each in tags])


def described_runs(chunk: Chunk) -> Iterator[tuple[Stream, NDArray[Any]]]:
    """Cuts what a ChunkReader returned at each description."""
    streams = {at: stream for at, key, stream in chunk.tags if key == "sinecross"}
    for start, stop in pairwise([*streams, len(chunk.items)]):
        yield streams[start], chunk.items[start:stop]


def stream_of(value: Any) -> Stream:
    return value if isinstance(value, Stream) else Stream.from_pmt(value)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def to_python(value: Any) -> Any:
    try:
        return pmt.to_python(value)
    except (ValueError, TypeError, RuntimeError):
        return None


def frequency_from_pmt(value: Any, before: float | None = None) -> float | None:
    """NaN says that it is no longer known. A malformed value leaves it as it was `before`."""
    frequency = to_python(value)
    is_unknown = isinstance(frequency, float) and math.isnan(frequency)
    return float(frequency) if is_number(frequency) else None if is_unknown else before


def time_from_pmt(value: Any) -> Fraction | None:
    """An `rx_time`, in seconds."""
    parts = to_python(value)
    if isinstance(parts, tuple) and len(parts) == 2 and all(map(is_number, parts)):
        return Fraction(parts[0]) + Fraction(parts[1])
    return None


def time_to_pmt(seconds: Fraction) -> Any:
    whole = max(math.floor(seconds), 0)
    return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(float(seconds - whole)))
