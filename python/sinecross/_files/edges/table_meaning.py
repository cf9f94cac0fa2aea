# SPDX-License-Identifier: GPL-3.0-or-later
"""Says what a table is: an analog trace, edges, logic states, or a time tagger's events."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np

from ..._method.arrays import Floats
from .cells import INPUT_CELL, UNKNOWN, input_key, number_in
from .request import Request
from .sigrok_table import sigrok_columns
from .table_head import TIME_NAME, Table
from .time_units import unit_in

FEWEST_SAMPLES = 16
# Shares of the rows. Edges' levels switch in nearly each; a waveform needs several samples to.
MOST_SWITCHING, MOST_SWITCHING_IF_UNEVEN = 0.8, 0.2
LEAST_AT_TWO_LEVELS = 0.7  # a comparator's output; a sine spends 0.6 that near its peaks
MOST_RISING = 0.7  # a waveform falls as often as it rises; a counter falls only when it wraps

_EDGE_NAME = re.compile(r"level|edge|polarity|rising|direction|slope", re.IGNORECASE)
_INPUT_NAME = re.compile(r"(ch|chan|channel|input|port)[ _]?(id|no|nr|num|number|#)?", re.I)


@dataclass(frozen=True)
class Meaning:
    kind: Literal["trace", "edges", "states"]  # a state gives every channel's level
    time: int | None  # the column; None if the rows are counted
    unit: Decimal  # of that, in seconds
    channels: dict[int, str]  # names, by column
    inputs: int | None = None  # a time tagger's column: which of its inputs fired


def _is_uniform(times: Floats) -> bool:
    """Times with few digits repeat, or have two sizes of gap, and are off by part of a digit."""
    gaps = np.diff(times)
    is_rounded = gaps.min() > 0 and len(np.unique(np.round(gaps / gaps.max(), 3))) <= 2
    allowed = max(gaps.max(), 0) * (1 if gaps.min() == 0 else 0.5 if is_rounded else 0.05)
    return bool(np.abs(np.cumsum(gaps - gaps.mean())).max() <= allowed)


def _is_waveform(values: Floats, is_uniform: bool) -> bool:
    low, high = np.quantile(values, [0.02, 0.98])
    switching = np.diff(values > (low + high) / 2).mean()
    at_levels = np.mean(np.abs(values - (low + high) / 2) >= 0.3 * (high - low))
    is_pulsed = switching < MOST_SWITCHING_IF_UNEVEN and at_levels > LEAST_AT_TWO_LEVELS
    is_counter = (np.diff(values) > 0).mean() > MOST_RISING
    return bool(not is_counter and (switching < MOST_SWITCHING if is_uniform else is_pulsed))


def _analog_channels(
    table: Table, names: list[str], time: int | None, request: Request
) -> list[int]:
    """All of its channels if it is a trace, and else none."""
    values = np.nan_to_num(table.moving, posinf=1e30, neginf=-1e30)
    if request.inputs or len(table.values) < FEWEST_SAMPLES:
        return []
    times = np.arange(len(table.values)) * 1.0 if time is None else table.values[:, time]
    is_index = (np.diff(values, axis=0) > 0).all(axis=0) & (np.arange(table.width) <= (time or 0))
    is_time = (table.values == times[:, None]).all(axis=0)
    channels = [i for i in _numeric(table) if not (i == time or is_time[i] or is_index[i])]
    analog = [
        i
        for i in channels
        if (not np.isin(values[:, i], (-1, 0, 1)).all() or len(table.columns[i][0]) > 3)  # as 1.000
        and not (_INPUT_NAME.fullmatch(names[i]) and not (values[:, i] % 1).any())
        and _is_waveform(values[:, i], _is_uniform(times))
    ]
    has_logic = any(set(values[:, i]) in ({0, 1}, {-1, 1}) for i in channels)
    is_asked_for = (request.channel or "\n").casefold() in (names[i].casefold() for i in analog)
    is_evident = bool(analog) and not has_logic and (time is not None or analog == channels)
    return channels if request.threshold is not None or is_asked_for or is_evident else []


def _numeric(table: Table) -> list[int]:
    return [i for i, cells in enumerate(table.columns) if number_in(cells[-1])]


def _time_column(table: Table, names: list[str], levels: list[int]) -> int | None:
    """Of a trace. None for one of values alone."""
    if not (numeric := _numeric(table)) or len(table.values) < 2:
        return None
    gaps = np.diff(np.nan_to_num(table.values[:, numeric[0]], posinf=0, neginf=0))
    may_repeat = len(numeric) > 1 and numeric[0] not in levels and gaps.min() >= 0 < gaps.max()
    first = numeric[0] if (gaps > 0).mean() > MOST_RISING or may_repeat else None
    return next((i for i in numeric if TIME_NAME.search(names[i])), first)


def _input_column(table: Table, names: list[str], request: Request) -> int | None:
    for i, column in enumerate(table.columns if table.width > 1 else ()):
        if _INPUT_NAME.fullmatch(names[i]) or all(map(INPUT_CELL.fullmatch, column)):
            return i
    if not request.inputs:
        return None
    if table.width < 2:
        raise ValueError("--rising and --falling need a column that names each edge's input")
    wanted = set(map(input_key, request.inputs))
    return int(np.argmax([sum(input_key(x) in wanted for x in each) for each in table.columns]))


def _unit_of(table: Table, time: int | None, request: Request) -> Decimal:
    """Of the times, or of a row where rows are counted."""
    if (increment := table.settings.get("Increment", 0)) > 0:
        return Decimal(increment)
    stated = [] if time is None else [each[time] for each in (table.units, table.names) if each]
    if (time is None or "sequence" in map(str.lower, stated)) and not request.unit:
        raise ValueError("it has samples, but no times or Increment; give their period with --unit")
    own, where = None, "header gives"
    if time is not None and (number_in(table.columns[time][-1]) or (0, False))[1]:
        own, where = Decimal(1), "cells give"
    for name in stated:
        try:
            own = own or unit_in(name)
        except ValueError:
            if not request.unit and TIME_NAME.search(name):
                raise
    if own:
        request.refuse_other_unit(
            own,
            f"its {where} times in units of {own:.{len(own.normalize().as_tuple().digits) - 1}e} s",
        )
    return own or request.unit or Decimal(1)


def _lists_states(table: Table, time_name: str, levels: dict[int, str]) -> bool:
    if len(levels) != 1:
        return bool(levels)
    ((place, name),) = levels.items()
    from_saleae = "".join(time_name.lower().split()) == "time[s]" and not _EDGE_NAME.search(name)
    from_dsview = any(re.search(r"Channels \(\d+/\d+\)", line) for line in table.above)
    repeats = np.count_nonzero(np.diff(table.values[:, place]) == 0)
    return from_saleae or from_dsview or repeats > len(table.values) / 4


def meaning_of(table: Table, request: Request) -> Meaning:
    names = table.names or [""] * table.width
    levels = np.flatnonzero(np.isin(table.moving, (-1, 0, UNKNOWN, 1)).mean(axis=0) >= 0.9).tolist()
    sigrok = sigrok_columns(table, levels, request)
    time = sigrok[0] if sigrok else _time_column(table, names, levels)
    names = [sigrok[2].get(i, "") for i in range(table.width)] if sigrok else names
    if analog := _analog_channels(table, names, time, request):
        unit = sigrok[1] if sigrok else _unit_of(table, time, request)
        return Meaning("trace", time, unit, {i: names[i] or str(i) for i in analog})
    if sigrok:
        return Meaning("states", time, sigrok[1], {i: names[i] for i in sigrok[2] if i in levels})

    inputs = _input_column(table, names, request)
    numeric = [i for i in _numeric(table) if i not in (*levels, inputs)]
    times = [i for i in numeric if TIME_NAME.search(names[i])] or numeric or [0]
    if len(times) > 1:
        raise ValueError(
            f"from line {table.first_line} on, several columns could be the time; call just one "
            "'time' in a header row, or name a time tagger's inputs with --rising and --falling"
        )
    others = [i for i in levels if i not in (times[0], inputs)]
    channels = {i: names[i] or f"Channel {place}" for place, i in enumerate(others)}
    is_states = inputs is None and _lists_states(table, names[times[0]], channels)
    unit = _unit_of(table, times[0], request)
    return Meaning("states" if is_states else "edges", times[0], unit, channels, inputs)
