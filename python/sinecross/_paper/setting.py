# SPDX-License-Identifier: GPL-3.0-or-later
"""What the experiments share. Times are in units of T."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._method.arrays import Floats, Reference, Signal, find_crossings, reconstruct
from .._method.bpsk import PAPER_BT, PeriodicSignal, paper_bpsk

SEED = 0
LENGTH = 1024
MARGIN = 64  # further crossings at each end, so that every window over the interval is full
GRID = np.arange(LENGTH, dtype=np.float64)
FINE = np.arange(0, LENGTH - 1, 1 / 16)

BPSK = paper_bpsk(SEED)


@dataclass(frozen=True)
class Claim:
    key: str
    claim: str
    measured: str
    holds: bool
    numbers: dict[str, float]


@dataclass
class Outcome:
    figures: dict[str, Any] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list)

    def claim(self, key: str, claim: str, measured: str, holds: Any, **numbers: Any) -> None:
        """`measured` is a format string over `numbers`."""
        values = {name: float(value) for name, value in numbers.items()}
        self.claims.append(Claim(key, claim, measured.format(**values), bool(holds), values))


class Converter:
    """A signal's crossings over the paper's interval."""

    def __init__(self, signal: Signal, amplitude: float) -> None:
        self.ref = Reference(1, amplitude, PAPER_BT)
        self._all = find_crossings(lambda t: signal(t - MARGIN), self.ref, LENGTH + 2 * MARGIN)
        self.offsets = self._all[MARGIN:-MARGIN]

    def rebuild(self, times: Floats, half_width: int) -> Floats:
        return reconstruct(self._all, self.ref, times + MARGIN, half_width)


def noisy_bpsk(snr_db: float) -> PeriodicSignal:
    """With Gaussian noise that is white over the band, at this SNR over the interval."""
    rng = np.random.default_rng(SEED + 1)
    shape = BPSK.harmonics.shape
    noise = PeriodicSignal(rng.normal(size=shape) + 1j * rng.normal(size=shape), BPSK.period)
    gain = rms(BPSK(GRID)) / rms(noise(GRID)) / 10 ** (snr_db / 20)
    return PeriodicSignal(BPSK.harmonics + gain * noise.harmonics, BPSK.period)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def db(values: ArrayLike) -> Any:
    return 20 * np.log10(np.maximum(np.abs(values), 1e-20))
