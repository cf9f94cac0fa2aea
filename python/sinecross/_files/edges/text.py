# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files as people save them."""

import codecs
import io
from collections.abc import Callable, Iterator
from pathlib import Path

MAX_LINE = 2**20

Lines = Iterator[tuple[int, str]]


def _as_latin_1(problem: UnicodeError) -> tuple[str, int]:
    """Only names can hold such bytes, and the one that matters, the micro sign, is Latin-1's."""
    assert isinstance(problem, UnicodeDecodeError)
    return problem.object[problem.start : problem.end].decode("latin-1"), problem.end


codecs.register_error("sinecross-latin-1", _as_latin_1)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" not in start:
        return "utf-8-sig"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise ValueError("it is not a text file; export the capture as CSV or VCD, or save it as .npy")


def numbered_lines(path: Path, progress: Callable[[int], object]) -> Lines:
    """Yield stripped lines with their numbers, and report the bytes read now and then."""
    with path.open("rb") as binary:
        encoding = _encoding(binary.peek(512)[:512])
        text = io.TextIOWrapper(binary, encoding, errors="sinecross-latin-1")
        number = 0
        while line := text.readline(MAX_LINE + 1):
            number += 1
            if len(line) > MAX_LINE:
                raise ValueError(f"line {number} is over the limit of {MAX_LINE} characters")
            if number % 2**16 == 0 and binary.seekable():
                progress(binary.tell())
            yield number, line.strip()


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")
