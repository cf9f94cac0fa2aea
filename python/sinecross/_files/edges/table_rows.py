# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses a table's rows into numbers: at once where they are plain, and else one by one."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._method.arrays import Floats
from ..._method.edges.capture import EXACT
from . import cells
from .table_head import Table
from .table_meaning import Meaning
from .text import excerpt, numbered_lines

MOST_BAD_SHARE = 0.01
FEWEST_ROWS = 1000  # that a table needs, for any bad row to be excused
MOST_GAPS_FROM_ZERO = 1e6  # up to which a float64 holds a time to 1e-10 of a gap


@dataclass(frozen=True)
class Rows:
    times: Floats  # after the parser's origin, in the table's unit
    values: Floats  # a column to each chosen channel
    inputs: NDArray[Any]  # as cells.input_key() gives them; False if it has none
    lines: NDArray[np.int64]

    def __getitem__(self, which: Any) -> "Rows":
        return Rows(*(each[which] for each in vars(self).values()))

    def joined(self, later: "Rows") -> "Rows":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Rows(*map(np.concatenate, pairs))


class RowParser:
    """The first time of edges is subtracted exactly, so large timestamps lose no precision."""

    def __init__(self, table: Table, meaning: Meaning, columns: list[int]) -> None:
        self._table, self._meaning, self._columns = table, meaning, columns
        self._is_exact, time = meaning.kind != "trace" and meaning.time is not None, meaning.time
        self.origin: Decimal | None = None if self._is_exact else Decimal(0)
        self._has_units = (cells.number_in(table.columns[time or 0][-1]) or (0, False))[1]
        self._count = self._unreadable = 0
        self._excused: list[ValueError] = []

    def blocks(self) -> Iterator[Rows]:
        shortest = 0  # among the latest lines
        for first, lines in self._table.blocks():
            # Beyond the first row, only a last line without its end comes alone.
            if len(lines) == 1 and self._count > 16 and 0 < len(lines[0]) < shortest:
                self._unreadable, lines = self._unreadable + 1, []
            shortest = min(map(len, lines[-16:]), default=shortest)
            rows = self._at_once(first, lines) or self._one_by_one(first, lines)
            self._count += len(rows.times)
            yield rows

    def finish(self) -> list[str]:
        """Returns notices, or raises the first fault if there were more than a few."""
        allowed = MOST_BAD_SHARE * self._count + 2 if self._count >= FEWEST_ROWS else 0
        if len(self._excused) > allowed:
            raise self._excused[0]
        notices = [f"rows left out, since they are cut short or garbled: {self._unreadable}"]
        faults = [f"the first fault: {each}" for each in self._excused[:1]]
        return notices * bool(self._unreadable) + faults

    def _at_once(self, first: int, lines: list[str]) -> Rows | None:
        """None if anything is out of the ordinary, so that the other way can name it."""
        table, at, delimiter = self._table, self._meaning.time, self._table.delimiter
        if self.origin is None or self._has_units or len(lines) < 2 or "" in lines:
            return None
        is_leading = self._is_exact and at == 0
        text, base = _without_common_digits(lines) if is_leading else ("\n".join(lines), 0)
        text = text if delimiter == "," else text.replace(",", ".")
        count = text.count(delimiter) + len(lines) if delimiter else len(text.split())
        if len(table.cells_in(lines[0])) != table.width or count != len(lines) * len(
            lines[0].split(delimiter)
        ):
            return None
        used = [
            table.skipped + each for each in (at or 0, self._meaning.inputs or 0, *self._columns)
        ]
        try:
            found = np.loadtxt(text.split("\n"), float, None, delimiter, usecols=used, ndmin=2)
        except ValueError:
            return None
        times, inputs, values = found[:, 0], found[:, 1], found[:, 2:]
        times = self._count + np.arange(len(lines), dtype=float) if at is None else times
        gap = np.median(np.abs(np.diff(times[:256]))) if self._is_exact else np.inf
        is_plain = self._meaning.kind == "trace" or np.isin(values, (-1, 0, 1)).all()
        if not (is_plain and np.abs(times).max() <= min(MOST_GAPS_FROM_ZERO * gap, 1e29)):
            return None
        has_inputs = self._meaning.inputs is not None
        names = np.char.mod("%.15g", inputs) if has_inputs else np.zeros(len(times), bool)
        times = times + float(EXACT.subtract(base, self.origin))
        return Rows(times, values, names, first + np.arange(len(times)))

    def _one_by_one(self, first: int, lines: list[str]) -> Rows:
        found: list[tuple[float, list[float], str | bool, int]] = []
        headers = set(self._table.above)  # SPICE repeats them on each page
        for number, line in numbered_lines([(first, lines)]):
            if line in headers or (not line[:1].isdigit() and cells.is_filler(line)):
                continue
            cells.refuse_error_cell(line, number)
            try:
                found.append((*self._row(line, number, self._count + len(found)), number))
            except ValueError as fault:
                is_text = self._meaning.kind == "trace" and not re.match(r"\W*\d", line)
                self._unreadable += not is_text
                self._excused += [] if is_text else [fault]
                # A few bad rows do not cost the capture, but without times none can be spared.
                most = 0 if self._meaning.time is None else MOST_BAD_SHARE * self._count + 200
                if len(self._excused) > most:
                    raise self._excused[0] from None
        times, values, inputs, numbers = zip(*found, strict=True) if found else ((),) * 4
        shaped = np.reshape(values, (len(found), len(self._columns)))
        return Rows(np.array(times), shaped, np.array(inputs), np.array(numbers, np.int64))

    def _row(self, line: str, number: int, count: int) -> tuple[float, list[float], str | bool]:
        meaning, fields, width = self._meaning, self._table.cells_in(line), self._table.width
        if len(fields) != width and not (len(fields) > width and meaning.kind == "trace"):
            raise ValueError(
                f"line {number}, {excerpt(line)}, has {len(fields)} columns where the others have "
                f"{width}"
            )
        values = [cells.value_of(fields[column]) for column in self._columns]
        for column, value in zip(self._columns, values, strict=True):
            is_level = value in (-1, 0, 1) or fields[column].lower() in cells.LEVELS
            if np.isnan(value) or not (is_level or meaning.kind == "trace"):
                what = "sample" if meaning.kind == "trace" else "level; use 0 or 1"
                raise ValueError(f"line {number}: {excerpt(fields[column])} is not a {what}")
        name = meaning.inputs is not None and cells.input_key(fields[meaning.inputs])
        if meaning.time is None:
            return count, values, name
        time, has_unit = cells.number_in(fields[meaning.time]) or (Decimal("inf"), False)
        if abs(time) > 1e30 or (has_unit != self._has_units and time):
            advice = "write it as the others are" if self._has_units else "write a plain number"
            raise ValueError(
                f"line {number}: {excerpt(fields[meaning.time])} is not a time; {advice}, with no "
                "thousands separator"
            )
        self.origin = time if self.origin is None else self.origin
        return float(EXACT.subtract(time, self.origin)), values, name


def _without_common_digits(lines: list[str]) -> tuple[str, int]:
    """Takes off the leading digits that all times share, and returns what they were worth."""
    text = "\n" + "\n".join(lines)
    first, last = (re.findall(r"^[0-9]{0,28}", line)[0] for line in (lines[0], lines[-1]))
    shared = os.path.commonprefix([first, last]) if len(first) == len(last) else ""
    if not shared.strip("0") or text.count("\n" + shared) != len(lines) or "e" in text.lower():
        return text, 0
    return text.replace("\n" + shared, "\n0"), int(shared.ljust(len(first), "0"))
