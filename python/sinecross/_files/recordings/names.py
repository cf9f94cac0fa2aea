# SPDX-License-Identifier: GPL-3.0-or-later
"""What recording programs put in the names of their files."""

import contextlib
import re
from dataclasses import dataclass
from fractions import Fraction

from ..iso_time import parse_time

_DATE = r"(?P<year>\d{4})-?(?P<month>\d\d)-?(?P<day>\d\d)"
_CLOCK = r"(?P<hour>\d\d)-?(?P<minute>\d\d)-?(?P<second>\d\d)"
_TUNING = r"(?P<frequency>\d{1,12})(?P<kilo>k)?Hz"
_RATE = r"(?P<rate>\d{1,12})"

# All of these hold I and Q. A time counts only if a `utc` group matches; others are local.
PATTERNS = {
    "gqrx": rf"gqrx_{_DATE}_{_CLOCK}(?P<utc>)_(?P<frequency>\d{{1,12}})_{_RATE}_fc\.raw$",
    "SatDump": rf"{_DATE}_{_CLOCK}(?P<utc>)(-(?P<milli>\d{{3}}))?_{_RATE}SPS_{_TUNING}",
    "SDR++": rf"baseband_{_TUNING}_{_CLOCK}_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{{4}})",
    "SDR# or HDSDR": rf"(SDRSharp|HDSDR|SDRuno)_{_DATE}_{_CLOCK}(?P<utc>Z)?_{_TUNING}(?!_AF)",
    "rtl_433": r"_(?P<frequency>\d{1,5}(\.\d{1,6})?)(?P<mega>M)(Hz)?"
    r"_(?P<rate>\d{1,5}(\.\d{1,3})?)k(sps)?\.c",
}
COMPLEX_TYPES = {
    ".raw": "cf32_le",
    ".f32": "cf32_le",
    ".s16": "ci16_le",
    ".s8": "ci8",
    ".u8": "cu8",
}


@dataclass(frozen=True)
class Name:
    program: str
    rate: float  # 0 if it is not given
    frequency: float
    time: Fraction | None


def read_name(name: str) -> Name | None:
    for program, pattern in PATTERNS.items():
        if found := re.search(pattern, name, re.IGNORECASE):
            parts, time = found.groupdict(), None
            if parts.get("utc") is not None:
                with contextlib.suppress(ValueError):
                    time = parse_time(
                        "{year}-{month}-{day}T{hour}:{minute}:{second}".format(**parts)
                    )
                    time += Fraction(int(parts.get("milli") or 0), 1000)
            scale = 10**6 if parts.get("mega") else 1000 if parts.get("kilo") else 1
            rate = Fraction(parts.get("rate", 0)) * (1000 if parts.get("mega") else 1)
            return Name(program, float(rate), float(Fraction(parts["frequency"]) * scale), time)
    return None
