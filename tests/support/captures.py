# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated comparator and timer."""

from dataclasses import dataclass

import numpy as np

from .signals import periodic_bpsk, rms_db

RATE = 1e6
AMPLITUDE = 1.1
OPTIONS = ("--crossing-rate", "1M", "--amplitude", AMPLITUDE, "--bandwidth", "700k")


@dataclass
class Capture:
    ticks: np.ndarray  # picoseconds
    levels: np.ndarray
    grid: np.ndarray  # the reference's zeros, in picoseconds
    missed: int
    chatter: int

    def error_db(self, rebuilt, start_time):
        """RMS, against the signal's; `rebuilt` is on the crossing grid from `start_time` on."""
        first = int(np.argmin(np.abs(self.grid - int(start_time * 10**12))))
        period = periodic_bpsk(AMPLITUDE)[0](np.arange(1200))
        truth = period[(first + np.arange(len(rebuilt))) % 1200]
        return rms_db((rebuilt - truth)[64:-64]) - rms_db(truth)


def simulate(
    count,
    ppm=50.0,
    drift_ppm=0.0,
    missing=0.0,
    chatter=0.0,
    chatter_at=(0, 2000, 5000),
    skew=0,
    start=123_456_789,
    first=0,
    seed=0,
):
    """`chatter_at` places a burst's edges around the true one, in picoseconds."""
    rng = np.random.default_rng(seed)

    def picoseconds(position):
        stretch = 1 - drift_ppm * 1e-6 * position / count / 2
        return start + np.rint(position * stretch * 1e6 / (1 + ppm * 1e-6)).astype(np.int64)

    index = np.arange(first, count)
    lost = rng.random(len(index)) < missing
    lost[[0, -1]] = False
    index = index[~lost]
    levels = index % 2  # the reference falls through the signal at odd crossings
    ticks = picoseconds(index + periodic_bpsk(AMPLITUDE)[1][index % 1200])
    ticks += np.where(levels, skew // 2, -skew // 2)

    bursts = rng.random(len(index)) < chatter
    burst_ticks = ticks[bursts, None] + np.array(chatter_at)
    burst_levels = levels[bursts, None] ^ (np.arange(len(chatter_at)) % 2)
    ticks = np.r_[ticks[~bursts], burst_ticks.ravel()]
    levels = np.r_[levels[~bursts], burst_levels.ravel()]
    order = np.argsort(ticks)
    surplus = int(bursts.sum()) * (len(chatter_at) - 1)
    grid = picoseconds(np.arange(count))
    return Capture(ticks[order], levels[order], grid, int(lost.sum()), surplus)


def seconds(ticks):
    """Picoseconds as exact decimal text."""
    whole, fraction = divmod(abs(int(ticks)), 10**12)
    return f"{'-' * int(ticks < 0)}{whole}.{fraction:012d}"


def as_words(capture, step, format="u32"):
    """`step` is the counter's tick, in picoseconds."""
    words = np.rint(capture.ticks / step).astype(np.int64) * 2 + capture.levels
    return words.astype(f"<u{int(format[1:]) // 8}").tobytes()


def as_logic(capture, step, format="logic", channel=0):
    """The other channels toggle at every sample."""
    index = np.arange(capture.ticks[-1] // step + 20)
    passed = np.searchsorted(np.rint(capture.ticks / step), index, side="right")
    levels = np.r_[1 - capture.levels[0], capture.levels][passed]
    others = index % 2 * 0b100
    return (levels << channel | others).astype("<u2" if format == "logic16" else "u1").tobytes()
