#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the edges of a simulated converter.

They suit --crossing-rate 100k --amplitude 1 --bandwidth 50k.
The comparator has an offset, hysteresis, and a delay that shrinks as its inputs part faster.
Times here are in crossing periods.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
CROSSING_RATE = 100e3


def _rc(t: Floats) -> Floats:
    """A square wave through one RC."""
    half, since = np.divmod(t + 0.5, 1)
    fall = np.exp(-1 / 1.2)
    return (1 - 2 * (half % 2)) * (1 + fall - 2 * np.exp(-since / 1.2)) / (1 - fall)


def _lopsided(t: Floats) -> Floats:
    """A triangle that rises for 45 % of its period."""
    return np.interp(t, [-0.45, 0.45], [-1, 1], period=2)


REFERENCES: dict[str, Callable[[Floats], Floats]] = {
    "sine": lambda t: np.sin(np.pi * t),
    "distorted": lambda t: (
        np.sin(np.pi * t) + 0.01 * np.sin(2 * np.pi * t + 1) + 0.02 * np.sin(3 * np.pi * t + 2)
    ),
    "rc": _rc,
    "triangle": _lopsided,
}


def signal(tones: Floats, seconds: Floats) -> Floats:
    """Each row of `tones` is a sine's amplitude, frequency and phase."""
    return np.sin(2 * np.pi * np.outer(seconds, tones[:, 1]) + tones[:, 2]) @ tones[:, 0]


def random_tones(count: int, seed: int, edges: int = 4000, peak: float = 0.8) -> Floats:
    rng = np.random.default_rng(seed)
    hertz = rng.uniform(6e3, 12e3, 1) if count == 1 else rng.uniform(300, 24.5e3, count)
    tones = np.column_stack([np.ones(count), hertz, rng.uniform(0, 2 * np.pi, count)])
    tones[:, 0] *= peak / np.abs(signal(tones, np.arange(4 * edges) / 4 / CROSSING_RATE)).max()
    return tones


def convert(
    reference: str, tones: Floats, edges: int = 4000, flaws: float = 1
) -> tuple[Floats, NDArray[np.int64]]:
    """Return each edge's time in seconds, and the level after it."""
    index = np.arange(edges)
    levels = index % 2
    threshold = flaws * (0.003 + 0.002 * (2 * levels - 1))

    def past_threshold(t: Floats) -> Floats:
        lead = signal(tones, t / CROSSING_RATE) - REFERENCES[reference](t)
        return np.asarray((lead - threshold) * (2 * levels - 1), np.float64)

    early, late = index - 0.5, index + 0.5
    for _ in range(45):
        middle = (early + late) / 2
        passed = past_threshold(middle) > 0
        early, late = np.where(passed, early, middle), np.where(passed, middle, late)
    parting = (past_threshold(late + 1e-6) - past_threshold(late - 1e-6)) / 2e-6
    delay = flaws * np.where(levels, 0.006, 0.004) / np.sqrt(1 + np.abs(parting))
    return (late + delay) / CROSSING_RATE, levels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", choices=REFERENCES)
    parser.add_argument("output", type=Path, help="a .csv, or else u32 words that count 100 ps")
    parser.add_argument("--tones", type=int, default=10)
    parser.add_argument("--edges", type=int, default=8000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    tones = random_tones(args.tones, args.seed, args.edges)
    seconds, levels = convert(args.reference, tones, args.edges)
    if args.output.suffix == ".csv":
        rows = np.column_stack([np.rint(seconds * 1e12), levels])
        np.savetxt(args.output, rows, "%d", ",", header="time_ps,level", comments="")
    else:
        (np.rint(seconds * 1e10).astype(np.int64) * 2 + levels).astype("<u4").tofile(args.output)


if __name__ == "__main__":
    main()
