# SPDX-License-Identifier: GPL-3.0-or-later
"""What a window of edges shows of its carrier, whatever the circuit."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .capture import EdgeCapture
from .pulses import MOSTLY_REGULAR, Pulses, find_pace
from .quality import timer_step
from .reading import EdgeReader, Edges

FIRST_EDGES = 2**12
FEWEST_SPANS = 8
RESET_CONTRAST = 4  # by which a sawtooth's crossings move more than its resets, at the least
MOVEMENT_LAGS = (1, 8, 64)  # in periods; a slow signal moves too little in one


@dataclass(frozen=True)
class Carrier:
    period: float  # in ticks
    has_resets: bool  # one kind of edge keeps its pace, while the other moves with the signal
    liveliness: float  # by how much of a period the levels' lengths change


def _has_resets(pulses: Pulses, period: float) -> bool:
    least = max(timer_step(pulses.times), 1e-7 * period)
    kinds = [pulses.marks(kind) for kind in ("rises", "falls")]

    def spans(marks: Floats, lag: int) -> Floats:
        """Those in which no edge is missed or added."""
        faults = np.r_[0, np.cumsum(np.abs(np.diff(marks) / period - 1) > 0.75)]
        return (marks[lag:] - marks[:-lag])[faults[lag:] == faults[:-lag]]

    for lag in MOVEMENT_LAGS:
        found = [spans(marks, lag) if len(marks) > lag else marks[:0] for marks in kinds]
        if min(map(len, found)) < max(FEWEST_SPANS, lag):
            break
        spreads = [max(np.ptp(np.quantile(each, [0.05, 0.95])), least) for each in found]
        if max(spreads) > RESET_CONTRAST * min(spreads):
            return True
    return False


def carrier_in(edges: Edges) -> Carrier | None:
    """None if the edges are too few."""
    pulses = Pulses((edges["ticks"] - edges["ticks"][:1]).astype(np.float64), edges["rising"])
    if not (pace := find_pace(pulses)):
        return None
    period = pace.usual_period
    pulses = pulses.merged(period / 100)
    # A fast signal moves all marks far. Then only their mean spacing is the period.
    is_steady = pace.is_regular.mean() > MOSTLY_REGULAR
    gaps = pace.gaps if is_steady else np.diff(pulses.marks("rises"))
    for _ in range(2):
        near = gaps[np.abs(gaps / period - 1) < (0.5 if is_steady else 0.75)]
        period = float(near.mean()) if len(near) else period
    changes = np.diff(pulses.times[2:] - pulses.times[:-2]) / period
    liveliness = float(np.sqrt(np.mean(np.minimum(changes**2, 1 / 16)))) if len(changes) else 0
    return Carrier(period, _has_resets(pulses, period), liveliness)


def edge_reader(capture: EdgeCapture, crossing_rate: float, counter_bits: int) -> EdgeReader:
    """With a rate of 0, the first edges give the pace at which the counter is followed."""
    if crossing_rate:
        return EdgeReader(capture, 1 / (crossing_rate * float(capture.tick)), counter_bits)
    rough = EdgeReader(capture, 0, counter_bits)
    for edges in rough.windows(FIRST_EDGES):
        gaps = np.diff(edges["ticks"], prepend=edges["ticks"][0])
        gaps = gaps % 2**rough.counter_bits if 0 < rough.counter_bits < 63 else gaps
        edges["ticks"] = np.cumsum(np.clip(gaps, 0, 2**50))
        if carrier := carrier_in(edges):
            return EdgeReader(capture, carrier.period / 2, counter_bits)
        break
    return EdgeReader(capture, 0, counter_bits)
