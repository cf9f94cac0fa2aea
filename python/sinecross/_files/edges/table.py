# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads edges from CSV and other tables of text."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from itertools import chain, islice

from ..._method.edges.events import Edge, EdgeCapture, capture_of
from .channels import choose_channels
from .table_layout import LEVELS, Layout, find_layout, is_filler, level_of, split
from .text import Lines, excerpt

SAMPLED_LINES = 500
LARGEST_TIME = Decimal("1e30")


def read_table(
    lines: Lines, unit: Decimal | None, channel: str | None, reference: str | None
) -> EdgeCapture:
    # Bounded in characters too, since each line may be long.
    sample, size = [], 0
    for number, line in islice((each for each in lines if each[1]), SAMPLED_LINES):
        sample.append((number, line))
        if (size := size + len(line)) > 2**21:
            break
    layout = find_layout(sample)
    if unit and layout.unit and unit != layout.unit:
        raise ValueError(
            f"its header gives times in units of {layout.unit:.0e} s, but --unit says "
            f"{unit:.3g} s; leave --unit out, or correct the header"
        )

    channels: list[tuple[int, bool]] = []
    if layout.level_columns or channel is not None or reference is not None:
        places = list(layout.level_columns)
        names = [[name] for name in layout.level_columns.values()]
        comparator, reference_at = choose_channels(names, channel, reference)
        channels = [(places[comparator], False)]
        if reference_at is not None:
            channels.append((places[reference_at], True))
    data = (each for each in chain(sample, lines) if each[0] >= layout.first_line)
    edges = _edges(data, layout, channels)
    return capture_of(edges, unit or layout.unit or Decimal(1), bool(channels), len(channels) > 1)


def _edges(lines: Lines, layout: Layout, channels: list[tuple[int, bool]]) -> Iterator[Edge]:
    states: list[bool | None] = [None] * layout.width
    previous = -LARGEST_TIME
    for number, line in lines:
        if not line[:1].isdigit() and is_filler(line):
            continue
        fields = split(line.partition("#")[0], layout.delimiter)
        if len(fields) != layout.width:
            raise ValueError(
                f"line {number}, {excerpt(line)}, has {len(fields)} columns where the others have "
                f"{layout.width}"
            )
        time = _time(fields[layout.time_column], number)
        if time < previous:
            raise ValueError(f"line {number}: time runs backwards, from {previous} to {time}")
        previous = time
        if not channels:
            yield time, False, False
        for column, is_reference in channels:
            field = fields[column]
            level = LEVELS[field] if field in LEVELS else _level(field, number)
            changed = states[column] is not None and states[column] != level
            if level is not None and (changed or not layout.lists_states):
                yield time, level, is_reference
            states[column] = level


def _time(field: str, number: int) -> Decimal:
    try:
        time = Decimal(field.replace(",", ".").replace("\u2212", "-"))
        if -LARGEST_TIME < time < LARGEST_TIME:
            return time
    except InvalidOperation:
        pass
    raise ValueError(
        f"line {number}: {excerpt(field.strip())} is not a time; write a plain number, with no "
        "unit and no thousands separator"
    )


def _level(field: str, number: int) -> bool | None:
    try:
        return level_of(field)
    except KeyError:
        raise ValueError(f"line {number}: {excerpt(field)} is not a level; use 0 or 1") from None
