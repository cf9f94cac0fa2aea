# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the formats of the edge decoder block, through the block's own reader."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain

from ... import _native
from ..._method.edges.events import EXACT, EdgeCapture, Events, events_of
from ..._method.edges.problems import EdgeProblem
from .request import Request

WORD_FORMATS = ("logic", "logic16", "u16", "u32", "u64")
DEFAULT_UNIT = Decimal("1e-9")
MOST_NOTICES = 5


def bit_number(channel: str | None, absent: int) -> int:
    if channel is None:
        return absent
    digits = channel.strip().lower().removeprefix("d")
    if not (digits.isdecimal() and len(digits) < 4):
        raise ValueError(f"the channel is {channel!r}; in this format it is a bit's number")
    return int(digits)


def read_words(format_name: str, request: Request) -> EdgeCapture:
    unit = request.unit or DEFAULT_UNIT
    period = 1 / (request.crossing_rate * float(unit))
    channel, reference = bit_number(request.channel, 0), bit_number(request.reference, -1)
    reader = _native.EdgeReader(format_name, period, channel, reference, request.counter_bits)

    return capture_of_bytes(iter(request.read_block, b""), reader, unit, reference >= 0)


def capture_of_bytes(
    blocks: Iterable[bytes], reader: "_native.EdgeReader", unit: Decimal, has_reference: bool
) -> EdgeCapture:
    capture = EdgeCapture(True, has_reference, unit=float(unit))

    def batches() -> Iterator[Events]:
        origin = None
        for block in chain(filter(None, blocks), [b""]):
            ticks, rising, is_reference = reader.read(block, not block)
            if (found := reader.problem()).cause in ("text", "analog_text"):
                raise EdgeProblem(found)
            for each in reader.take_messages()[: max(MOST_NOTICES - len(capture.notices), 0)]:
                capture.notices.append(each.with_remedy(as_options=True))
            if len(ticks):
                origin = ticks[0] if origin is None else origin
                capture.origin = EXACT.multiply(int(origin), unit)
                yield events_of((ticks - origin) * float(unit), rising, is_reference)
        if (found := reader.problem()).cause:
            raise EdgeProblem(found)
        if reader.dropped():
            capture.notices.append(f"left out {reader.dropped()} words that were spoilt or late")
        if reader.left_over():
            capture.notices.append(f"it ends {reader.left_over()} bytes into a word")

    capture.batches = batches()
    return capture
