# SPDX-License-Identifier: GPL-3.0-or-later
"""Edge timestamps in arrays."""

from __future__ import annotations  # so that help() shows the aliases by name

import warnings
from dataclasses import asdict, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._native import Severity
from ..array_checks import refuse_masked
from ..arrays import Floats, Reference
from .capture import EXACT
from .columns import capture_of_arrays
from .decoding import Decoding
from .settings import EdgeSettings
from .survey import survey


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
    counter_bits: int = 0,
    time_constant: float = 0,
    zero: float = 0,
    clock: str = "",
) -> tuple[Floats, Reference, Any]:
    """Turn a comparator's edge times into (offsets, reference, report), for reconstruct().

    The returned reference has the crossing rate that was found. Time 0 of the offsets is
    `report.start_time` of the capture; the report also counts edges, crossings, missing, chatter
    and spurious, and has estimated_sinad_db; help(report) lists the rest.

    Args:
        times: ascending. Whole numbers are the readings of a counter, which may wrap or restart.
            Decimals stay exact until the first is taken off.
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
        circuit: "sine", "rc" for a square wave through one RC, "triangle" or "sawtooth". With ""
            it is found from the edges, and is a sine if they cannot tell.
        swing: the height of an RC's square wave. With a known phase, results are then in its unit.
        locked: the timer makes the reference too, which turns at whole half periods from time 0.
        adapt: follow drift, with a circuit or a calibration.
        counter_bits: the counter's width; by default its first wrap shows that.
        time_constant: an RC's, in seconds, if known to about 0.05 %. A signal that shows another
            overrules it.
        zero: what an input of 0 reads. It is subtracted.
        clock: "steady" for a crystal, or "free" for an oscillator that wanders. With "" it is
            found from the edges.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=1000, amplitude=1, bandwidth=700)
        >>> offsets = sinecross.find_crossings(lambda t: 0.5 * np.sin(700 * t), ref, 2000)
        >>> times, levels = sinecross.to_edges(offsets, ref)
        >>> offsets, ref, report = sinecross.from_edges(times / 1.01, ref, levels)  # a fast clock
        >>> round(ref.crossing_rate), report.missing
        (1010, 0)
    """
    refuse_masked(times=times, levels=levels)
    settings = EdgeSettings(
        **asdict(ref),
        invert=invert,
        skew=skew,
        chatter=chatter,
        calibration=calibration,
        circuit=circuit,
        swing=swing,
        locked=locked,
        adapt=adapt,
        counter_bits=counter_bits,
        time_constant=time_constant,
        zero=zero,
        clock=clock,
    )
    capture = capture_of_arrays(times, levels, unit, reference_edges)
    surveyed = survey(capture, settings)
    decoding = Decoding(capture, surveyed.settings)
    offsets = np.concatenate([piece for piece, _ in decoding.pieces()])
    report = replace(decoding.report, circuit=surveyed.circuit)
    said = [each.with_remedy() for each in decoding.remarks if each.severity != Severity.note]
    if report.doubtful:
        said += [f"{report.doubtful} crossings are doubtful: see report.doubtful_spans"]
    for text in said:
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    if decoding.first_index:  # offsets[0] must be an even crossing
        offsets = np.r_[np.nan, offsets]
        report.start_time = EXACT.subtract(report.start_time, Decimal(1 / report.crossing_rate))
        report.doubtful_spans = [(start + 1, stop + 1) for start, stop in report.doubtful_spans]
    return offsets, replace(ref, crossing_rate=report.crossing_rate), report
