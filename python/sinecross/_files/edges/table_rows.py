# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses a table's rows into numbers: at once where they are plain, and else one by one."""

import os
import re
import warnings
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._method.arrays import Floats
from ..._method.edges.capture import EXACT
from . import cells
from .table_layout import Layout
from .text import excerpt, numbered_lines

UNKNOWN = -1
MOST_BAD_SHARE = 0.01
FEWEST_ROWS = 1000  # that a table needs, for any bad row to be excused
MOST_GAPS_FROM_ZERO = 1e6  # up to which a float64 holds a time to 1e-10 of a gap


@dataclass(frozen=True)
class Rows:
    times: Floats  # after the parser's origin, in the table's unit
    levels: NDArray[np.int8]  # a column to each channel
    inputs: NDArray[Any]  # as cells.input_key() gives them; False if it has none
    lines: NDArray[np.int64]

    def __getitem__(self, which: Any) -> "Rows":
        return Rows(self.times[which], self.levels[which], self.inputs[which], self.lines[which])

    def joined(self, later: "Rows") -> "Rows":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Rows(*map(np.concatenate, pairs))


class RowParser:
    def __init__(self, layout: Layout, level_columns: list[int]) -> None:
        self.origin: Decimal | None = None if layout.time_column is not None else Decimal(0)
        self._layout, self._level_columns = layout, level_columns
        self._count = 0
        self._shortest_line = 0  # among the latest
        self._excused: list[ValueError] = []
        self._unreadable = 0

    def parse(self, first_number: int, lines: list[str]) -> Rows:
        # Only a last line without its end comes alone.
        if len(lines) == 1 and self._count > 16 and 0 < len(lines[0]) < self._shortest_line:
            self._unreadable, lines = self._unreadable + 1, []
        self._shortest_line = min(map(len, lines[-16:]), default=self._shortest_line)
        rows = self._at_once(first_number, lines) or self._one_by_one(first_number, lines)
        self._count += len(rows.times)
        return rows

    def _excuse(self, fault: ValueError) -> None:
        """A few bad rows among many do not cost the capture. finish() has the last word."""
        self._excused.append(fault)
        if len(self._excused) > MOST_BAD_SHARE * self._count + 200:
            raise self._excused[0]

    def finish(self) -> list[str]:
        """Returns notices, or raises the first fault if there were more than a few."""
        allowed = MOST_BAD_SHARE * self._count + 2 if self._count >= FEWEST_ROWS else 0
        if len(self._excused) > allowed:
            raise self._excused[0]
        notices = [f"rows left out, since they are cut short or garbled: {self._unreadable}"]
        return notices * bool(self._unreadable) + [
            f"the first fault: {each}" for each in self._excused[:1]
        ]

    def as_written(self, time: float) -> str:
        return f"{float(self.origin or 0) + time:.15g}"

    def _at_once(self, first_number: int, lines: list[str]) -> Rows | None:
        """None if anything is out of the ordinary, so that the other way can name it."""
        layout, at = self._layout, self._layout.time_column
        if self.origin is None or layout.cells_have_units or len(lines) < 2 or "" in lines:
            return None
        text, base = _without_common_digits(lines) if at == 0 else ("\n".join(lines), 0)
        if layout.delimiter != ",":
            text = text.replace(",", ".")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                table = np.loadtxt(
                    text.split("\n"), comments=None, delimiter=layout.delimiter, ndmin=2
                )
        except (ValueError, Warning):
            return None
        if table.shape[1] != layout.width or not np.isfinite(table).all():
            return None
        levels = table[:, self._level_columns]
        inputs = (
            np.zeros(len(table)) if layout.input_column is None else table[:, layout.input_column]
        )
        if not np.isin(levels, (-1, 0, 1)).all() or (inputs % 1).any():
            return None
        if at is None:
            times = self._count + np.arange(len(table), dtype=float)
        else:
            times = table[:, at]
            gap = np.median(np.abs(np.diff(times[:256])))
            if np.abs(times).max() > min(MOST_GAPS_FROM_ZERO * gap, 1e29):
                return None
            times = times + float(EXACT.subtract(base, self.origin))
        names = inputs != 0 if layout.input_column is None else inputs.astype(np.int64).astype(str)
        return Rows(
            times, (levels > 0).astype(np.int8), names, first_number + np.arange(len(times))
        )

    def _one_by_one(self, first_number: int, lines: list[str]) -> Rows:
        layout = self._layout
        times: list[float] = []
        levels, inputs, numbers = [], [], []
        for number, line in numbered_lines([(first_number, lines)]):
            if number < layout.first_line or (not line[:1].isdigit() and cells.is_filler(line)):
                continue
            try:
                fields = self._fields(line, number)
                own = [_level(fields[column], number) for column in self._level_columns]
                if layout.time_column is None:
                    times.append(float(self._count + len(times)))
                else:
                    times.append(self._since_origin(fields[layout.time_column], number))
            except ValueError as fault:
                # Without times no row can be spared, and a spreadsheet's error is no mishap.
                if layout.time_column is None or "#" in line:
                    raise
                self._excuse(fault)
                self._unreadable += 1
                continue
            levels += own
            numbers.append(number)
            at = layout.input_column
            inputs.append(at is not None and cells.input_key(fields[at]))
        table = np.array(levels, np.int8).reshape(len(times), len(self._level_columns))
        return Rows(np.array(times), table, np.array(inputs), np.array(numbers, np.int64))

    def _fields(self, line: str, number: int) -> list[str]:
        layout = self._layout
        cells.refuse_error_cell(line, number)
        data = (cells.close_up(line) if layout.cells_have_units else line).partition("#")[0]
        fields = cells.split(data, layout.delimiter)
        if len(fields) != layout.width:
            raise ValueError(
                f"line {number}, {excerpt(line)}, has {len(fields)} columns where the others have "
                f"{layout.width}"
            )
        return fields

    def _since_origin(self, field: str, number: int) -> float:
        time = cells.time_of(field, number, self._layout.cells_have_units)
        self.origin = time if self.origin is None else self.origin
        return float(EXACT.subtract(time, self.origin))


def _without_common_digits(lines: list[str]) -> tuple[str, int]:
    """Takes off the leading digits that all times share, and returns what they were worth."""
    text = "\n" + "\n".join(lines)
    first, last = (re.match(r"[0-9]{0,28}", line) for line in (lines[0], lines[-1]))
    if not (first and last) or len(first[0]) != len(last[0]):
        return text, 0
    shared = os.path.commonprefix([first[0], last[0]])
    if not shared.strip("0") or text.count("\n" + shared) != len(lines) or "e" in text.lower():
        return text, 0
    return text.replace("\n" + shared, "\n0"), int(shared.ljust(len(first[0]), "0"))


def _level(field: str, number: int) -> int:
    try:
        level = cells.LEVELS[field] if field in cells.LEVELS else cells.level_of(field)
    except KeyError:
        raise ValueError(f"line {number}: {excerpt(field)} is not a level; use 0 or 1") from None
    return UNKNOWN if level is None else level
