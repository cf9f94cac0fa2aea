# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files as people save them."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator

from .request import Request

MAX_LINE = 2**20
BOOT_NOISE = 64  # bytes that a UART may give as its board powers up
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]

_FRAME_MARK = re.compile("FRAME-(?:BEGIN|END)\n")  # sigrok-cli prints these into every format

Block = tuple[int, list[str]]  # lines, and the number of the first
Lines = Iterator[tuple[int, str]]


def _encoding(start: bytes) -> str:
    import charset_normalizer

    whole_lines = start[: (start.rfind(b"\n") + 4) // 4 * 4] or start
    found = charset_normalizer.from_bytes(whole_lines, cp_isolation=ENCODINGS).best()
    if not found or "\0" in str(found)[min(BOOT_NOISE, len(str(found)) // 2) :].strip("\0"):
        raise ValueError(
            "it is not a text file, nor another that tells its format; name that with --format: "
            "logic, logic16, u16, u32 or u64"
        )
    return str(found.encoding)


def as_text(head: bytes) -> str:
    """A file's first bytes. Refuses what is no text."""
    return head.decode(_encoding(head), "replace").lstrip("\ufeff")


def numbered_blocks(request: Request) -> Iterator[Block]:
    data = request.read_block()
    decoder = codecs.getincrementaldecoder(_encoding(data[: 2**13]))("replace")
    newlines, number, unfinished = io.IncrementalNewlineDecoder(decoder, translate=True), 1, ""
    while True:
        text = newlines.decode(data, not data)
        text = text.replace("\0", "", BOOT_NOISE).lstrip("\ufeff") if number == 1 else text
        lines = _FRAME_MARK.sub("\n", unfinished + text).split("\n")
        if len(lines[0]) > MAX_LINE:
            raise ValueError(f"line {number} is over the limit of {MAX_LINE} characters")
        unfinished = lines.pop() if data else ""
        yield number, lines
        if not data:
            return
        number, data = number + len(lines), request.read_block()


def numbered_lines(blocks: Iterable[Block]) -> Lines:
    return (each for first, lines in blocks for each in enumerate(map(str.strip, lines), first))


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")
