# SPDX-License-Identifier: GPL-3.0-or-later
"""What the comments of sigrok's CSV say of its columns."""

import re
from decimal import Decimal

from ..._method.arrays import Floats
from ..._method.edges.capture import EXACT
from .request import Request
from .sigrok import hertz_in
from .table_head import Table

_SCALES = {"samples": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_NO_RATE = "give the sample period with --unit, as in --unit 1/24M"


def sigrok_columns(
    table: Table, binary: list[int], request: Request
) -> tuple[int | None, Decimal, dict[int, str]] | None:
    """The time's column and unit, and the channels' columns; None for another kind of table."""
    text, labels, columns = "\n".join(table.above), table.names, table.columns
    listed = re.search(r"Channels \(\d+/\d+\): *(.+)", text)
    only_levels = len(binary) == len(columns) and len(columns[0]) > 16
    if not (listed and "libsigrok " in text) and "logic" not in labels and not only_levels:
        return None
    stated = re.search(r"sample ?rate:(.*)", text, re.IGNORECASE)
    rate = hertz_in(stated[1]) if stated else None
    channels = re.split(r'"?[,;\t]"? ?', listed[1].strip(',;"\t ')) if listed else []
    others = [i for i in range(len(columns)) if i not in binary]  # the time, and analog channels
    time_column = others[0] if others and len(columns) != len(channels) else None
    places = [
        i for i in range(len(columns)) if i != time_column and labels[i : i + 1] != ["Trigger"]
    ]
    if not channels:
        channels = [
            labels[i] if labels and labels[i] != "logic" else f"Channel {k}"
            for k, i in enumerate(places)
        ]
    named = dict(zip(places, channels, strict=False))

    period = EXACT.divide(1, rate) if rate else request.unit
    if period:
        request.refuse_other_unit(period, f"its samples are {period:.3g} s apart")
    if time_column is not None:
        label = labels[time_column] if labels else ""
        return time_column, _time_unit(table.values[:, time_column], label, period), named
    if not period:
        raise ValueError(f"it has a row to each sample, but no times and no rate; {_NO_RATE}")
    return None, period, named


def _time_unit(times: Floats, label: str, period: Decimal | None) -> Decimal:
    """libsigrok 0.5 counts a whole number of units to each sample: 41 ns for 41.67."""
    ticks = [int(each) for each in times if each.is_integer()]
    step = ticks[0] if ticks and ticks[0] and not any(each % ticks[0] for each in ticks) else 0
    if not period:
        if label not in _SCALES or label == "samples" or (step and 1000 % step):
            raise ValueError(f"sigrok has rounded its times, and it states no rate; {_NO_RATE}")
        return Decimal(1) / _SCALES[label]
    scale = next(1000**power for power in range(12) if 1000**power * period > 0.999999)
    if step == int(scale * period + Decimal("1e-6")):
        return EXACT.divide(period, step)
    return Decimal(1) / _SCALES.get(label, scale)
