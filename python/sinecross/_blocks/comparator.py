# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated comparator and its timer, as a block."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._files.chunks import Chunk
from .._files.edges.writer import WORDS, words_of
from .._method.arrays import Reference
from .._method.simulation.flaws import Flaws
from .._method.simulation.sampled import SampledComparator
from .flushing_block import FlushingBlock


class comparator(FlushingBlock):
    """Simulate a comparator and its timer: floats in, and out the words that edge_decoder reads.

    It is compare() as a block. Tick 0 is the reference's turn before crossing 0. The setters are
    safe from any thread, and take effect within 40 ms of signal.

    Args:
        samp_rate: of the input, Hz.
        crossing_rate: Hz: twice the reference's frequency, or a sawtooth's own.
        amplitude: of the reference.
        bandwidth: two-sided, Hz. The input is filtered to it, flat to 0.4 times this.
        format: u16, u32 or u64.
        unit: seconds to a tick.
        flaws: the keywords of Flaws.
    """

    def __init__(
        self,
        samp_rate: float,
        crossing_rate: float,
        amplitude: float,
        bandwidth: float,
        format: str = "u32",
        unit: float = 1e-9,
        **flaws: Any,
    ) -> None:
        self._ref = Reference(crossing_rate, amplitude, bandwidth)
        if format not in WORDS:
            raise ValueError(f"format is {format!r}; it must be {', '.join(WORDS)}")
        _native.check_range("unit", unit, 1e-12 / crossing_rate, 0.5 / crossing_rate)
        self._samp_rate, self._format, self._flaws = samp_rate, format, Flaws(**flaws)
        self._ticks = 1 / (Fraction(repr(float(crossing_rate))) * Fraction(repr(float(unit))))
        self._setting = threading.Lock()
        super().__init__("comparator", [np.float32], np.uint8)

    def _reset(self) -> None:
        self._sampled = SampledComparator(self._samp_rate, self._ref, self._flaws)

    def _take(self, port: int, items: NDArray[Any] | None) -> Iterator[Chunk]:
        self._sampled.comparator.flaws = self._flaws
        for edges in self._sampled.finish() if items is None else self._sampled.push(items):
            words = words_of(edges.on_timer(self._ticks), self._format)
            yield Chunk(np.frombuffer(words, np.uint8), [])
            self._sampled.comparator.flaws = self._flaws

    def _set(self, **change: Any) -> None:
        with self._setting:
            (changed := replace(self._flaws, **change)).check(self._ref)
            self._flaws = changed

    def missing_count(self) -> int:
        """Crossings that an overload has left without an edge."""
        return self._sampled.comparator.missing

    def set_circuit(self, circuit: str) -> None:
        """One of "rc", "triangle" or "sawtooth"; "" is a sine."""
        self._set(circuit=circuit)

    def set_time_constant(self, time_constant: float) -> None:
        """Of the RC, in seconds."""
        self._set(time_constant=time_constant)

    def set_harmonics(self, harmonics: Sequence[float]) -> None:
        """From the second on, relative to the first."""
        self._set(harmonics=tuple(harmonics))

    def set_offset(self, offset: float) -> None:
        """In the signal's unit."""
        self._set(offset=offset)

    def set_hysteresis(self, hysteresis: float) -> None:
        """To either side."""
        self._set(hysteresis=hysteresis)

    def set_noise(self, noise: float) -> None:
        """RMS, in the signal's unit."""
        self._set(noise=noise)

    def set_delay(self, delay: float) -> None:
        """In seconds."""
        self._set(delay=delay)

    def set_dispersion(self, dispersion: float) -> None:
        """From 0 to 1."""
        self._set(dispersion=dispersion)

    def set_clock_error(self, clock_error: float) -> None:
        """As a share of the rate. The reference's phase goes on."""
        self._set(clock_error=clock_error)
