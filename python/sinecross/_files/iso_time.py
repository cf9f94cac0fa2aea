# SPDX-License-Identifier: GPL-3.0-or-later
"""Times of day as ISO 8601 text, kept exact: datetime alone would stop at microseconds."""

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
    match = ISO_TIME.fullmatch(str(text))
    try:
        minute = datetime.fromisoformat((match[1] + (match[3] or "Z")).upper() if match else "")
    except ValueError:
        raise ValueError(f"the time {text!r} must look like 2024-05-31T12:00:00.5Z") from None
    assert match
    whole = (minute - _EPOCH.replace(tzinfo=timezone(timedelta()))) // timedelta(seconds=1)
    return whole + Fraction(match[2].replace(",", "."))


def format_time(seconds: Fraction) -> str:
    whole, picoseconds = divmod(round(seconds * 10**12), 10**12)
    fraction = f".{picoseconds:012d}".rstrip("0").rstrip(".")
    return f"{(_EPOCH + timedelta(seconds=whole)).isoformat()}{fraction}Z"
