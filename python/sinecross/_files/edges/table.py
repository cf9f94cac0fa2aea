# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads edges from CSV and other tables of text."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from ..._method.edges.capture import EXACT, EdgeCapture, Extent, Stamps, capture_of, stamps_of
from .cells import input_key
from .channels import choose_channels
from .request import Request
from .table_grid import find_grid
from .table_layout import Layout, find_layout
from .table_order import TimeOrder
from .table_rows import UNKNOWN, RowParser, Rows
from .text import numbered_blocks, numbered_lines
from .trace_layout import is_at_rest, trace_layout_of
from .trace_table import trace_rows
from .traces import capture_of_trace

SAMPLED_LINES = 500
MOST_SAMPLED_BLOCKS = 8
MOST_RESTING_BLOCKS = 64  # that are held in memory, in search of a first change
_GPIOMON = re.compile(r"event: +(\w+) EDGE offset: (\d+) timestamp: \[ *([\d.]+)\]")


def read_table(request: Request) -> EdgeCapture:
    blocks = ((number, _from_gpiomon(lines)) for number, lines in numbered_blocks(request))
    start: list[tuple[int, list[str]]] = []
    for block in islice(blocks, MOST_SAMPLED_BLOCKS):
        start.append(block)
        if len(block[1]) > SAMPLED_LINES:
            break
    sample = list(islice((each for each in numbered_lines(start) if each[1]), SAMPLED_LINES))
    grid = find_grid(sample)
    moving = _first_movement(start, blocks, grid.delimiter) if is_at_rest(grid) else []
    if trace := trace_layout_of(grid, moving, request):
        rows = trace_rows(chain(start, blocks), trace)
        return capture_of_trace(rows, request, trace.channel_name)
    layout = find_layout(grid, request)
    unit = layout.unit or request.unit or Decimal(1)
    columns = _level_columns(layout, request)
    parser = RowParser(layout, columns)
    order = TimeOrder(parser, layout.input_column is not None)
    notices: list[str] = []
    extent = Extent()
    # The header, and the row that gives the origin, need the careful way; the rest may not.
    first_number, lines = start[0]
    cut = sample[-1][0]
    if cut + 1 < len(lines):
        start[:1] = [(first_number, lines[:cut]), (first_number + cut, lines[cut:])]

    def pieces() -> Iterator[tuple[Decimal, Stamps]]:
        latest = np.full((1, len(columns)), UNKNOWN, np.int8)
        inputs: set[str] = set()
        for rows in order.sorted(parser.parse(*block) for block in chain(start, blocks)):
            if not len(rows.times) or parser.origin is None:
                continue
            if layout.lists_states:
                first, extent.end = (
                    EXACT.multiply(EXACT.add(parser.origin, Decimal(each)), unit)
                    for each in rows.times[[0, -1]]
                )
                extent.start = first if extent.start is None else extent.start
            if layout.input_column is None:
                stamps = _changes(rows, latest if layout.lists_states else None)
                latest = rows.levels[-1:]
            else:
                stamps = _tagged(rows, request, inputs)
            yield parser.origin, stamps
        notices.extend([*order.finish(), *parser.finish()])
        wanted = [*(request.inputs or ()), *filter(None, (request.channel, request.reference))]
        absent = [name for name in wanted if input_key(name) not in inputs]
        if layout.input_column is not None and absent:
            raise ValueError(f"there is no input {absent[0]!r}; {_listing(inputs)}")

    has_levels = bool(columns or request.inputs)
    capture = capture_of(pieces(), unit, has_levels, request.reference is not None)
    capture.notices, capture.extent = notices, extent
    capture.channel_name = (
        layout.level_columns[columns[0]] if len(layout.level_columns) > 1 and columns else ""
    )
    return capture


def _first_movement(
    start: list[tuple[int, list[str]]],
    blocks: Iterator[tuple[int, list[str]]],
    delimiter: str | None,
) -> list[str]:
    """The first lines that differ from a resting start, beyond their time. Extends `start`."""

    def values(line: str) -> str:
        return line.strip().split(delimiter, 1)[-1] if line.strip() else ""

    sampled = islice((line for _, line in numbered_lines(start) if line), SAMPLED_LINES)
    seen = {"", *map(values, sampled)}
    for place in range(MOST_RESTING_BLOCKS):
        if place == len(start):
            start.extend(islice(blocks, 1))
        if place == len(start):
            break
        lines = start[place][1]
        if (
            at := next((i for i, x in enumerate(lines) if values(x) not in seen), None)
        ) is not None:
            return lines[at : at + SAMPLED_LINES]
    return []


def _from_gpiomon(lines: list[str]) -> list[str]:
    """The sentences of libgpiod 1's gpiomon, as rows of time, level and input."""
    if not any("EDGE offset:" in line for line in lines[:32]):
        return lines
    return [_GPIOMON.sub(r"\3;\1;ch\2", line) for line in lines]


def _level_columns(layout: Layout, request: Request) -> list[int]:
    """The comparator's, then the reference's."""
    places = list(layout.level_columns)
    if layout.input_column is not None:
        if request.reference is not None and (request.inputs or not places):
            raise ValueError("--reference-channel needs a column with each edge's level")
        return [] if request.inputs else places[:1]
    if not places and request.channel is None and request.reference is None:
        return []
    names = [[name] for name in layout.level_columns.values()]
    chosen = choose_channels(names, request.channel, request.reference)
    return [places[place] for place in chosen if place is not None]


def _changes(rows: Rows, before: NDArray[np.int8] | None) -> Stamps:
    """With the levels `before`, rows are states; without, each is an edge."""
    if rows.levels.shape[1] == 0:
        return stamps_of(rows.times, False)
    is_edge = rows.levels != UNKNOWN
    if before is not None:
        is_edge &= np.vstack([before, rows.levels[:-1]]) == 1 - rows.levels
    which, channel = np.nonzero(is_edge)
    return stamps_of(rows.times[which], rows.levels[is_edge] == 1, channel == 1)


def _tagged(rows: Rows, request: Request, seen: set[str]) -> Stamps:
    """A time tagger's rows. Notes in `seen` which inputs fire."""
    seen.update(np.unique(rows.inputs)[: max(64 - len(seen), 0)].tolist())

    def fired(name: str | None) -> NDArray[np.bool_]:
        return np.isin(rows.inputs, [] if name is None else [input_key(name)])

    if request.inputs:
        rising, falling = map(fired, request.inputs)
        which = np.flatnonzero(rising | falling)
        return stamps_of(rows.times[which], rising[which])
    if request.channel is None and len(seen) > 1:
        advice = "--channel" if rows.levels.size else "--rising and --falling, or --channel"
        raise ValueError(
            f"its channel column tells which input fired, not a level; say which are the "
            f"comparator's with {advice}; {_listing(seen)}"
        )
    square = fired(request.reference)
    taken = (fired(request.channel) | square) | (request.channel is None)
    which = np.flatnonzero(taken & (rows.levels != UNKNOWN).all(axis=1))
    return stamps_of(rows.times[which], rows.levels[which].any(axis=1), square[which])


def _listing(inputs: set[str]) -> str:
    return f"the inputs are: {', '.join(sorted(inputs)[:20])}"
