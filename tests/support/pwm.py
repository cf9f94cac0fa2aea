# SPDX-License-Identifier: GPL-3.0-or-later
"""A counter's PWM, a comparator's, and the files that hold them."""

from dataclasses import dataclass

import numpy as np

HERTZ = 20e3


@dataclass
class Counter:
    starts: np.ndarray  # of the periods, and the end of the last, in seconds
    duties: np.ndarray
    lead: float = 0  # the share of the low time that comes before the pulse

    @classmethod
    def of(cls, duties, lead=0, lengths=1):
        lengths = np.broadcast_to(lengths, len(duties))
        return cls(np.r_[0, np.cumsum(lengths)] / HERTZ, np.asarray(duties, float), lead)

    @classmethod
    def drawn(cls, seed):
        rng = np.random.default_rng(seed)
        count = int(4 * 5000 ** rng.random())
        held = rng.integers(6, 7 + count // 3, count)
        levels = np.r_[0.4, rng.choice([0, 1, *rng.uniform(0.01, 0.99, 6)], count - 1)]
        swing = rng.uniform(0.1, 0.6) * np.sin(np.arange(count) / rng.uniform(8, 90))
        patterns = np.full(count, rng.uniform(0.002, 0.998)), 0.5 + swing
        stepped = levels[np.searchsorted(np.cumsum(held), np.arange(count), "right")]
        lengths = 1 + np.cumsum(rng.normal(0, rng.choice([0, 1e-4]), count))
        duties = (*patterns, stepped)[rng.integers(3)].clip(0, 1)
        return cls.of(duties, rng.choice([0, 0.5, 1]), lengths)

    def edges(self):
        lengths = np.diff(self.starts)
        rises = self.starts[:-1] + self.lead * (1 - self.duties) * lengths
        times = np.c_[rises, rises + self.duties * lengths].ravel()
        coincides = np.diff(times) < 1e-7 / HERTZ
        while coincides.any():
            pairs = np.flatnonzero(coincides)
            pairs = pairs[np.r_[True, np.diff(pairs) > 1] | (np.arange(len(pairs)) % 2 == 0)]
            pairs = pairs[np.r_[True, np.diff(pairs) > 1]]
            times = np.delete(times, np.r_[pairs, pairs + 1])
            coincides = np.diff(times) < 1e-7 / HERTZ
        return times, 1 - np.arange(len(times)) % 2

    def excess(self, times, values):
        """By how much a value lies beyond the duties of the periods around it."""
        places = np.searchsorted(self.starts, times)[:, None] + np.arange(-3, 2)
        near = 2 * self.duties[places.clip(0, len(self.duties) - 1)] - 1
        return np.maximum(near.min(axis=1) - values, values - near.max(axis=1)).max()


def save_table(times, levels, name="edges.csv"):
    np.savetxt(name, np.c_[times, levels], ["%.13f", "%d"], ",", header="time,level", comments="")
    return name


def save_trace(times, *channels, name="scope.csv"):
    head = ",".join(["time", *(f"CH{k + 1}" for k in range(len(channels)))])
    np.savetxt(name, np.c_[(times, *channels)], "%.8g", ",", header=head, comments="")
    return name


def two_tones(t):
    """Of the time in crossings."""
    return 0.35 * np.sin(0.21 * t) + 0.3 * np.cos(0.77 * t)


def compared(circuit, signal, count):
    """The edges of an exact comparator, in seconds at a crossing rate of HERTZ."""
    ramp = {
        "sine": lambda d: np.sin(np.pi * d),
        "triangle": lambda d: 2 * d,
        "rc": lambda d: 1 - 2 * (np.exp(-d) - np.exp(-0.5)) / (2 * np.sinh(0.5)),
    }[circuit]
    index, offsets = np.arange(count), np.zeros(count)
    for step in 0.25 ** (1 + np.arange(40) / 2):
        offsets += step * np.sign((-1) ** index * signal(index + offsets) - ramp(offsets))
    return (index + offsets) / HERTZ, index % 2
