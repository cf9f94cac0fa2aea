# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out, from its first lines, how a table of edge times is written."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from .cells import has_unit, input_key, is_level, is_time, refuse_error_cell, split
from .request import Request
from .sigrok_table import sigrok_columns
from .table_grid import TIME_NAME, Grid, unit_in
from .text import excerpt

_EDGE_NAME = re.compile(r"level|edge|polarity|rising|direction|slope", re.IGNORECASE)
INPUT_NAME = re.compile(r"(ch|chan|channel|input|port)[ _]?(id|no|nr|num|number|#)?", re.IGNORECASE)
_INPUT_CELL = re.compile(r"ch[a-z0-9]{1,3}", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    first_line: int
    delimiter: str | None
    width: int
    time_column: int | None  # None: a row to each sample
    unit: Decimal | None
    level_columns: dict[int, str]
    lists_states: bool  # a row gives every channel's level, rather than one edge
    cells_have_units: bool = False
    input_column: int | None = None  # a time tagger's: which of its inputs fired


def find_layout(grid: Grid, request: Request) -> Layout:
    lines, candidates = grid.lines, grid.plain_lines
    for number, line in candidates:
        refuse_error_cell(line, number)
    if not any(re.search(r"\d", line) for _, line in candidates):
        raise ValueError("it holds no rows of numbers" if lines else "it is empty")
    rows = _data_rows(grid)
    if grid.delimiter == "," and _has_only_decimal_commas(grid, rows):
        rows = _data_rows(grid := Grid(lines, ";"))
    delimiter = grid.delimiter

    first_line = min(rows)
    columns = list(zip(*rows.values(), strict=True))
    first_line = _with_spoilt_rows(candidates, first_line, delimiter, columns)
    names = grid.header(first_line, len(columns))
    binary = [i for i, each in enumerate(columns) if sum(map(is_level, each)) >= 0.9 * len(each)]
    above = [line for number, line in lines if number < first_line]
    if sigrok := sigrok_columns(above, names, columns, binary, request):
        time_column, unit, levels = sigrok
        return Layout(
            first_line, delimiter, len(columns), time_column, unit, levels, lists_states=True
        )

    input_column = _input_column(names, columns, request)
    time_column = _time_column(names, columns, [*binary, input_column], first_line)
    level_columns = {
        i: names[i] if names else f"Channel {place}"
        for place, i in enumerate(i for i in binary if i not in (time_column, input_column))
    }
    time_name = names[time_column] if names else ""
    with_units = sum(map(has_unit, columns[time_column])) > len(rows) / 2
    own_unit = Decimal(1) if with_units else unit_in(time_name)
    if own_unit:
        where = "cells give" if with_units else "header gives"
        request.refuse_other_unit(own_unit, f"its {where} times in units of {own_unit:.0e} s")
    return Layout(
        first_line,
        delimiter,
        len(columns),
        time_column,
        own_unit,
        level_columns,
        lists_states=input_column is None
        and _lists_states(time_name, level_columns, columns, above),
        cells_have_units=with_units,
        input_column=input_column,
    )


def _with_spoilt_rows(
    lines: list[tuple[int, str]],
    first_line: int,
    delimiter: str | None,
    columns: list[tuple[str, ...]],
) -> int:
    """A first row with a spoilt time must be reported, not taken for a title."""
    few_valued = {
        i: set(each) for i, each in enumerate(columns) if len(set(each)) <= min(4, len(each) / 2)
    }
    for number, line in reversed([each for each in lines if each[0] < first_line]):
        fields = [field.strip() for field in split(line, delimiter)]
        if len(fields) != len(columns) or not few_valued or any(map(TIME_NAME.search, fields)):
            break
        if not all(fields[i] in values for i, values in few_valued.items()):
            break
        first_line = number
    return first_line


def _input_column(names: list[str], columns: list[tuple[str, ...]], request: Request) -> int | None:
    for i, column in enumerate(columns if len(columns) > 1 else ()):
        if (names and INPUT_NAME.fullmatch(names[i])) or all(map(_INPUT_CELL.fullmatch, column)):
            return i
    if not request.inputs:
        return None
    if len(columns) < 2:
        raise ValueError("--rising and --falling need a column that names each edge's input")
    wanted = set(map(input_key, request.inputs))
    return max(range(len(columns)), key=lambda i: sum(input_key(c) in wanted for c in columns[i]))


def _data_rows(grid: Grid) -> dict[int, list[str]]:
    """The rows of numbers that have the usual width, by line number."""
    rows = {}
    for number, fields in grid.cells().items():
        numbers = list(map(is_time, fields))
        if any(numbers) and (
            numbers[0] or not fields[0] or is_level(fields[0]) or _INPUT_CELL.fullmatch(fields[0])
        ):
            rows[number] = fields
    if not rows:
        number, line = grid.plain_lines[-1]
        raise ValueError(f"it holds no rows of plain numbers; line {number} is {excerpt(line)}")
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    return {number: fields for number, fields in rows.items() if len(fields) == width}


def _has_only_decimal_commas(grid: Grid, rows: dict[int, list[str]]) -> bool:
    """Whether rows such as 0,000125 are one column, not two."""
    pattern = re.compile(r"[-+]?\d+,\d+(e[-+]?\d+)?", re.IGNORECASE)
    if not all(pattern.fullmatch(line) for number, line in grid.lines if number in rows):
        return False
    first = min(rows)
    if grid.header(first, 2) or all(row[1] in ("0", "1") for row in rows.values()):
        return False
    named_once = any(TIME_NAME.search(name) for name in grid.header(first, 1))
    if named_once or any(re.match(r"0\d|\d+e", row[1], re.IGNORECASE) for row in rows.values()):
        return True
    raise ValueError(
        f"line {first}, {excerpt(','.join(rows[first]))}, could be two columns or a time with a "
        "decimal comma; add a header row that names each column"
    )


def _time_column(
    names: list[str], columns: list[tuple[str, ...]], taken: list[int | None], first_line: int
) -> int:
    numeric = [
        i
        for i, column in enumerate(columns)
        if i not in taken and sum(map(is_time, column)) >= len(column) / 2
    ]
    named = [i for i in numeric if names and TIME_NAME.search(names[i])]
    if len(named or numeric) > 1:
        raise ValueError(
            f"from line {first_line} on, several columns could be the time; call just one 'time' "
            "in a header row, or name a time tagger's inputs with --rising and --falling"
        )
    return (named or numeric or [0])[0]


def _lists_states(
    time_name: str, level_columns: dict[int, str], columns: list[tuple[str, ...]], above: list[str]
) -> bool:
    if len(level_columns) != 1:
        return bool(level_columns)
    ((place, name),) = level_columns.items()
    levels = columns[place]
    repeats = sum(a == b for a, b in zip(levels, levels[1:], strict=False))
    from_saleae = re.sub(r"\s", "", time_name).lower() == "time[s]" and not _EDGE_NAME.search(name)
    from_dsview = any(re.search(r"Channels \(\d+/\d+\)", line) for line in above)
    return from_saleae or from_dsview or repeats > len(levels) / 4
