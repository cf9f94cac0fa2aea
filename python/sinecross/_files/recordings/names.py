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

# All of these hold I and Q. A time is UTC if the name has a `utc` group that matches.
PATTERNS = {
    "gqrx": rf"gqrx_{_DATE}_{_CLOCK}(?P<utc>)_(?P<frequency>\d{{1,12}})_{_RATE}_fc\.raw$",
    "SatDump": rf"{_DATE}_{_CLOCK}(?P<utc>)(-(?P<milli>\d{{3}}))?_{_RATE}SPS_{_TUNING}",
    "SDR++": rf"baseband_{_TUNING}_{_CLOCK}_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{{4}})",
    "SDR# or HDSDR": rf"(SDRSharp|HDSDR|SDRuno)_{_DATE}_{_CLOCK}(?P<utc>Z)?_{_TUNING}(?!_AF)",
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
    is_utc: bool


def read_name(name: str) -> Name | None:
    for program, pattern in PATTERNS.items():
        if found := re.search(pattern, name, re.IGNORECASE):
            parts, time = found.groupdict(), None
            with contextlib.suppress(ValueError):
                time = parse_time("{year}-{month}-{day}T{hour}:{minute}:{second}".format(**parts))
                time += Fraction(int(parts.get("milli") or 0), 1000)
            frequency = float(parts["frequency"]) * (1000 if parts.get("kilo") else 1)
            return Name(
                program, float(parts.get("rate", 0)), frequency, time, parts.get("utc") is not None
            )
    return None
