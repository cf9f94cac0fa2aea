# SPDX-License-Identifier: GPL-3.0-or-later
"""The formats of the edge decoder block, whose bytes go to the pipeline as they are."""

from decimal import Decimal

from ..._method.edges.capture import EdgeCapture
from .request import Request

WORD_FORMATS = ("logic", "logic16", "u16", "u32", "u64")
DEFAULT_UNIT = Decimal("1e-9")


def bit_number(channel: str | None) -> int | None:
    if channel is None:
        return None
    digits = channel.strip().lower().removeprefix("d")
    if not (digits.isdecimal() and len(digits) < 4):
        raise ValueError(f"the channel is {channel!r}; in this format it is a number, from 0")
    return int(digits)


def read_words(format_name: str, request: Request) -> EdgeCapture:
    return EdgeCapture(
        iter(request.read_block, b""),
        request.unit or DEFAULT_UNIT,
        format_name,
        bit_number(request.channel) or 0,
        bit_number(request.reference),
    )
