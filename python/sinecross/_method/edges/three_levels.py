# SPDX-License-Identifier: GPL-3.0-or-later
"""Traces with a third level, as between two phases of a drive."""

import numpy as np

from ..arrays import Floats
from .slicer import Slicer, Trace


def pulse_slicer(slicer: Slicer) -> Slicer | None:
    """If pulses leave a middle level and return to it, one that is high in each, up or down."""
    if slicer.middle is None:
        return None
    levels = [slicer.low, slicer.middle, slicer.high]

    def folded(start: int, end: int) -> tuple[Floats, Floats]:
        times, values = slicer.trace.read(start, end)
        return times, np.interp(values, levels, [1, 0, 1])

    def count(each: Slicer) -> int:
        return sum(len(times) for times, _ in each.edges())

    pulses = Slicer(Trace(slicer.trace.length, folded), None)
    # A full swing passes the middle too, and so may give two edges.
    return pulses if count(pulses) > 4 * count(slicer) else None
