# SPDX-License-Identifier: GPL-3.0-or-later
"""The values of the tags that Python code reads and writes."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pmt

from .. import _native
from .._method.arrays import Reference

TAG_INTERVAL = 8192


@dataclass(frozen=True)
class Stream:
    """What a `sinecross` tag says."""

    ref: Reference
    index: int
    source_rate: float = 0
    padding: int = 0  # these two describe a burst
    source_length: int = 0

    @classmethod
    def from_pmt(cls, value: Any) -> "Stream":
        rate, amplitude, bandwidth, source_rate, index, *burst = _native.read_stream_tag(value)
        return cls(Reference(rate, amplitude, bandwidth), index, source_rate, *burst)

    def to_pmt(self, item: complex | None = None) -> Any:
        """`item` is the one that the tag will be on."""
        ref = self.ref
        sine = ref.crossing_rate, ref.amplitude, ref.bandwidth
        burst = self.padding, self.source_length
        return _native.stream_tag(*sine, self.source_rate, self.index, *burst, item)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _to_python(value: Any) -> Any:
    try:
        return pmt.to_python(value)
    except (ValueError, TypeError, RuntimeError):
        return None


def frequency_from_pmt(value: Any) -> float | None:
    frequency = _to_python(value)
    return float(frequency) if is_number(frequency) else None


def time_from_pmt(value: Any) -> Fraction | None:
    """An `rx_time`, in seconds."""
    parts = _to_python(value)
    if isinstance(parts, tuple) and len(parts) == 2 and all(map(is_number, parts)):
        return Fraction(parts[0]) + Fraction(parts[1])
    return None


def time_to_pmt(seconds: Fraction) -> Any:
    whole = max(math.floor(seconds), 0)
    return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(float(seconds - whole)))
