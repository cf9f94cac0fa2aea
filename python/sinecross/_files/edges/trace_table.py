# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the rows of a table of analog samples, from oscilloscopes and from SPICE."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..._method.arrays import Floats
from .cells import is_filler, split
from .text import excerpt
from .trace_layout import TraceLayout, number_in


class _RowReader:
    def __init__(self, layout: TraceLayout) -> None:
        self._delimiter = layout.delimiter
        times = [] if layout.time_column is None else [layout.time_column]
        self._columns = [*times, *layout.channel_columns]
        self._cut_short = ""  # which only the last line may be

    def at_once(self, lines: list[str]) -> Floats | None:
        """None if anything is out of the ordinary."""
        if self._cut_short or len(lines) < 2 or not lines[0].strip():
            return None
        if self._delimiter != "," and "," in (text := "\n".join(lines)):
            lines = text.replace(",", ".").split("\n")
        try:
            return np.loadtxt(lines, delimiter=self._delimiter, usecols=self._columns, ndmin=2)
        except (ValueError, IndexError):
            return None

    def one_by_one(self, first_number: int, lines: list[str]) -> Floats:
        found = []
        for number, line in enumerate(lines, first_number):
            cells = split(line, self._delimiter)
            row = [number_in(cells[i]) if i < len(cells) else np.nan for i in self._columns]
            is_text = not re.match(r"\W*\d", line) and np.isnan(row).all()
            if is_text or is_filler(line.strip()):
                continue  # SPICE repeats its header on each page
            if self._cut_short:
                raise ValueError(self._cut_short)
            if np.isnan(row).any():
                self._cut_short = f"line {number}, {excerpt(line)}, is no row of samples"
            else:
                found.append(row)
        return np.reshape(found, (-1, len(self._columns)))


def trace_rows(blocks: Iterable[tuple[int, list[str]]], layout: TraceLayout) -> Iterator[Floats]:
    """Seconds, and the volts of each chosen channel."""
    reader, count = _RowReader(layout), 0
    for first, lines in blocks:
        skipped = max(layout.first_line - first, 0)
        if (rows := reader.at_once(lines[skipped:])) is None:
            rows = reader.one_by_one(first + skipped, lines[skipped:])
        if layout.time_column is None:
            rows = np.column_stack([count + np.arange(len(rows)), rows])
        count += len(rows)
        rows = rows * [layout.time_step, *layout.volts_per_unit]
        rows[:, 0] += layout.start_time
        yield rows
