# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a capture from CSV and other tables of text."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from ..._method.arrays import Floats
from ..._method.edges.capture import EXACT, EdgeCapture, Extent, Stamps, capture_of, stamps_of
from .cells import UNKNOWN, input_key, number_in
from .channels import choose_channels
from .request import Request
from .table_head import Table
from .table_meaning import Meaning, meaning_of
from .table_order import TimeOrder
from .table_rows import RowParser, Rows
from .text import numbered_blocks
from .traces import capture_of_trace

_GPIOMON = re.compile(r"event: +(\w+) EDGE offset: (\d+) timestamp: \[ *([\d.]+)\]")


def read_table(request: Request) -> EdgeCapture:
    table = Table((number, _from_gpiomon(lines)) for number, lines in numbered_blocks(request))
    meaning = meaning_of(table, request)
    columns = _chosen_columns(meaning, request)
    parser = RowParser(table, meaning, columns)
    if meaning.kind != "trace":
        capture = _read_edges(parser, meaning, len(columns), request)
        capture.channel_name = (
            meaning.channels[columns[0]] if len(meaning.channels) > 1 and columns else ""
        )
        return capture

    def volts_of(column: int) -> float:
        stated = " ".join(each[column] for each in (table.units, table.names) if each)
        has_own = (number_in(table.columns[column][-1]) or (0, False))[1]
        return 1e-3 if re.search(r"\bmV\b", stated) and not has_own else 1

    start, scales = table.settings.get("Start", 0), [*map(volts_of, columns)]
    blocks = (
        np.c_[start + x.times * float(meaning.unit), x.values * scales] for x in parser.blocks()
    )
    capture = capture_of_trace(blocks, request, meaning.channels[columns[0]])
    capture.notices += parser.finish()
    return capture


def _read_edges(parser: RowParser, meaning: Meaning, width: int, request: Request) -> EdgeCapture:
    order, extent = TimeOrder(parser, meaning.inputs is not None), Extent()
    notices: list[str] = []

    def pieces() -> Iterator[tuple[Decimal, Stamps]]:
        latest = np.full((1, width), UNKNOWN) if meaning.kind == "states" else None
        seen: set[str] = set()
        for rows in order.sorted(parser.blocks()):
            if not len(rows.times) or (origin := parser.origin) is None:
                continue
            levels = np.maximum(rows.values, 0)
            if meaning.inputs is not None:
                yield origin, _tagged(rows, levels, request, seen)
                continue
            if latest is not None:
                ends = (EXACT.add(origin, Decimal(each)) for each in rows.times[[0, -1]])
                first, extent.end = (EXACT.multiply(each, meaning.unit) for each in ends)
                extent.start = first if extent.start is None else extent.start
            yield origin, _changes(rows.times, levels, latest)
            latest = None if latest is None else levels[-1:]
        notices.extend([*order.finish(), *parser.finish()])
        wanted = [*(request.inputs or ()), *filter(None, (request.channel, request.reference))]
        absent = [name for name in wanted if input_key(name) not in seen]
        if meaning.inputs is not None and absent:
            raise ValueError(f"there is no input {absent[0]!r}; {_listing(seen)}")

    has_levels = bool(width or request.inputs)
    capture = capture_of(pieces(), meaning.unit, has_levels, request.reference is not None)
    capture.notices, capture.extent = notices, extent
    return capture


def _from_gpiomon(lines: list[str]) -> list[str]:
    """The sentences of libgpiod 1's gpiomon, as rows of time, level and input."""
    if not any("EDGE offset:" in line for line in lines[:32]):
        return lines
    return [_GPIOMON.sub(r"\3;\1;ch\2", line) for line in lines]


def _chosen_columns(meaning: Meaning, request: Request) -> list[int]:
    """The comparator's, then the reference's."""
    places = list(meaning.channels)
    if meaning.inputs is not None:
        if request.reference is not None and (request.inputs or not places):
            raise ValueError("--reference-channel needs a column with each edge's level")
        return [] if request.inputs else places[:1]
    if not places and request.channel is None and request.reference is None:
        return []
    names = [[x, re.sub(r"[(\[]m?V[)\]]$", "", x).strip()] for x in meaning.channels.values()]
    chosen = choose_channels(names, request.channel, request.reference)
    return [places[place] for place in chosen if place is not None]


def _changes(times: Floats, levels: Floats, before: Floats | None) -> Stamps:
    """With the levels `before`, rows are states; without, each is an edge."""
    if levels.shape[1] == 0:
        return stamps_of(times, False)
    is_edge = levels != UNKNOWN
    if before is not None:
        is_edge &= np.vstack([before, levels[:-1]]) == 1 - levels
    which, channel = np.nonzero(is_edge)
    return stamps_of(times[which], levels[is_edge] == 1, channel == 1)


def _tagged(rows: Rows, levels: Floats, request: Request, seen: set[str]) -> Stamps:
    """A time tagger's rows. Notes in `seen` which inputs fire."""
    seen.update(np.unique(rows.inputs)[: max(64 - len(seen), 0)].tolist())

    def fired(name: str | None) -> Any:
        return np.isin(rows.inputs, [] if name is None else [input_key(name)])

    if request.inputs:
        rising, falling = map(fired, request.inputs)
        which = np.flatnonzero(rising | falling)
        return stamps_of(rows.times[which], rising[which])
    if request.channel is None and len(seen) > 1:
        advice = "--channel" if levels.size else "--rising and --falling, or --channel"
        raise ValueError(
            f"its channel column tells which input fired, not a level; say which are the "
            f"comparator's with {advice}; {_listing(seen)}"
        )
    square = fired(request.reference)
    taken = (fired(request.channel) | square) | (request.channel is None)
    which = np.flatnonzero(taken & (levels != UNKNOWN).all(axis=1))
    return stamps_of(rows.times[which], levels[which].any(axis=1), square[which])


def _listing(inputs: set[str]) -> str:
    return f"the inputs are: {', '.join(sorted(inputs)[:20])}"
