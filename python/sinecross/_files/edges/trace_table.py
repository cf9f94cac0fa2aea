# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of analog samples, from oscilloscopes and from SPICE."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..._method.arrays import Floats
from .cells import is_filler, split
from .channels import choose_channels
from .request import Request
from .table_layout import TIME_NAME, delimiter_of, unit_in
from .text import excerpt

FEWEST_ROWS = 16
_UNIT_CELL = re.compile(
    r"[(\[]?([munp\u00b5\u03bc]?[sva]|seconds?|volts?|sequence)[)\]]?", re.IGNORECASE
)
_OF_AN_EDGE = re.compile(
    r"level|edge|interval|delta|diff|width|period|duration|count|seq|^(dt|n|id|ch|chan|channel|input|port)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TraceLayout:
    first_line: int
    delimiter: str | None
    columns: list[int]  # the time, the comparator, and perhaps the reference
    scales: list[float]  # to seconds and volts
    start: float


def _number(field: str) -> float:
    """NaN if it is none. PicoScope writes a sample beyond its range as infinite."""
    try:
        return float(field.replace(",", ".").replace("\u221e", "inf").replace("\u2212", "-"))
    except ValueError:
        return np.nan


def find_trace(lines: list[tuple[int, str]], request: Request) -> TraceLayout | None:
    """None if the rows are edges or logic states."""
    plain = [(number, line) for number, line in lines if not is_filler(line)]
    if (
        len(plain) < FEWEST_ROWS
        or request.inputs
        or any("libsigrok" in line for _, line in lines[:9])
    ):
        return None
    delimiter = Counter(delimiter_of(line) for _, line in plain).most_common(1)[0][0]
    rows = {number: [cell.strip() for cell in split(line, delimiter)] for number, line in plain}
    # Tektronix puts its settings beside the samples.
    skipped = 3 * any(row[:1] == ["Record Length"] and len(row) > 4 for row in rows.values())
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    numbers = {at: [*map(_number, row[skipped:])] for at, row in rows.items() if len(row) == width}
    numeric = np.flatnonzero(np.isnan([*numbers.values()]).mean(axis=0) < 0.5)  # and no remarks
    numbers = {at: row for at, row in numbers.items() if not np.isnan(np.take(row, numeric)).any()}
    if len(numeric) < 2 or len(numbers) < max(FEWEST_ROWS, len(rows) / 2):
        return None
    above = [row for at, row in rows.items() if at < min(numbers) and len(row) >= width]
    units = (
        above.pop() if above and all(map(_UNIT_CELL.fullmatch, above[-1][:width])) else [""] * width
    )
    names = above[-1] if above else ["", *map(str, range(1, width))]
    table = np.nan_to_num(np.array([*numbers.values()]), posinf=1e30, neginf=-1e30)
    time = next((i for i in numeric if TIME_NAME.search(names[i])), numeric[0])
    channels = [i for i in numeric if (table[:, i] != table[:, time]).any()]
    channels = [i for i in channels if i > time or not (np.diff(table[:, i]) > 0).all()]  # an index
    gaps = np.diff(table[:, time])
    uniform = bool(
        np.abs(np.cumsum(gaps - gaps.mean())).max()
        <= max(gaps.max(), 0) * (1 if gaps.min() == 0 else 0.05)
    )
    cells = rows[min(numbers)][skipped:]
    analog = [i for i in channels if _is_analog(table[:, i], cells[i], names[i], uniform)]
    has_logic = any(set(table[:, i]) in ({0, 1}, {-1, 1}) for i in channels)
    names_analog = request.channel is not None and any(
        names[i].casefold() == request.channel.casefold() for i in analog
    )
    if delimiter == "," and width == 2 and not gaps.any():  # one column, with a decimal comma
        return None
    if not channels or not (
        request.threshold is not None or names_analog or (analog and not has_logic)
    ):
        return None

    source = [row[1] for row in rows.values() if row[:1] == ["Source"] and skipped]
    aliases = [source or [names[i], re.sub(r"\s*[(\[]m?V[)\]]$", "", names[i])] for i in channels]
    chosen = [
        channels[k]
        for k in choose_channels(aliases, request.channel, request.reference)
        if k is not None
    ]
    own_unit = unit_in(units[time]) or unit_in(names[time])
    if own_unit:
        request.refuse_other_unit(own_unit, f"its header gives times in units of {own_unit:.0e} s")
    stated = dict(zip(names[width:], map(_number, units[width:]), strict=False))  # by Rigol
    if (
        units[time].lower() == "sequence"
        and not stated.get("Increment", 0) > 0
        and not request.unit
    ):
        raise ValueError("it counts samples, but gives no Increment; give their period with --unit")
    step = stated.get("Increment") or float(own_unit or request.unit or 1)
    scales = [1e-3 if re.search(r"\bmV\b", f"{units[i]} {names[i]}") else 1.0 for i in chosen]
    columns = [skipped + i for i in (time, *chosen)]
    return TraceLayout(min(numbers), delimiter, columns, [step, *scales], stated.get("Start", 0))


def _is_analog(values: Floats, cell: str, name: str, uniform: bool) -> bool:
    """Whether a column could be a waveform, and not a level or some other fact of each edge."""
    if _OF_AN_EDGE.search(name) or (np.isin(values, (-1, 0, 1)).all() and len(cell) < 4):
        return False
    if (np.diff(values) > 0).all():
        return False
    switching = np.diff(values > (values.min() + values.max()) / 2).mean()
    return bool(switching < (0.8 if uniform else 0.2))


def trace_rows(blocks: Iterable[tuple[int, list[str]]], layout: TraceLayout) -> Iterator[Floats]:
    cut_short = ""
    for first, lines in blocks:
        skipped = max(layout.first_line - first, 0)
        try:
            if cut_short or len(lines) < skipped + 2 or not lines[skipped].strip():
                raise ValueError
            rows = np.loadtxt(
                lines[skipped:], delimiter=layout.delimiter, usecols=layout.columns, ndmin=2
            )
        except (ValueError, IndexError):
            found = []
            for number, line in enumerate(lines[skipped:], first + skipped):
                cells = split(line, layout.delimiter)
                row = [_number(cells[i]) if i < len(cells) else np.nan for i in layout.columns]
                if is_filler(line) or not re.match(r"\W*\d", line) and np.isnan(row).all():
                    continue  # SPICE repeats its header on each page
                if cut_short:  # only the last line may be
                    raise ValueError(cut_short) from None
                if np.isnan(row).any():
                    cut_short = f"line {number}, {excerpt(line)}, is no row of samples"
                else:
                    found.append(row)
            rows = np.reshape(found, (-1, len(layout.columns)))
        rows = rows * layout.scales
        rows[:, 0] += layout.start
        yield rows
