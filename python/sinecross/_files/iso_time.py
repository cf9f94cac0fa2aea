# SPDX-License-Identifier: GPL-3.0-or-later
"""Times of day as ISO 8601 text, kept exact: datetime alone would stop at microseconds."""

import contextlib
import re
from datetime import datetime, timedelta, timezone
from fractions import Fraction

ISO_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-6]\d(?:[.,]\d{1,30})?) ?(Z|[-+]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_EPOCH = datetime(1970, 1, 1)


def parse_time(text: object) -> Fraction:
    """Seconds since 1970. A time without a zone counts as UTC."""
    if match := ISO_TIME.fullmatch(str(text)):
        with contextlib.suppress(ValueError):
            zone = (match[3] or "").upper().replace(":", "").replace("Z", "") or "+00"
            minute = datetime.fromisoformat(f"{match[1]}{zone[:3]}:{zone[3:] or '00'}")
            whole = (minute - _EPOCH.replace(tzinfo=timezone(timedelta()))) // timedelta(seconds=1)
            return whole + Fraction(match[2].replace(",", "."))
    raise ValueError(f"the time {text!r} must look like 2024-05-31T12:00:00.5Z")


def format_time(seconds: Fraction) -> str:
    whole, picoseconds = divmod(round(seconds * 10**12), 10**12)
    fraction = f".{picoseconds:012d}".rstrip("0").rstrip(".")
    return f"{(_EPOCH + timedelta(seconds=whole)).isoformat()}{fraction}Z"
