# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a table's times in order: a counter wraps or restarts, and a few rows may be astray."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._method.arrays import Floats
from .table_rows import RowParser, Rows

HELD_ROWS = 2048  # on each side of a step back, to judge it by
MOST_ASTRAY = 8  # rows in a row that are left out; more mean that the counter stepped back
RESTART_GAP = 300  # usual gaps that stand for the unknown time of a restart


class TimeOrder:
    """`notices()` tells what it has done, once all rows have been taken."""

    def __init__(self, parser: RowParser, counter_bits: int) -> None:
        self._parser = parser
        self._bits = counter_bits
        self._stated = counter_bits > 0
        self._latest: tuple[float, float] | None = None  # as it was read, and as it was unwrapped
        self._shift = 0.0  # for the restarts so far
        self._done: Counter[str] = Counter()

    def mend(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        held: Rows | None = None
        for rows in blocks:
            if len(rows.times):
                rows = replace(rows, times=self._unwrapped(rows.times) + self._shift)
                held = self._ordered(held.joined(rows) if held else rows, HELD_ROWS)
                ready = max(len(held.times) - 2 * HELD_ROWS, 0)
                yield held[:ready]
                held = held[ready:]
        if held:
            yield self._ordered(held, 0)

    def notices(self) -> list[str]:
        found = [f"{what}: {count}" for what, count in self._done.items()]
        if self._bits and not self._stated:
            found.append(f"its times wrap, as those of a counter of {self._bits} bits")
        return found

    def _unwrapped(self, times: Floats) -> Floats:
        read, unwrapped = self._latest or (times[0], times[0])
        steps = np.diff(times, prepend=read)
        self._bits = self._bits or self._width_shown(times, steps)
        found = times + (unwrapped - read)
        if self._bits:
            turn = 2.0**self._bits
            # A row may lie a little back, where the counter is wide enough to tell.
            back = turn / 8 * (turn > 16 * np.median(steps % turn))
            found -= np.cumsum((steps + back) // turn) * turn
        self._latest = times[-1], found[-1]
        return found

    def _width_shown(self, times: Floats, steps: Floats) -> int:
        """A counter that falls from its top to its bottom, by a usual step less a power of two."""
        falls = -steps[steps < 0]
        if not len(falls) or (times % 1).any() or not (steps > 0).any():
            return 0
        values = times + float(self._parser.origin or 0)
        low, high = int(values.min()), int((values - np.minimum(steps, 0)).max())
        bits = max(high, -low - 1).bit_length() + (low < 0)
        usual = np.median(steps[steps > 0])
        wraps = 2.0**bits - falls < 8 * usual
        return bits if wraps.any() and 2.0**bits > 2 * usual and falls.max() > usual else 0

    def _ordered(self, rows: Rows, undecided: int) -> Rows:
        while True:
            back = np.flatnonzero(np.diff(rows.times[: max(len(rows.times) - undecided, 0)]) < 0)
            if not len(back):
                return rows
            at = int(back[0]) + 1
            before, after = (self._parser.as_written(rows.times[i]) for i in (at - 1, at))
            text = f"line {rows.lines[at]}: time runs backwards, from {before} to {after}"
            self._parser.excuse(ValueError(text), fewest_rows=100)
            rows = self._mended(rows, at)

    def _mended(self, rows: Rows, at: int) -> Rows:
        times, index = rows.times, np.arange(len(rows.times))
        usual = float(np.median(np.abs(np.diff(times[max(at - 64, 0) : at + 64]))))
        # The rows that lie behind an earlier one, and those that lie ahead of a later one.
        end = at + int(np.argmax(np.r_[times[at:] >= times[at - 1], True]))
        start = int(np.searchsorted(times[:at], times[at], "right"))
        overlapped = np.count_nonzero(times[start:at] < times[end - 1])
        jump = times[start] - times[start - 1] if start else np.inf
        fills_a_hole = start > 0 and overlapped <= (end - at) // 4
        if at - start <= MOST_ASTRAY < end - at and jump > 4 * usual:
            astray = (index >= start) & (index < at)
        elif fills_a_hole and (end - at > 1 or at - start < 4):  # a lone one far back is spoilt
            self._done["stretches of rows that were put in order"] += 1
            return rows[
                np.r_[:start, start + np.argsort(times[start:end], kind="stable"), end : len(times)]
            ]
        elif end - at <= MOST_ASTRAY:
            astray = (index >= at) & (index < end)
        else:
            self._done["times that the counter started over, with a gap of unknown length"] += 1
            shift = times[at - 1] - times[at] + RESTART_GAP * usual
            self._shift += shift
            return replace(rows, times=times + shift * (index >= at))
        self._done["rows left out, since their times cannot be right"] += int(astray.sum())
        return rows[~astray]
