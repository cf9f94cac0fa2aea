# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorts rows that changed places. The pipeline sees to a counter that wraps or restarts."""

from collections.abc import Iterable, Iterator

import numpy as np

from .table_rows import RowParser, Rows

HELD_ROWS = 2048  # on each side of a step back, to judge it by
FEWEST_ROWS = 100  # among fewer, a step back is a mistake, and no mishap
MOST_STEPS_BACK = 0.02  # as a share of the rows; more come from a narrow counter


class TimeOrder:
    def __init__(self, parser: RowParser, merges_inputs: bool) -> None:
        self._parser, self._merged = parser, merges_inputs
        self._count = 0
        self._sorted = 0
        self._first_fault = ""

    def sorted(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        held: Rows | None = None
        for rows in blocks:
            if len(rows.times):
                self._count += len(rows.times)
                held = self._ordered(held.joined(rows) if held else rows)
                ready = max(len(held.times) - 2 * HELD_ROWS, 0)
                yield held[:ready]
                held = held[ready:]
        if held:
            yield held

    def finish(self) -> list[str]:
        """Returns notices."""
        if self._first_fault and self._count < FEWEST_ROWS:
            raise ValueError(self._first_fault)
        notices = [f"stretches of rows that were put in order: {self._sorted}"] * bool(self._sorted)
        return notices + [f"first on {self._first_fault}"] * bool(self._first_fault)

    def _ordered(self, rows: Rows) -> Rows:
        times = rows.times
        steps_back = np.flatnonzero(np.diff(times) < 0) + 1
        if not len(steps_back):
            return rows
        if not self._first_fault:
            at = steps_back[0]
            before, after = (
                f"{float(self._parser.origin or 0) + times[i]:.15g}" for i in (at - 1, at)
            )
            self._first_fault = (
                f"line {rows.lines[at]}: time runs backwards, from {before} to {after}"
            )
        if len(steps_back) > MOST_STEPS_BACK * len(times) + 2:
            return rows
        order = np.arange(len(times))
        bounds = [0, *steps_back, len(times)]
        for first, at, last in zip(bounds, steps_back, bounds[2:], strict=False):
            # The rows from `at` to `end` belong at `start`, if they fill a hole there.
            start = first + np.searchsorted(times[first:at], times[at], "right")
            end = at + np.searchsorted(times[at:last], times[at - 1])
            overlapped = np.count_nonzero(times[start:at] < times[end - 1])
            # A lone row may as well be spoilt, unless the queues of several inputs explain it.
            moved_whole = min(end - at, at - start) > 1 or (self._merged and end - start < 5)
            if start > first and overlapped <= (end - at) // 4 and moved_whole:
                moved = order[start:end]
                order[start:end] = moved[np.argsort(times[moved], kind="stable")]
                self._sorted += 1
        return rows[order]
