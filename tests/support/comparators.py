# SPDX-License-Identifier: GPL-3.0-or-later
"""Converters in closed form, apart from the package's own. Times are in crossing periods."""

from dataclasses import dataclass

import numpy as np

from .signals import root_between


def rc_reference(tau, swing, warming=0):
    """A square wave through one RC, whose `tau` grows by the share `warming` in each period."""

    def voltage(t):
        half, since = np.divmod(t + 0.5, 1)
        decay = 1 / (tau * (1 + warming * t))
        to_go = np.exp(-since * decay) / (1 + np.exp(-decay))
        return swing * np.where(half % 2, to_go - 0.5, 0.5 - to_go)

    return voltage


def rc_peak(tau, swing):
    return float(swing / 2 * np.tanh(0.5 / tau))


# Each peaks near 1.
REFERENCES = {
    "sine": lambda t: np.sin(np.pi * t),
    "distorted": lambda t: (
        np.sin(np.pi * t) + 0.01 * np.sin(2 * np.pi * t + 1) + 0.02 * np.sin(3 * np.pi * t + 2)
    ),
    "rc": rc_reference(1.2, 1 / rc_peak(1.2, 1)),
    "triangle": lambda t: np.interp(t, [-0.45, 0.45], [-1, 1], period=2),  # a lopsided one
    "sawtooth": lambda t: 2 * np.mod(t + 0.5, 1) - 1,
}


@dataclass(frozen=True)
class Converter:
    """Its comparator's delay shrinks as the inputs part faster, and is longer when it rises."""

    reference: object
    offset: float = 0
    hysteresis: float = 0  # to either side
    delay: float = 0
    noise: float = 0  # RMS
    has_resets: bool = False  # the reference only rises, and jumps back

    def edges(self, signal, count, first=0, seed=0):
        """The time of each edge, and the level after it. An overload leaves edges out."""
        index = np.arange(first, first + count)
        levels = index % 2 * (not self.has_resets)
        sign = 2 * levels - 1
        noise = np.random.default_rng([seed, first]).normal(0, self.noise, count)
        threshold = self.offset + self.hysteresis * sign + noise

        def past_threshold(t):
            return (signal(t) - self.reference(t) - threshold) * sign

        early, late = index - 0.5, index + (0.5 - 1e-6 * self.has_resets)
        crosses = (past_threshold(early) < 0) & (past_threshold(late) > 0)
        late = root_between(past_threshold, early, late)
        parting = self.delay and (past_threshold(late + 1e-6) - past_threshold(late - 1e-6)) / 2e-6
        delay = self.delay * (1 + 0.2 * sign) / np.sqrt(1 + np.abs(parting))
        if self.has_resets:
            times = np.column_stack([index - 0.5, late + delay])[crosses].ravel()
            return times, 1 - np.arange(len(times)) % 2
        return (late + delay)[crosses], levels[crosses].astype(np.int64)
