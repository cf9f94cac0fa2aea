# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the comparator among several channels, if only one of them moves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._method.edges.capture import EdgeCapture
from ..._method.edges.carrier import FIRST_EDGES
from ..._method.edges.pulses import MOSTLY_REGULAR, Pulses, rough_pace
from ..._method.edges.reading import EdgeReader
from ..._method.units import engineering
from .channels import SeveralChannels

MOST_CHANNELS = 16  # each costs a pass over the file
NOISE_SWING = 0.2  # of the largest; a trace that is smaller, and irregular, is noise


@dataclass(frozen=True)
class _Movement:
    hertz: float = 0  # if it has enough edges to show a period
    is_regular: bool = False
    swing: float = np.inf  # of a trace

    def __str__(self) -> str:
        rate = engineering(self.hertz, "Hz", 3)
        return rate if self.is_regular else f"irregular, about {rate}"


def _movement_of(capture: EdgeCapture) -> _Movement:
    edges = next(EdgeReader(capture, 0).windows(FIRST_EDGES), None)
    if edges is None:
        return _Movement()
    seconds = np.maximum.accumulate(edges["ticks"] - edges["ticks"][0]) * float(capture.tick)
    if not (pace := rough_pace(Pulses(seconds, edges["rising"]))):
        return _Movement()
    swing = capture.slicer.high - capture.slicer.low if capture.slicer else np.inf
    return _Movement(1 / pace.usual_period, pace.is_regular.mean() > MOSTLY_REGULAR, swing)


def moving_channel(several: SeveralChannels, open_channel: Callable[[str], EdgeCapture]) -> str:
    """Raises an error that says how fast each one is, unless there is just one."""
    if len(several.names) > MOST_CHANNELS or len(set(several.names)) < len(several.names):
        raise several
    found = {name: _movement_of(open_channel(name)) for name in several.names}
    largest = max((each.swing for each in found.values() if each.hertz), default=0)
    moving = {
        name: each
        for name, each in found.items()
        if each.hertz and (each.is_regular or each.swing >= NOISE_SWING * largest)
    }
    if len(moving) == 1:
        return next(iter(moving))
    if not moving:
        raise several
    listing = ", ".join(f"{name!r} ({moving.get(name, 'still')})" for name in several.names)
    raise SeveralChannels(several.names, listing)
