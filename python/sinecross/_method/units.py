# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities as people read them."""

import math

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def engineering(value: float, unit: str, digits: int = 6) -> str:
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    power = min(max(power, -15), 9)
    return f"{value / 10**power:.{digits}g} {_PREFIXES[power]}{unit}"
