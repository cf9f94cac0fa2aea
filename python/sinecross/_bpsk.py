# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's test signal: random +-1 symbols on raised-cosine pulses, with peak 1."""

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gnuradio import blocks, gr

from . import _native
from ._arrays import Floats
from ._checks import whole_number
from ._item_types import COMPLEX, REAL, ItemType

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
    number = np.arange(int(symbols * (1 + ROLL_OFF) / 2) + 1)
    into_skirt = np.clip((number / symbols - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1)
    harmonics = np.fft.fft(data)[number] * (1 + np.cos(np.pi * into_skirt))
    harmonics[0] /= 2
    signal = PeriodicSignal(harmonics, symbols / symbol_rate)
    return signal.scaled(1 / _peak(signal.one_period(32 * symbols)))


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


class _BpskSource(gr.hier_block2):
    """The paper's BPSK signal, with peak 1. It repeats after some thousands of symbols.

    Args:
        samp_rate: Hz.
        bandwidth: two-sided, in Hz, from samp_rate / 1000 to samp_rate; 0 means 0.7 samp_rate.
        seed: chooses the symbols.
        throttle: run in real time, for flowgraphs that have no hardware to set the pace.
    """

    _items: ClassVar[ItemType]

    def __init__(
        self, samp_rate: float, bandwidth: float = 0, seed: int = 0, throttle: bool = False
    ) -> None:
        _native.check_rate("samp_rate", samp_rate)
        bandwidth = bandwidth or PAPER_BT * samp_rate
        _native.check_range("bandwidth", bandwidth, samp_rate / 1000, samp_rate)
        seed = whole_number("seed", seed, 0, 2**62)
        items = self._items
        super().__init__(f"bpsk_source_{items.suffix}", items.signature(0), items.signature(1))

        symbols_per_sample = bandwidth / (1 + ROLL_OFF) / samp_rate
        length = max(2**16, 2 ** math.ceil(math.log2(1024 / symbols_per_sample)))
        symbols = int(length * symbols_per_sample)
        period: NDArray[Any] = bpsk(1, symbols, seed).one_period(length)
        if items.is_complex:
            period = period + 1j * bpsk(1, symbols, seed + 1).one_period(length)
        chain = [getattr(blocks, f"vector_source_{items.suffix}")(period, True)]
        if throttle:
            # The stock throttle sleeps for a whole buffer, which freezes plots at low rates.
            chain.append(blocks.throttle(items.dtype.itemsize, samp_rate))
            chain[-1].set_max_noutput_items(min(max(int(samp_rate / 30), 1), 2**20))
        self.connect(*chain, self)


class bpsk_source_f(_BpskSource):
    __doc__ = _BpskSource.__doc__
    _items = REAL


class bpsk_source_c(_BpskSource):
    """As bpsk_source_f, with independent symbols on I and on Q."""

    _items = COMPLEX
