# SPDX-License-Identifier: GPL-3.0-or-later
"""How a table of text is written, whatever it holds, from its first lines."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ..._method.arrays import Floats
from .cells import INPUT_CELL, close_up, is_filler, number_in, refuse_error_cell, split, value_of
from .text import Block, excerpt, numbered_lines

TIME_NAME = re.compile(r"time|tick|stamp|second|^t\b|^t_", re.IGNORECASE)
SAMPLED_ROWS = 500
MOST_BLOCKS = 64  # that are held, in search of the first rows and of their first change
SIDE_COLUMNS = 3  # of settings, which Tektronix and Siglent put beside the samples

_UNIT_CELL = re.compile(
    r"[(\[]?([munp\u00b5\u03bc]?[sva]|seconds?|volts?|value|sequence)[)\]]?", re.IGNORECASE
)
_STATED = re.compile(r"\b(t0|tInc) *= *([-+\d.e]+)", re.IGNORECASE)  # by newer Rigols


def _delimiter_of(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", line)
    is_comma = "," in bare and not re.search(r"[^,\s]\s+[^,\s]", bare)
    return next((each for each in ";\t|" if each in bare), "," if is_comma else None)


class Table:
    """`names` and `units` may be empty. `columns` and `values` hold the first rows' cells."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._held: list[Block] = []
        self._lines: list[tuple[int, str]] = []
        self._plain: dict[int, str] = {}  # those that are no comments
        self._blocks = blocks
        rest, rows = numbered_lines(self._holding()), 0
        for number, line in rest:
            self._lines += [(number, line)] if line else []
            if not is_filler(line):
                refuse_error_cell(line, number)
                self._plain[number] = close_up(line)
                if (
                    rows := rows + bool(re.match(r"\W*(\d|(ch)?\w{1,7}\W+\d)", line))
                ) == 2 * SAMPLED_ROWS:
                    break
        numeric = [line for line in self._plain.values() if re.search(r"\d", line)]
        if not numeric:
            limit = " within the limit of 16 MB" * (len(self._held) == MOST_BLOCKS)
            raise ValueError(
                f"it holds no rows of numbers{limit}" if self._lines else "it is empty"
            )
        self._find_rows(Counter(map(_delimiter_of, numeric[-SAMPLED_ROWS:])).most_common(1)[0][0])
        if self._has_only_decimal_commas():
            self._find_rows(";")
        self._find_header()
        self.values = np.array([[*map(value_of, each)] for each in self.columns]).T
        self.moving = self._first_movement(rest)

    def _holding(self) -> Iterator[Block]:
        for block in islice(self._blocks, MOST_BLOCKS):
            self._held.append(block)
            yield block

    def blocks(self) -> Iterator[Block]:
        """All lines from the first row on. That comes alone, since it gives the times' origin."""
        for first, lines in chain(self._held, self._blocks):
            start = max(self.first_line - first, 0)
            if first <= self.first_line < first + len(lines):
                yield self.first_line, lines[start : (start := start + 1)]
            yield first + start, lines[start:]

    def cells_in(self, line: str) -> list[str]:
        data = line.partition("#")[0] if not self.skipped else line
        return split(close_up(data), self.delimiter)[self.skipped :]

    def _find_rows(self, delimiter: str | None) -> None:
        whole = [split(line, delimiter) for line in self._plain.values()]
        is_beside = sum(not any(row[:SIDE_COLUMNS]) for row in whole) > len(whole) / 2
        self.delimiter, self.skipped = delimiter, SIDE_COLUMNS * is_beside
        self._cells = {at: self.cells_in(line) for at, line in self._plain.items()}
        rows = {
            at: row
            for at, row in self._cells.items()
            if any(map(number_in, row))
            and (not row[0] or not np.isnan(value_of(row[0])) or INPUT_CELL.fullmatch(row[0]))
        }
        if not rows:
            number, line = self._plain.popitem()
            raise ValueError(
                f"it holds no rows of plain numbers, with no thousands separator; "
                f"line {number} is {excerpt(line)}"
            )
        self.width = Counter(map(len, rows.values())).most_common(1)[0][0]
        rows = {at: row for at, row in rows.items() if len(row) == self.width}
        is_number = np.array([[bool(number_in(cell)) for cell in row] for row in rows.values()])
        is_usual = is_number[:, is_number.mean(axis=0) > 0.5].all(axis=1) | (len(rows) < 3)
        self._rows = {at: rows[at] for at in np.compress(is_usual, [*rows]).tolist()} or rows
        self.columns = [*zip(*self._rows.values(), strict=True)]
        self.first_line = min(self._rows)
        # A first row with a spoilt time must be reported, and not taken for a title.
        few = {i: {*x} for i, x in enumerate(self.columns) if len({*x}) <= min(4, len(x) / 2)}
        for at, row in reversed(
            [each for each in self._cells.items() if each[0] < self.first_line]
        ):
            is_like = len(row) == self.width and few and all(row[i] in few[i] for i in few)
            if not is_like or any(map(TIME_NAME.search, row)):
                break
            self.first_line = at
        self.above = [line for number, line in self._lines if number < self.first_line]

    def _names(self, above: list[str], width: int, may_be_wider: bool = True) -> list[str]:
        """From the nearest line that has one for each column. A line that names the time wins."""
        plain = [line for line in above if not is_filler(line)]
        found: list[list[str]] = []
        comments = [line.lstrip("#/%; ") for line in above if is_filler(line)]
        for place, line in enumerate([*reversed(plain), *reversed(comments)]):
            # ngspice parts its rows by tabs, and its header by spaces. "Time [s]" is one name.
            delimiter = None if self.delimiter == "\t" and "\t" not in line else self.delimiter
            line = line if delimiter else re.sub(r" (?=[\[(\d])", "\0", " ".join(line.split()))
            names = [each.replace("\0", " ") for each in split(line, delimiter)][self.skipped :]
            if len(names) == width or (len(names) > width and delimiter):
                if any(map(TIME_NAME.search, names[:width])):
                    return names[:width]
                found += [names[:width]] * (
                    place < len(plain) and (may_be_wider or len(names) == width)
                )
        return found[0] if found else []

    def _has_only_decimal_commas(self) -> bool:
        """Whether rows such as 0,000125 are one column, and not two."""
        pattern = re.compile(r"[-+]?\d+,\d+(e[-+]?\d+)?", re.IGNORECASE)
        if self.delimiter != "," or not all(
            pattern.fullmatch(self._plain[at]) for at in self._rows
        ):
            return False
        if self._names(self.above, 2, False) or {*self.columns[1]} <= {"0", "1"}:
            return False
        is_named = any(map(TIME_NAME.search, self._names(self.above, 1)))
        if is_named or any(re.match(r"0\d|\d+[eE]", cell) for cell in self.columns[1]):
            return True
        first = min(self._rows)
        raise ValueError(
            f"line {first}, {excerpt(self._plain[first])}, could be two columns "
            "or a time with a decimal comma; add a header row that names each column"
        )

    def _find_header(self) -> None:
        width, above = self.width, self.above
        rows = [row for at, row in self._cells.items() if at < self.first_line]
        units: list[str] = []
        if rows and len(rows[-1]) >= width > 1 and all(map(_UNIT_CELL.fullmatch, rows[-1][:width])):
            units, above = rows.pop(), above[:-1]
        self.names, self.units = self._names(above, width), units[:width]
        beside = [split(line, self.delimiter) for line in self._plain.values() if self.skipped]
        sources = [row[1] for row in beside if row[:1] == ["Source"] and len(row) > 1]
        if not self.names and len(sources) == width - 1 > 0:
            self.names = ["", *sources]
        # A start and an increment, where rows are counted.
        more = rows[-1][width:] if rows else []
        self.settings = dict(zip(more, map(value_of, units[width:]), strict=False))
        for key, value in _STATED.findall(" ".join(more)):
            self.settings["Start" if key == "t0" else "Increment"] = value_of(value)

    def _first_movement(self, rest: Iterator[tuple[int, str]]) -> Floats:
        """`values`, or if nothing moves there but the time, with the first rows that do."""
        if np.nan_to_num(np.ptp(self.values[:, int(self.width > 1) :], axis=0)).any():
            return self.values
        resting = self._plain[max(self._rows)].split(self.delimiter, 1)[-1]
        lines = (line for _, line in rest if line)
        first = next((x for x in lines if x.split(self.delimiter, 1)[-1] != resting), "")
        rows = map(self.cells_in, [first, *islice(lines, SAMPLED_ROWS)])
        return np.vstack(
            [self.values, *([*map(value_of, x)] for x in rows if len(x) == self.width)]
        )
