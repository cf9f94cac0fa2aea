# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines and cells of a table of edges."""

import csv
import re
from decimal import Decimal, InvalidOperation

from ..._method.edges.capture import EXACT, UNITS
from ..iso_time import ISO_TIME, parse_time
from .text import excerpt

LEVELS: dict[str, bool | None] = {
    **dict.fromkeys(["1", "+1", "1.0", "1,0", "h", "high", "true", "r", "rise", "rising"], True),
    **dict.fromkeys(["0", "-1", "0.0", "0,0", "l", "low", "false", "f", "fall", "falling"], False),
    **dict.fromkeys(["x", "z"], None),
}

LARGEST_TIME = Decimal("1e30")

_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_CELL_UNIT = r"([munpf\u00b5\u03bc]?)s(?:ec)?\b"
_WITH_UNIT = re.compile(rf"(.*[\d.]){_CELL_UNIT}")
_SPACE_BEFORE_UNIT = re.compile(rf"(?<=\d)[ \u00a0\u202f]+(?={_CELL_UNIT})")
_SPACE_AFTER_DATE = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:)")
_COMMENT_MARKS = ("#", "//", "%")
# As spreadsheets write them in any language, and ### for a cell that is too narrow.
_ERROR_CELL = re.compile(
    r'"?(#[^\sa-z#,;]{3,12}[!?]|#N/?[ADVB])"?([,;|\t]| +\d|$)|#{3,}[,;|\t]\s*\w'
)


def is_filler(line: str) -> bool:
    """A blank row, perhaps with its delimiters, or a comment."""
    return (
        not line.strip(',;|"\t \x1a')
        or (line.lstrip('"').startswith(_COMMENT_MARKS) and not _ERROR_CELL.match(line))
        or (line[0] == ";" and line[1:].lstrip()[:1].isalpha())
    )


def level_of(field: str) -> bool | None:
    """Raises KeyError for anything else than a level."""
    key = field.strip().lower()
    return LEVELS[key if key in LEVELS else str(whole_number_in(key))]


def is_level(field: str) -> bool:
    try:
        level_of(field)
    except KeyError:
        return False
    return True


def split(line: str, delimiter: str | None) -> list[str]:
    """A delimiter of None is any white space."""
    if '"' in line:
        try:
            text = line if delimiter else line.replace("\t", " ")
            fields = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            fields = [line]
    else:
        fields = line.split(delimiter)
    while fields and not fields[-1].strip():
        fields.pop()
    return fields


def refuse_error_cell(line: str, number: int) -> None:
    if _ERROR_CELL.match(line):
        raise ValueError(
            f"line {number}, {excerpt(line)}, holds a spreadsheet's error; mend or delete that row"
        )


def close_up(line: str) -> str:
    """Takes out the spaces that lie within a time."""
    return _SPACE_AFTER_DATE.sub("T", _SPACE_BEFORE_UNIT.sub("", line))


def has_unit(field: str) -> bool:
    """Whether it is a time of day, or a number with a unit."""
    match = _WITH_UNIT.fullmatch(field)
    return bool(_NUMBER.fullmatch(match[1]) if match else ISO_TIME.fullmatch(field))


def is_time(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field)) or has_unit(field)


def unit_of(prefix: str) -> Decimal:
    return UNITS[(prefix.lower() if prefix.isascii() else "u") + "s"]


def time_of(field: str, number: int, with_unit: bool) -> Decimal:
    """In seconds if the table's cells come `with_unit`."""
    text = field.strip().replace(",", ".").replace("\u2212", "-")
    try:
        if with_unit and ISO_TIME.fullmatch(text):
            seconds = parse_time(text)
            return EXACT.divide(seconds.numerator, seconds.denominator)
        match = _WITH_UNIT.fullmatch(text) if with_unit else None
        time = EXACT.multiply(Decimal(match[1]), unit_of(match[2])) if match else Decimal(text)
        if -LARGEST_TIME < time < LARGEST_TIME and (match or not with_unit or time == 0):
            return time
    except (InvalidOperation, ValueError):
        pass
    advice = "write it as the others are" if with_unit else "write a plain number"
    advice += ", with no thousands separator"
    raise ValueError(f"line {number}: {excerpt(field.strip())} is not a time; {advice}")


def input_key(name: str) -> str:
    """A time tagger's input, the same for A and chA."""
    key = name.strip().casefold().removeprefix("ch")
    return key if (number := whole_number_in(key)) is None else str(number)


def whole_number_in(field: str) -> int | None:
    """However a spreadsheet has written it, as in 2,0 or 2.00E+00."""
    try:
        number = Decimal(field.replace(",", "."))
        return int(number) if abs(number) < LARGEST_TIME and number == int(number) else None
    except (ArithmeticError, ValueError):
        return None
