# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files as people save them."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from typing import AnyStr

from ..inputs import HEAD_BYTES
from .request import Request

MAX_LINE = 2**20
BOOT_NOISE = 64  # bytes that a UART may give as its board powers up
_NOT_TEXT = (
    "it is not a text file, nor another that tells its format; name that with --format: logic, "
    "logic16, u16, u32 or u64"
)

_FRAME_MARK = re.compile("FRAME-(?:BEGIN|END)\n")  # sigrok-cli prints these into every format

Lines = Iterator[tuple[int, str]]


def _as_latin_1(problem: UnicodeError) -> tuple[str, int]:
    """Only names can hold such bytes, and the one that matters, the micro sign, is Latin-1's."""
    assert isinstance(problem, UnicodeDecodeError)
    return problem.object[problem.start : problem.end].decode("latin-1"), problem.end


codecs.register_error("sinecross-latin-1", _as_latin_1)


def _after_boot(start: AnyStr) -> AnyStr:
    return start[BOOT_NOISE:] if len(start) > 2 * BOOT_NOISE else start


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" not in _after_boot(start):
        return "utf-8-sig"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise ValueError(_NOT_TEXT)


def as_text(head: bytes) -> str:
    """A file's first bytes. Refuses what is no text."""
    text = head.decode(_encoding(head), errors="ignore")
    if sum(char < "\t" for char in _after_boot(text)) > len(text) / 50:
        raise ValueError(_NOT_TEXT)
    return text


def numbered_blocks(request: Request) -> Iterator[tuple[int, list[str]]]:
    """Lines in blocks, each with the number of its first."""
    encoding = _encoding(request.stream.peek(HEAD_BYTES)[:HEAD_BYTES])
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(encoding)("sinecross-latin-1"), translate=True
    )
    number, unfinished, more = 1, "", True
    while more:
        more = bool(data := request.read_block())
        text = decoder.decode(data, not more)
        text = text.replace("\0", "", BOOT_NOISE) if number == 1 else text
        lines = _FRAME_MARK.sub("\n", unfinished + text).split("\n")
        if len(lines[0]) > MAX_LINE:
            raise ValueError(f"line {number} is over the limit of {MAX_LINE} characters")
        unfinished = lines.pop() if more else ""
        yield number, lines
        number += len(lines)


def numbered_lines(blocks: Iterable[tuple[int, list[str]]]) -> Lines:
    return (each for first, lines in blocks for each in enumerate(map(str.strip, lines), first))


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")
