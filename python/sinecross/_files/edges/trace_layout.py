# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a table of analog samples from one of edges, by its values, and finds its columns."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..._method.arrays import Floats
from .cells import split
from .channels import choose_channels
from .request import Request
from .table_grid import TIME_NAME, Grid, unit_in
from .table_layout import INPUT_NAME

FEWEST_ROWS = 16
SIDE_COLUMNS = 3  # of settings, which Tektronix and Siglent put beside the samples
# Shares of the rows. Edges' levels switch in nearly each; a waveform needs several samples to.
MOST_SWITCHING, MOST_SWITCHING_IF_UNEVEN = 0.8, 0.2
LEAST_AT_TWO_LEVELS = 0.7  # a comparator's output; a sine spends 0.6 that near its peaks
MOST_RISING = 0.7  # a waveform falls as often as it rises; a counter falls only when it wraps

_UNIT_CELL = re.compile(
    r"[(\[]?([munp\u00b5\u03bc]?[sva]|seconds?|volts?|value|sequence)[)\]]?", re.IGNORECASE
)
_STATED = re.compile(r"\b(t0|tInc) *= *([-+\d.e]+)", re.IGNORECASE)  # by newer Rigols


@dataclass(frozen=True)
class TraceLayout:
    first_line: int
    delimiter: str | None
    time_column: int | None  # None: the rows are counted
    time_step: float  # seconds to a unit of that
    start_time: float
    channel_columns: list[int]  # the comparator, and perhaps the reference
    volts_per_unit: list[float]
    channel_name: str


@dataclass(frozen=True)
class _Samples:
    """The first rows of numbers. Columns count from after the side columns."""

    first_line: int
    skipped: int
    first_cells: list[str]
    numeric: list[int]
    table: Floats


@dataclass(frozen=True)
class _Header:
    names: list[str]
    units: list[str]
    settings: dict[str, float]  # a start and an increment, where rows are counted


def number_in(field: str) -> float:
    """NaN if it is none. PicoScope writes a sample beyond its range as infinite."""
    try:
        return float(field.replace(",", ".").replace("\u221e", "inf").replace("\u2212", "-"))
    except ValueError:
        return np.nan


def _find_samples(grid: Grid) -> _Samples | None:
    rows = grid.cells()
    if len(rows) < FEWEST_ROWS:
        return None
    beside = sum(not any(row[:SIDE_COLUMNS]) for row in rows.values()) > len(rows) / 2
    skipped = SIDE_COLUMNS * beside
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    numbers = {
        at: [*map(number_in, row[skipped:])] for at, row in rows.items() if len(row) == width
    }
    numeric = np.flatnonzero(np.isnan([*numbers.values()]).mean(axis=0) < 0.5)  # and no remarks
    numbers = {at: row for at, row in numbers.items() if not np.isnan(np.take(row, numeric)).any()}
    if not len(numeric) or len(numbers) < max(FEWEST_ROWS, len(rows) / 2):
        return None
    table = np.nan_to_num(np.array([*numbers.values()]), posinf=1e30, neginf=-1e30)
    return _Samples(min(numbers), skipped, rows[min(numbers)][skipped:], numeric.tolist(), table)


def is_at_rest(grid: Grid) -> bool:
    """Whether nothing but the first column changes, so that these rows cannot tell."""
    found = _find_samples(grid)
    columns = found.table[:, found.numeric[len(found.numeric) > 1 :]] if found else None
    return columns is not None and not np.ptp(columns, axis=0).any()


def _find_header(grid: Grid, found: _Samples) -> _Header:
    skipped, width, first_line = found.skipped, len(found.first_cells), found.first_line
    above = [(at, row) for at, row in grid.cells().items() if at < first_line]
    units = [""] * width
    if above and len(last := above[-1][1][skipped:]) >= width > 1:
        has_units = all(map(_UNIT_CELL.fullmatch, last[:width]))
        first_line, units = (above.pop()[0], last) if has_units else (first_line, units)
    names = grid.header(first_line, skipped + width, may_be_wider=True)[skipped:]
    sources = [row[1] for row in grid.cells().values() if row[:1] == ["Source"] and skipped]
    if not names:
        names = ["", *(sources if len(sources) == width - 1 else map(str, range(1, width)))]
    extra_names = above[-1][1][skipped + width :] if above else []
    settings = dict(zip(extra_names, map(number_in, units[width:]), strict=False))
    for key, value in _STATED.findall(" ".join(extra_names)):
        settings["Start" if key == "t0" else "Increment"] = number_in(value)
    return _Header(names, units[:width], settings)


def _is_uniform(times: Floats) -> bool:
    """Times with few digits repeat, and may then be off by a whole step of their last digit."""
    gaps = np.diff(times)
    allowed = max(gaps.max(), 0) * (1 if gaps.min() == 0 else 0.5 if _is_rounded(gaps) else 0.05)
    return bool(np.abs(np.cumsum(gaps - gaps.mean())).max() <= allowed)


def _is_rounded(gaps: Floats) -> bool:
    """Rounding leaves only two sizes of gap."""
    return bool(gaps.min() > 0) and len(np.unique(np.round(gaps / gaps.max(), 3))) <= 2


def _is_waveform(values: Floats, first_cell: str, name: str, is_uniform: bool) -> bool:
    """Whether a column holds samples, and not a level or some other fact of each edge."""
    if np.isin(values, (-1, 0, 1)).all() and len(first_cell) < 4:
        return False
    if (np.diff(values) > 0).mean() > MOST_RISING:
        return False
    if INPUT_NAME.fullmatch(name) and not (values % 1).any():  # a time tagger's
        return False
    low, high = np.quantile(values, [0.02, 0.98])
    switching = np.diff(values > (low + high) / 2).mean()
    if is_uniform:
        return bool(switching < MOST_SWITCHING)
    at_levels = np.mean(np.abs(values - (low + high) / 2) >= 0.3 * (high - low))
    return bool(switching < MOST_SWITCHING_IF_UNEVEN and at_levels > LEAST_AT_TWO_LEVELS)


def _find_time(found: _Samples, names: list[str]) -> int | None:
    """None for a table of values alone."""
    named = [i for i in found.numeric if TIME_NAME.search(names[i])]
    gaps = np.diff(found.table[:, found.numeric[0]])
    ascends = (gaps > 0).mean() > MOST_RISING or (
        gaps.min() >= 0 < gaps.max() and len(found.numeric) > 1
    )
    return named[0] if named else found.numeric[0] if ascends else None


def _time_step(header: _Header, time: int | None, request: Request) -> float:
    own_unit = None if time is None else unit_in(header.units[time]) or unit_in(header.names[time])
    if own_unit:
        request.refuse_other_unit(own_unit, f"its header gives times in units of {own_unit:.0e} s")
    if (increment := header.settings.get("Increment", 0)) > 0:
        return increment
    if (time is None or header.units[time].lower() == "sequence") and not request.unit:
        raise ValueError("it has samples, but no times or Increment; give their period with --unit")
    return float(own_unit or request.unit or 1)


def trace_layout_of(grid: Grid, later_lines: list[str], request: Request) -> TraceLayout | None:
    """None if the rows are edges or logic states. `later_lines` follow a resting start."""
    is_of_edges = request.inputs or any("libsigrok" in line for _, line in grid.lines[:9])
    if is_of_edges or not (found := _find_samples(grid)):
        return None
    header, table = _find_header(grid, found), found.table
    names, time = header.names, _find_time(found, header.names)
    times = np.arange(len(table)) * 1.0 if time is None else table[:, time]
    if grid.delimiter == "," and table.shape[1] == 2 and not np.diff(table[:, 0]).any():
        return None  # one column, with a decimal comma
    channels = [i for i in found.numeric if i != time and (table[:, i] != times).any()]
    channels = [i for i in channels if i > (time or 0) or not (np.diff(table[:, i]) > 0).all()]
    later = [
        [*map(number_in, split(line, grid.delimiter)[found.skipped :])] for line in later_lines
    ]
    table = np.nan_to_num(np.vstack([table, *(row for row in later if len(row) == table.shape[1])]))
    is_uniform = _is_uniform(times)
    analog = [
        i for i in channels if _is_waveform(table[:, i], found.first_cells[i], names[i], is_uniform)
    ]
    has_logic = any(set(table[:, i]) in ({0, 1}, {-1, 1}) for i in channels)
    is_asked_for = (request.channel or "\n").casefold() in (names[i].casefold() for i in analog)
    is_evident = bool(analog) and not has_logic and (time is not None or analog == channels)
    if not channels or not (request.threshold is not None or is_asked_for or is_evident):
        return None

    aliases = [[names[i], re.sub(r"\s*[(\[]m?V[)\]]$", "", names[i])] for i in channels]
    places = choose_channels(aliases, request.channel, request.reference)
    chosen = [channels[place] for place in places if place is not None]
    return TraceLayout(
        first_line=found.first_line,
        delimiter=grid.delimiter,
        time_column=None if time is None else found.skipped + time,
        time_step=_time_step(header, time, request),
        start_time=header.settings.get("Start", 0),
        channel_columns=[found.skipped + i for i in chosen],
        volts_per_unit=[
            1e-3 if re.search(r"\bmV\b", f"{header.units[i]} {names[i]}") else 1 for i in chosen
        ],
        channel_name=names[chosen[0]],
    )
