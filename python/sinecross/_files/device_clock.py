# SPDX-License-Identifier: GPL-3.0-or-later
"""Dates a radio's rx_time tags. Its own clock may count from when it was switched on."""

import time
from fractions import Fraction

from .chunks import Chunk, Tag
from .stream_tags import time_from_pmt, time_to_pmt

LONGEST_UPTIME_S = 10 * 365 * 86_400  # a later time is a date


class DeviceClock:
    def __init__(self, trusts_dates: bool) -> None:
        self._trusts_dates = trusts_dates
        self._lead: Fraction | None = None  # of the computer's clock

    def dated(self, chunk: Chunk, first_time: Fraction | None = None) -> Chunk:
        """The first tag is taken for `first_time`, or for now. The others keep their distance."""

        def moved(tag: Tag) -> Tag:
            told = time_from_pmt(tag.value) if tag.key == "rx_time" else None
            if told is None or (self._trusts_dates and told > LONGEST_UPTIME_S):
                return tag
            if self._lead is None:
                self._lead = (first_time or Fraction(time.time_ns(), 10**9)) - told
            return Tag(tag.offset, tag.key, time_to_pmt(told + self._lead))

        return Chunk(chunk.items, [*map(moved, chunk.tags)])
