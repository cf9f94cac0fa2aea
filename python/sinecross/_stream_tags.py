# SPDX-License-Identifier: GPL-3.0-or-later
"""The values of the tags that Python code reads and writes."""

import math
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

import pmt

from . import _native
from ._arrays import Reference
from ._checks import whole_number

TAG_INTERVAL = 8192


@dataclass(frozen=True)
class Stream:
    """What a `sinecross` tag says."""

    ref: Reference
    index: int
    source_rate: float = 0

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Stream":
        fields = {"source_rate": 0} | fields
        for name in ("crossing_rate", "amplitude", "bandwidth", "index", "source_rate"):
            if not is_number(fields.get(name)):
                raise ValueError(f"{name} is {fields.get(name, 'missing')}; it must be a number")
        if fields["source_rate"]:
            _native.check_rate("source_rate", fields["source_rate"])
        return cls(
            Reference(*(float(fields[n]) for n in ("crossing_rate", "amplitude", "bandwidth"))),
            whole_number("index", fields["index"], 1 - 2**62, 2**62 - 1),
            float(fields["source_rate"]),
        )

    @classmethod
    def from_pmt(cls, value: Any) -> "Stream":
        fields = _to_python(value)
        if not isinstance(fields, dict):
            raise ValueError("it must be a dict")
        return cls.from_fields(fields)

    def fields(self) -> dict[str, Any]:
        known_source = {"source_rate": self.source_rate} if self.source_rate else {}
        return {"index": self.index} | asdict(self.ref) | known_source

    def to_pmt(self) -> Any:
        return pmt.to_pmt(self.fields())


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
