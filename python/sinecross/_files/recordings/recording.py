# SPDX-License-Identifier: GPL-3.0-or-later
"""A uniformly sampled recording, whatever its format."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import pmt
from numpy.typing import NDArray

from ..._item_types import ItemType
from .. import sigmf
from ..chunks import Chunk, Tag
from ..notes import Notes
from ..stream_tags import time_to_pmt


@dataclass(frozen=True, eq=False)
class Recording:
    files: tuple[Path, ...]
    items: ItemType
    rate: float  # 0 if the file does not say
    length: int
    samples: Callable[[], Iterator[NDArray[Any]]]
    captures: list[sigmf.Capture] = field(default_factory=lambda: [sigmf.Capture(0)])
    wav_subtype: str = "FLOAT"
    notes: Notes = field(default_factory=Notes)
    notice: str = ""  # what was amiss, but could be mended

    def _timed_captures(self) -> Iterator[sigmf.Capture]:
        """A reader would count on from the last time, which is wrong after lost samples."""
        zero_time, period = None, 1 / Fraction(self.rate or 1)
        for each in self.captures:
            if each.time is not None:
                zero_time = each.time - each.start * period
            elif each.lost and zero_time is not None:
                zero_time += each.lost * period
                each = replace(each, time=zero_time + each.start * period)
            yield each

    def chunks(self) -> Iterator[Chunk]:
        """The samples, with each capture as rx_freq and rx_time tags."""
        captures = list(self._timed_captures())
        starts = [capture.start for capture in captures]
        at, is_tuned = 0, any(capture.frequency is not None for capture in captures)
        for samples in self.samples():
            end = at + len(samples)
            due = captures[bisect_left(starts, at) : bisect_left(starts, end)]
            yield Chunk(samples, [tag for each in due for tag in capture_tags(each, at, is_tuned)])
            at = end


def capture_tags(capture: sigmf.Capture, chunk_start: int, was_tuned: bool) -> Iterator[Tag]:
    """A capture does not take over the frequency of another."""
    offset, frequency = capture.start - chunk_start, capture.frequency
    if frequency is not None or (was_tuned and capture.start):
        yield Tag(offset, "rx_freq", pmt.from_double(math.nan if frequency is None else frequency))
    if capture.time is not None:
        yield Tag(offset, "rx_time", time_to_pmt(capture.time))


def chosen_channel(channel: int | None, count: int) -> int:
    if count > 1 if channel is None else not 0 <= channel < count:
        raise ValueError(f"it has {count} channels; choose one with --channel, from 0")
    return channel or 0
