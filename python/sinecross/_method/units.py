# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities as people read them."""

import math

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def _power_of(value: float) -> int:
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and math.isfinite(value) else 0
    return min(max(power, -15), 9)


def to_the_bin(hertz: float, bin_hz: float) -> str:
    """Its last digit is worth a bin, or up to ten times less."""
    last = math.floor(math.log10(bin_hz))
    rounded = round(hertz, -last) + 0.0
    power = _power_of(rounded)
    return f"{rounded / 10**power:.{max(power - last, 0)}f} {_PREFIXES[power]}Hz"


def engineering(value: float, unit: str, digits: int = 6) -> str:
    power = _power_of(value)
    return f"{value / 10**power:.{digits}g} {_PREFIXES[power]}{unit}"
