# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a capture into the periods of its carrier, a window of edges at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..arrays import Floats
from .capture import EXACT
from .pulses import Pace, Pulses, find_pace
from .reading import EDGE, EdgeReader, Edges

WINDOW = 2**13
MARGIN = 2**8  # edges that a window shares with each neighbour
LONGEST_END = 2**24  # periods; a longer rest before or after the edges is a timestamp's offset


@dataclass(frozen=True)
class Stretch:
    """Times are in seconds after `zero`, the capture's first edge."""

    zero: Decimal
    edges: Edges  # and some to either side
    times: Floats
    bounds: Floats  # of consecutive periods; a rest may be one long span
    pace: Pace


def _knots(pace: Pace, first: float, last: float) -> tuple[Floats, Floats]:
    """Phases in periods, and their times, from before `first` to after `last`."""
    marks, periods = pace.marks, pace.periods
    phases = np.r_[0, np.cumsum(pace.counts)]
    # A rest may hold no whole number of periods. The slack goes where there is no pulse.
    rests = np.flatnonzero(pace.counts > 2)
    before = max((marks[0] - first) / periods[0], 0) + 1
    after = max((last - marks[-1]) / periods[-1], 0) + 1
    phases = np.r_[phases, phases[rests] + 1, phases[rests + 1] - 1, -before, phases[-1] + after]
    times = np.r_[
        marks,
        marks[rests] + periods[rests],
        marks[rests + 1] - periods[rests],
        marks[0] - before * periods[0],
        marks[-1] + after * periods[-1],
    ]
    return np.sort(phases), np.sort(times)


def _windows(reader: EdgeReader) -> Iterator[tuple[Edges, bool]]:
    """They overlap. Each comes with whether it is the last."""
    held: Edges = np.empty(0, EDGE)
    for edges in reader.windows(WINDOW):
        if len(edges) > MARGIN and len(held):
            yield held, False
            held = held[-2 * MARGIN :]
        held = np.concatenate([held, edges])
    if len(held):
        yield held, True


def stretches(reader: EdgeReader, splits_rests: bool) -> Iterator[Stretch]:
    """None if the edges are too few to show a period."""
    extent, tick = reader.capture.extent, float(reader.capture.tick)
    anchor, done, pace = None, None, None
    for edges, is_last in _windows(reader):
        anchor = int(edges["ticks"][0]) if anchor is None else anchor
        zero, times = reader.seconds_at(anchor), (edges["ticks"] - anchor) * tick
        pulses = Pulses(times, edges["rising"])
        if not (found := find_pace(pulses, pace.kind if pace else "")):
            continue
        pace = found
        first, last = times[0], times[-1 if is_last else -MARGIN]
        longest = LONGEST_END * pace.usual_period
        if extent.start is not None and 0 < zero - extent.start < longest:
            first = float(EXACT.subtract(extent.start, zero))
        if is_last and extent.end is not None and 0 < float(extent.end - zero) - last < longest:
            last = float(EXACT.subtract(extent.end, zero))
        first = first if done is None else done
        phases, instants = _knots(pace, first, last)
        step = pace.pulses_to_a_period
        phases += (pace.kind in ("highs", "lows") and step == 1) / 2  # a centre is no bound
        begin, end = np.interp([first, last], instants, phases)
        begin = np.ceil(begin - (1e-3 if done is None else 0.05))
        count = np.floor((end + 1e-3 - begin) / step)
        if count < 1:
            continue
        if splits_rests:
            numbers = np.arange(count + 1)
        else:
            busy = np.floor((np.interp(times, instants, phases) - begin) / step)
            numbers = np.unique(np.clip(np.r_[0, busy, busy + 1, count], 0, count))
        bounds = np.interp(begin + step * numbers, phases, instants)
        done = bounds[-1]
        yield Stretch(zero, edges, times, bounds, pace)
