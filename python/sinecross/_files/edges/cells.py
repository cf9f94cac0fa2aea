# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines and cells of a table."""

import contextlib
import csv
import math
import re
from decimal import Decimal

from ..._method.edges.capture import EXACT, UNITS
from ..iso_time import ISO_TIME, parse_time
from .text import excerpt

UNKNOWN = 0.5  # as a level
LEVELS = {
    **dict.fromkeys(["h", "high", "true", "r", "rise", "rising"], 1.0),
    **dict.fromkeys(["l", "low", "false", "f", "fall", "falling"], 0.0),
    **dict.fromkeys(["x", "z"], UNKNOWN),
}
INPUT_CELL = re.compile(r"ch[a-z0-9]{1,3}", re.IGNORECASE)

_UNIT = r"([munpf\u00b5\u03bc]?)(s|sec|V)\b"
_NUMBER = re.compile(rf"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{{1,4}})?|[iI]nf))(?:{_UNIT})?")
_INNER_SPACE = re.compile(rf"(?<=\d)[ \u00a0\u202f]+(?={_UNIT})")
_SPACE_AFTER_DATE = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:)")
# As spreadsheets write them in any language, and ### for a cell that is too narrow.
_ERROR_CELL = re.compile(
    r'"?(#[^\sa-z#,;]{3,12}[!?]|#N/?[ADVB])"?([,;|\t]| +\d|$)|#{3,}[,;|\t]\s*\w'
)


def is_filler(line: str) -> bool:
    """A blank row, perhaps with its delimiters, or a comment."""
    return (
        not line.strip(',;|"\t \x1a')
        or (line.lstrip('"').startswith(("#", "//", "%")) and not _ERROR_CELL.match(line))
        or (line[0] == ";" and line[1:].lstrip()[:1].isalpha())
    )


def refuse_error_cell(line: str, number: int) -> None:
    if _ERROR_CELL.match(line):
        raise ValueError(
            f"line {number}, {excerpt(line)}, holds a spreadsheet's error; mend or delete that row"
        )


def close_up(line: str) -> str:
    """Takes out the spaces that lie within a cell."""
    return _SPACE_AFTER_DATE.sub("T", _INNER_SPACE.sub("", line))


def split(line: str, delimiter: str | None) -> list[str]:
    """A delimiter of None is any white space."""
    fields = line.split(delimiter)
    if '"' in line:
        with contextlib.suppress(csv.Error):
            text = line if delimiter else line.replace("\t", " ")
            fields = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    while fields and not fields[-1].strip():
        fields.pop()
    return [each.strip() for each in fields]


def unit_of(prefix: str) -> Decimal:
    return UNITS[(prefix.lower() if prefix.isascii() else "u") + "s"]


def number_in(cell: str) -> tuple[Decimal, bool] | None:
    """And whether it states a unit, as a time of day does. It is then in seconds or volts."""
    # PicoScope writes a sample beyond its range as infinite.
    text = cell.replace(",", ".").replace("\u2212", "-").replace("\u221e", "inf")
    if found := _NUMBER.fullmatch(text):
        return EXACT.multiply(Decimal(found[1]), unit_of(found[2] or "")), bool(found[3])
    with contextlib.suppress(ValueError):
        if ISO_TIME.fullmatch(text):
            return EXACT.divide(*parse_time(text).as_integer_ratio()), True
    return None


def value_of(cell: str) -> float:
    """Of a number, or of a level's name; else NaN."""
    return float(found[0]) if (found := number_in(cell)) else LEVELS.get(cell.lower(), math.nan)


def input_key(name: str) -> str:
    """A time tagger's input, the same for A and chA, and for 2 and 2.00E+00."""
    key = name.strip().casefold().removeprefix("ch")
    return f"{float(found[0]):.15g}" if (found := number_in(key)) else key
