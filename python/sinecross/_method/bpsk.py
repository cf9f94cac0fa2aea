# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's test signal: random +-1 symbols on raised-cosine pulses, with peak 1."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats

ROLL_OFF = 0.2
PAPER_BT = 0.7


class PeriodicSignal:
    """A real Fourier series: exactly band-limited, and known at every instant."""

    def __init__(self, harmonics: NDArray[np.complex128], period: float) -> None:
        self.harmonics = harmonics
        self.period = period

    def __call__(self, times: ArrayLike) -> Floats:
        turn = np.exp(2j * np.pi * np.asarray(times) / self.period)
        total = np.zeros_like(turn)
        for harmonic in self.harmonics[::-1]:
            total *= turn
            total += harmonic
        return total.real

    def one_period(self, samples: int) -> Floats:
        return (samples * np.fft.ifft(self.harmonics, samples)).real

    def scaled(self, gain: float) -> "PeriodicSignal":
        return PeriodicSignal(self.harmonics * gain, self.period)


def bpsk(symbol_rate: float, symbols: int, seed: int) -> PeriodicSignal:
    """Its two-sided bandwidth is (1 + ROLL_OFF) symbol_rate."""
    data = np.random.default_rng(seed).choice([-1.0, 1.0], symbols)
    signal = _shaped(data, symbol_rate)
    return signal.scaled(1 / _peak(signal.one_period(32 * symbols)))


def endless_bpsk(symbols: int, length: int, seed: int) -> Iterator[Floats]:
    """Pieces of `length` samples and as many `symbols`. Its peak is 1, whatever the symbols."""
    rng = np.random.default_rng(seed)
    pulse = _shaped(np.eye(1, 1024)[0], 1).one_period(2048)
    highest = np.abs(pulse[1::2]).sum() / 1024 * 3 * symbols  # midway between two symbols
    data = rng.choice([-1.0, 1.0], 3 * symbols)
    worst = np.sign(np.r_[pulse[-47::2], pulse[1:48:2]])
    data[symbols + 100 : symbols + 100 + len(worst)] = worst  # so that the peak is reached
    while True:
        # The pulses have died away long before the ends of a period three pieces long.
        yield _shaped(data, 1).one_period(3 * length)[length : 2 * length] / highest
        data = np.r_[data[symbols:], rng.choice([-1.0, 1.0], symbols)]


def _shaped(data: Floats, symbol_rate: float) -> PeriodicSignal:
    symbols = len(data)
    number = np.arange(int(symbols * (1 + ROLL_OFF) / 2) + 1)
    into_skirt = np.clip((number / symbols - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1)
    harmonics = np.fft.fft(data)[number] * (1 + np.cos(np.pi * into_skirt))
    harmonics[0] /= 2
    return PeriodicSignal(harmonics, symbols / symbol_rate)


def _peak(samples: Floats) -> float:
    """The top of the parabola through each local maximum of a finely sampled period."""
    middle = np.abs(samples)
    before, after = np.roll(middle, 1), np.roll(middle, -1)
    top = (middle > before) & (middle >= after)
    bend = 2 * middle[top] - before[top] - after[top]
    return float(np.max(middle[top] + (after[top] - before[top]) ** 2 / (8 * bend)))


def paper_bpsk(seed: int = 0) -> PeriodicSignal:
    """For T = 1, with its peak in the middle of the paper's 1024 crossings."""
    signal = bpsk(PAPER_BT / (1 + ROLL_OFF), 2048, seed)
    peak_at = np.argmax(np.abs(signal.one_period(2**16))) / 2**16
    turns = np.arange(len(signal.harmonics)) * (peak_at - 512.4 / signal.period)
    return PeriodicSignal(signal.harmonics * np.exp(2j * np.pi * turns), signal.period)
