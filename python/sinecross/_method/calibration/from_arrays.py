# SPDX-License-Identifier: GPL-3.0-or-later
"""The public way to a calibration."""

from __future__ import annotations  # so that help() shows the aliases by name

from dataclasses import asdict
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..arrays import Reference
from ..edges.columns import capture_of_arrays
from ..edges.settings import EdgeSettings

if TYPE_CHECKING:
    from .curves import Calibration


def calibrate(
    times: ArrayLike,
    ref: Reference,
    levels: ArrayLike,
    unit: float = 1.0,
    tone: bool = False,
    *,
    tone_amplitude: float | None = None,
    invert: bool = False,
    skew: float = 0.0,
    chatter: float | None = None,
) -> Calibration:
    """Learn a converter from its edges, for from_edges() and edge_decoder().

    The capture needs 1,500 edges or more of a busy signal that fills the band and the range.
    With `tone` it is a pure sine instead, of any frequency in the band; `tone_amplitude` then
    fixes the gain. The other arguments are as for from_edges(). A capture that cannot train
    raises ValueError, which says what to capture instead.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=1000, amplitude=1, bandwidth=700)
        >>> def distorted(t):
        ...     tone = 0.8 * np.sin(777 * t)
        ...     return tone + 0.02 * tone**2
        >>> times, levels = sinecross.to_edges(sinecross.find_crossings(distorted, ref, 4000), ref)
        >>> calibration = sinecross.calibrate(times, ref, levels, tone=True)
        >>> calibration.save("converter.json")
    """
    from .training import train  # SciPy would nearly double the time to import the package

    capture = capture_of_arrays(times, levels, unit)
    settings = EdgeSettings(**asdict(ref), invert=invert, skew=skew, chatter=chatter)
    return train(capture, settings, tone, tone_amplitude).calibration
