# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated converter. Times are in crossing periods, and crossing n lies around time n."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Wave = Callable[[Floats], Floats]


def rc_reference(tau: float, swing: float, warming: float = 0) -> Wave:
    """A square wave through one RC, whose `tau` grows by the share `warming` in each period."""

    def voltage(t: Floats) -> Floats:
        half, since = np.divmod(t + 0.5, 1)
        decay = 1 / (tau * (1 + warming * t))
        to_go = np.exp(-since * decay) / (1 + np.exp(-decay))
        return swing * np.where(half % 2, to_go - 0.5, 0.5 - to_go)

    return voltage


def rc_peak(tau: float, swing: float) -> float:
    return float(swing / 2 * np.tanh(0.5 / tau))


# Each peaks near 1.
REFERENCES: dict[str, Wave] = {
    "sine": lambda t: np.sin(np.pi * t),
    "distorted": lambda t: (
        np.sin(np.pi * t) + 0.01 * np.sin(2 * np.pi * t + 1) + 0.02 * np.sin(3 * np.pi * t + 2)
    ),
    "rc": rc_reference(1.2, 1 / rc_peak(1.2, 1)),
    "triangle": lambda t: np.interp(t, [-0.45, 0.45], [-1, 1], period=2),  # a lopsided one
    "sawtooth": lambda t: 2 * np.mod(t + 0.5, 1) - 1,
}


def sum_of_tones(tones: Floats) -> Wave:
    """Each row of `tones` is a sine's amplitude, frequency and phase."""
    return lambda t: np.sin(2 * np.pi * np.outer(t, tones[:, 1]) + tones[:, 2]) @ tones[:, 0]


def random_tones(count: int, seed: int, span: int, peak: float, bt: float = 0.5) -> Floats:
    """One well within the band, or several that fill it. They reach `peak` within `span`."""
    rng = np.random.default_rng(seed)
    cycles = bt * (rng.uniform(0.12, 0.24, 1) if count == 1 else rng.uniform(0.006, 0.49, count))
    tones = np.column_stack([np.ones(count), cycles, rng.uniform(0, 2 * np.pi, count)])
    tones[:, 0] *= peak / np.abs(sum_of_tones(tones)(np.arange(4 * span) / 4)).max()
    return tones


@dataclass(frozen=True)
class Converter:
    """Its comparator's delay shrinks as the inputs part faster, and is longer when it rises."""

    reference: Wave
    offset: float = 0
    hysteresis: float = 0  # to either side
    delay: float = 0
    noise: float = 0  # RMS
    has_resets: bool = False  # the reference only rises, and jumps back

    def edges(
        self, signal: Wave, count: int, first: int = 0, seed: int = 0
    ) -> tuple[Floats, NDArray[np.int64]]:
        """The time of each edge, and the level after it. An overload leaves edges out."""
        index = np.arange(first, first + count)
        levels = index % 2 * (not self.has_resets)
        sign = 2 * levels - 1
        noise = np.random.default_rng([seed, first]).normal(0, self.noise, count)
        threshold = self.offset + self.hysteresis * sign + noise

        def past_threshold(t: Floats) -> Floats:
            return (signal(t) - self.reference(t) - threshold) * sign

        early, late = index - 0.5, index + (0.5 - 1e-6 * self.has_resets)
        crosses = (past_threshold(early) < 0) & (past_threshold(late) > 0)
        for _ in range(45):
            middle = (early + late) / 2
            passed = past_threshold(middle) > 0
            early, late = np.where(passed, early, middle), np.where(passed, middle, late)
        parting = (past_threshold(late + 1e-6) - past_threshold(late - 1e-6)) / 2e-6
        delay = self.delay * (1 + 0.2 * sign) / np.sqrt(1 + np.abs(parting))
        if self.has_resets:
            times = np.column_stack([index - 0.5, late + delay])[crosses].ravel()
            return times, 1 - np.arange(len(times)) % 2
        return (late + delay)[crosses], levels[crosses].astype(np.int64)
