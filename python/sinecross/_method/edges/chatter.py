# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparator may switch several times at one crossing."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..arrays import Floats

# Times in nominal crossing periods. `count` edges lie between `time` and `time + width`.
BURST = np.dtype([("time", "f8"), ("width", "f8"), ("count", "i8"), ("rising", "?")])
Bursts = NDArray[Any]

NEGLIGIBLE_WIDTH = 1e-7
MOST_CHATTER = 0.12  # beyond this share the neighbours are too few to help


def merge(times: Floats, rising: NDArray[np.bool_] | None, window: float) -> tuple[Bursts, Bursts]:
    """Return the bursts that change the level, and the glitches, which leave it as it was."""
    first = np.flatnonzero(np.diff(times, prepend=-np.inf) >= window)
    last = np.r_[first[1:], len(times)][: len(first)] - 1
    bursts: Bursts = np.zeros(len(first), BURST)
    bursts["time"], bursts["width"] = times[first], times[last] - times[first]
    bursts["count"] = last - first + 1
    if rising is None:
        switches = bursts["count"] % 2 == 1
    else:
        bursts["rising"] = rising[first]
        switches = rising[first] == rising[last]
    return bursts[switches], bursts[~switches]


def place_in_bursts(cells: NDArray[np.int64], offsets: Floats, widths: Floats, bt: float) -> Floats:
    """Move each offset from its burst's first edge to where its neighbours put the crossing."""
    wide = widths > NEGLIGIBLE_WIDTH
    if not wide.any() or wide.mean() > MOST_CHATTER:
        return offsets
    # Long gaps are shortened, by an even number so that signs stay.
    steps = np.diff(cells, prepend=cells[0] - cells[0] % 2)
    places = np.cumsum(np.where(steps > 200, 200 + steps % 2, steps))
    dense = np.full(places[-1] + 1, np.nan)
    dense[places[~wide]] = offsets[~wide]

    start, width = offsets[wide], widths[wide]
    probes = places[wide, None] + np.minimum(start[:, None] + width[:, None] * [0, 0.5, 1], 0.5)
    half_width = min(math.ceil(5 / (1 - bt)), _native.MAX_HALF_WIDTH)
    signal, _ = _native.reconstruct_crossings(dense, 1, True, bt, half_width, probes.ravel())
    early, middle, late = (signal.reshape(-1, 3) - np.sin(np.pi * probes)).T

    # The root of the parabola through the three, from -1 at the first edge to 1 at the last.
    slope, bend = (late - early) / 2, (late + early) / 2 - middle
    with np.errstate(divide="ignore", invalid="ignore"):
        root = -middle / slope
        root -= bend * root**2 / (slope + 2 * bend * root)
        found = np.abs(root) < 1.2
    # Where the neighbours could not tell, a burst is taken to be like the others.
    usual = np.median(root[found]) if found.any() else -1
    along = np.clip(np.where(found, root, usual), -1, 1)
    placed = offsets.copy()
    placed[wide] = start + width * (along + 1) / 2
    return placed
