# SPDX-License-Identifier: GPL-3.0-or-later
"""The oscilloscope's measurements, as text."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._blocks.trace import Sweep
from .._method.arrays import Floats
from .._method.period import find_period
from .._method.units import engineering


def _levels(values: Floats, usable: NDArray[np.bool_], period: float | None) -> list[float]:
    """The mean and the AC RMS, over whole periods if there are any, and the peak to peak."""
    length = period * ((len(values) - 1) // period) if period else len(values)
    weights = usable * np.clip(length - np.arange(len(values)), 0, 1)
    weights = weights if weights.any() else usable * 1.0
    mean = np.average(values, weights=weights)
    return [
        mean,
        np.sqrt(np.average((values - mean) ** 2, weights=weights)),
        np.ptp(values[usable]),
    ]


def describe_sweep(shown: Sweep, size: Callable[[float], str]) -> str:
    """`shown` has its places in seconds. A complex signal gets figures for I and for Q."""
    usable = ~shown.unreliable
    if not usable.any():
        return "No reliable samples"
    period = find_period(shown.values.real, usable)
    parts = {"": shown.values.real}
    if np.iscomplexobj(shown.values):
        parts = {"I: ": shown.values.real, "Q: ": shown.values.imag}
    texts = [
        name
        + "Mean {}, AC RMS {}, peak to peak {}".format(*map(size, _levels(values, usable, period)))
        for name, values in parts.items()
    ]
    texts = ["; ".join(texts)]
    if period:
        hertz = 1 / (period * (shown.places[1] - shown.places[0]))
        texts.append(f"frequency {engineering(hertz, 'Hz', 4)}")
    if (share := shown.unreliable.mean()) > 0.005:
        texts.append(f"without the {share:.0%} that are unreliable")
    return ", ".join(texts)
