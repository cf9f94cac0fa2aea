# SPDX-License-Identifier: GPL-3.0-or-later
"""A board: the options that describe one converter, by name or from a text file."""

import argparse
import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from .._files.edges.text import as_text, excerpt
from .edge_options import TABLE

BOARDS = {
    "uno": """
        --format u32 --unit 1/16M --baud 115200
        --crossing-rate 976.5625 --bandwidth 488.28125 --amplitude 1
        --circuit rc --swing 5 --locked
    """
}
WITH_VALUE = [each.name for each in TABLE if each.kind is not bool]
SWITCHES = [each.name for each in TABLE if each.kind is bool]
MAX_BYTES = 2**16

_ANSWERS = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}
_AS_TYPED = str.maketrans("\u201c\u201d\u2018\u2019\u2013\u2014\u2212\u00a0", "\"\"''--- ")


def read_board(name: str) -> dict[str, str | bool]:
    """Each option, without its dashes. A calibration's path starts from the file's folder."""
    if name in BOARDS:
        return dict(_options(BOARDS[name]))
    path = Path(name)
    if not path.is_file():
        raise ValueError(f"--board {name} is neither a file nor one of: {', '.join(BOARDS)}")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES} bytes for a board file")
        try:
            text = as_text(path.read_bytes())
        except ValueError:
            raise ValueError("it is not text, as a board file is") from None
        found = dict(_options(text))
        if not found:
            raise ValueError("it holds no options")
    except ValueError as problem:
        raise ValueError(f"{name}: {problem}") from None
    if "calibration" in found:
        found["calibration"] = str(path.parent / str(found["calibration"]))
    return found


def _options(text: str) -> Iterator[tuple[str, str | bool]]:
    for number, line in enumerate(text.translate(_AS_TYPED).splitlines(), 1):
        try:
            plain = re.sub(r"^(\s*[\w-]+)\s*[=:]", r"\1 ", line.rstrip("\\\x1a \t"))
            yield from _in_line(shlex.split(plain, comments=True))
        except ValueError as problem:
            raise ValueError(f"line {number}: {problem}") from None


def _in_line(words: list[str]) -> Iterator[tuple[str, str | bool]]:
    while words:
        word, *attached = words.pop(0).split("=", 1)
        name, words = word.lstrip("-").replace("_", "-").lower(), attached + words
        if name.removeprefix("no-") in SWITCHES:
            answer = (
                _ANSWERS[words.pop(0).lower()] if words and words[0].lower() in _ANSWERS else True
            )
            yield name.removeprefix("no-"), answer != name.startswith("no-")
        elif name not in WITH_VALUE:
            known = ", ".join([*WITH_VALUE, *SWITCHES])
            raise ValueError(f"{excerpt(word)} is no option of a board; those are: {known}")
        elif not words or words[0].startswith("--"):
            raise ValueError(f"{word} needs a value")
        else:
            yield name, _checked(name, words.pop(0))


def _checked(name: str, value: str) -> str:
    try:
        next(each.kind for each in TABLE if each.name == name)(value)
    except argparse.ArgumentTypeError as problem:
        raise ValueError(f"{name}: {problem}") from None
    return value
