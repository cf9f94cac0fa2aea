# SPDX-License-Identifier: GPL-3.0-or-later
"""The integral of a waveform, from its edges or from its trace."""

from bisect import bisect_right

import numpy as np

from ..arrays import Floats
from .slicer import BLOCK, Slicer


def area_of_steps(starts: Floats, values: Floats, times: Floats) -> Floats:
    """Up to each of `times`. A value holds from its start on, and the first one before that too."""
    areas = np.r_[0, np.cumsum(np.diff(starts) * values[:-1])]
    step = np.searchsorted(starts[1:], times, "right")
    return areas[step] + (times - starts[step]) * values[step]


def area_of_trace(slicer: Slicer, times: Floats) -> Floats:
    """Up to each of `times`, which ascend, from some instant before them."""
    trace, areas = slicer.trace, np.empty(len(times))
    first = bisect_right(range(trace.length), times[0], key=lambda at: trace.read(at, at + 1)[0][0])
    total, done = 0.0, 0
    for start in range(min(max(first - 1, 0), trace.length - 2), trace.length - 1, BLOCK):
        instants, values = trace.read(start, start + BLOCK + 1)
        values = slicer.within_range(values)
        means = np.r_[(values[1:] + values[:-1]) / 2, values[-1]]
        is_last = start + BLOCK >= trace.length - 1
        end = len(times) if is_last else int(np.searchsorted(times, instants[-1], "right"))
        found = total + area_of_steps(instants, means, np.r_[times[done:end], instants[-1]])
        areas[done:end], total, done = found[:-1], found[-1], end
        if done == len(times):
            break
    return areas
