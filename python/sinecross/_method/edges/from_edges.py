# SPDX-License-Identifier: GPL-3.0-or-later
"""Edge timestamps in arrays."""

import warnings
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._native import Diagnosis
from ..arrays import Floats, Reference
from .columns import capture_of_arrays
from .events import EVENT, EXACT, EdgeCapture, Events
from .tracker import EdgeOptions, Tracker


def from_edges(
    times: ArrayLike,
    ref: Reference,
    levels: ArrayLike | None = None,
    *,
    unit: float = 1.0,
    invert: bool = False,
    skew: float = 0.0,
    chatter: float | None = None,
    reference_edges: tuple[ArrayLike, ArrayLike] | None = None,
    calibration: object = None,
    circuit: str = "",
    swing: float = 0,
    locked: bool = False,
    adapt: bool = True,
) -> tuple[Floats, Reference, Any]:
    """Turn a comparator's edge times into (offsets, reference, report), for reconstruct().

    The returned reference has the crossing rate that was found. Time 0 of the offsets is
    `report.start_time` of the capture; the report also counts edges, crossings, missing, chatter
    and spurious, and has estimated_sinad_db; help(report) lists the rest.

    Args:
        times: ascending. Integers and Decimals stay exact until the first is taken off.
        ref: with the nominal crossing rate, within 2 % of the true one.
        levels: the comparator's level after each edge. Without them the sign is unknown.
        unit: seconds per unit of `times`.
        invert: the comparator is low, not high, while the signal is above the reference.
        skew: seconds by which rising edges come later than falling ones.
        chatter: edges closer than this many seconds are one; by default a tenth of a period.
        reference_edges: (times, levels) of a square wave that is high while the reference is
            positive. With a circuit, it is the pin itself. Without it the phase comes from the
            comparator's own edges.
        calibration: what calibrate() returned, or the path of a calibration file.
        circuit: "rc" for a square wave through one RC, which is learnt from the edges. The first
            offsets are then NaN. A converter that is plainly no RC raises a RuntimeWarning.
        swing: that square wave's height. With a known phase, results are then in its unit.
        locked: the timer makes the reference too, which turns at whole half periods from time 0.
        adapt: follow drift, with a circuit or a calibration.
    """
    capture = capture_of_arrays(times, levels, unit)
    if reference_edges is not None:
        if levels is None:
            raise ValueError("reference_edges needs the comparator's levels too")
        capture = _with_reference(capture, capture_of_arrays(*reference_edges, unit))
    options = EdgeOptions(invert, skew, chatter, calibration, circuit, swing, locked, adapt)
    tracker = Tracker(capture, ref, options)
    offsets = np.concatenate(list(tracker.pieces()))
    report = tracker.report
    if report.circuit_problem:
        problem = Diagnosis("no_rc", report.circuit_problem)
        warnings.warn(problem.with_remedy(), RuntimeWarning, stacklevel=2)
    if tracker.first_index:  # offsets[0] must be an even crossing
        offsets = np.r_[np.nan, offsets]
        report.start_time = EXACT.subtract(report.start_time, Decimal(1 / report.crossing_rate))
    return offsets, replace(ref, crossing_rate=report.crossing_rate), report


def _with_reference(comparator: EdgeCapture, reference: EdgeCapture) -> EdgeCapture:
    def everything(capture: EdgeCapture) -> Events:
        return np.concatenate([np.empty(0, EVENT), *capture.batches])

    own, square = everything(comparator), everything(reference)
    square["time"] += float(EXACT.subtract(reference.origin, comparator.origin))
    square["is_reference"] = True
    events = np.concatenate([own, square])
    events = events[np.argsort(events["time"], kind="stable")]
    first = events["time"][0] if len(events) else 0.0
    events["time"] -= first
    origin = EXACT.add(comparator.origin, Decimal(first))
    return EdgeCapture(True, True, origin, iter([events]), unit=comparator.unit)
