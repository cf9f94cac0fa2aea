# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparator's flaws, and the reference that it sees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _native
from ..._checks import whole_number
from ..arrays import Floats, Reference

CIRCUITS = ("sine", "rc", "triangle", "sawtooth")
USUAL_TIME_CONSTANT = 1.2  # crossing periods
MOST_HARMONICS = 32


@dataclass(frozen=True)
class Flaws:
    """The keywords of compare() and comparator.

    Attributes:
        circuit: "rc", "triangle" or "sawtooth"; "" is a sine. Each peaks at the amplitude.
        time_constant: of the RC, in seconds; 0 is 1.2 crossing periods.
        harmonics: of a sine, from the second on, relative to the first.
        offset: added to the signal.
        hysteresis: to either side.
        noise: RMS, in the signal's unit, drawn anew for each crossing.
        seed: of the noise. Give I and Q different ones.
        delay: in seconds, where the inputs part as fast as a sine leaves silence.
        dispersion: the delay goes with that speed to the power of minus this.
        clock_error: the share by which the reference is faster than stated.
    """

    circuit: str = ""
    time_constant: float = 0
    harmonics: Sequence[float] = ()
    offset: float = 0
    hysteresis: float = 0
    noise: float = 0
    seed: int = 0
    delay: float = 0
    dispersion: float = 0
    clock_error: float = 0

    def check(self, ref: Reference) -> None:
        period, size = 1 / ref.crossing_rate, ref.amplitude
        if self.circuit not in ("", *CIRCUITS):
            raise ValueError(f"circuit is {self.circuit!r}; it must be {', '.join(CIRCUITS)} or ''")
        if self.time_constant:
            if self.circuit != "rc":
                raise ValueError("time_constant is that of an RC, so it needs the circuit rc")
            _native.check_range("time_constant", self.time_constant, period / 100, 1e4 * period)
        if np.ndim(self.harmonics) != 1 or len(self.harmonics) > MOST_HARMONICS:
            raise ValueError(f"harmonics must be a row of up to {MOST_HARMONICS} numbers")
        for each in self.harmonics:
            _native.check_range("a harmonic", each, -0.5, 0.5)
        if any(self.harmonics) and self.circuit not in ("", "sine"):
            raise ValueError(f"harmonics are those of a sine, but the circuit is {self.circuit}")
        for name, low, high in (
            ("offset", -size, size),
            ("hysteresis", 0, size),
            ("noise", 0, size),
            ("delay", 0, period / 2),
            ("dispersion", 0, 1),
            ("clock_error", -0.1, 0.1),
        ):
            _native.check_range(name, getattr(self, name), low, high)
        whole_number("seed", self.seed, 0, 2**63)

    def ramp(self, offsets: Floats, signs: Floats, rate: float) -> Floats:
        """The reference with a peak of 1, times its crossing's sign, so that it always rises."""
        if self.circuit == "rc":
            tau = self.time_constant * rate or USUAL_TIME_CONSTANT
            return 2 * np.expm1(-(offsets + 0.5) / tau) / math.expm1(-1 / tau) - 1
        if self.circuit in ("triangle", "sawtooth"):
            return 2 * offsets
        total = np.sin(np.pi * offsets)
        for order, size in enumerate(self.harmonics, 2):
            total += size * np.sin(order * np.pi * offsets) * (1 if order % 2 else signs)
        return total
