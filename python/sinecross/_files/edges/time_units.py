# SPDX-License-Identifier: GPL-3.0-or-later
"""The unit that a column's name states."""

import re
from decimal import Decimal

from .cells import unit_of

_SMALL = "milli|micro|nano|pico|femto"
_UNIT = (
    rf"(?P<factor>\d+(?:\.\d+)?(?:e-?\d{{1,2}})?)? ?(?:(?P<word>{_SMALL})[- ]?s(?:ec(?:ond)?s?)?|"
    r"(?P<letter>[munpf\u00b5\u03bc]?)s(?:ec(?:ond)?s?)?|(?P<long>min(?:ute)?s?|h|hours?))"
)
_WHOLE = re.compile(rf"(?:in )?{_UNIT}", re.IGNORECASE)
_WORD = re.compile(rf"(?<![\w.^-]){_UNIT}(?![\w.])", re.IGNORECASE)


def unit_in(name: str) -> Decimal | None:
    """In seconds. Raises ValueError for brackets that hold no unit, or not a unit alone."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_/]", " ", name[:200])
    if brackets := re.findall(r"[\[(]([^\])]*)", words):
        if not (found := next(filter(None, map(_WHOLE.fullmatch, map(str.strip, brackets))), None)):
            raise ValueError(f"the unit of {name[:60]!r} is not understood; give it with --unit")
    elif not (found := _WORD.search(words)):
        return None
    if found["long"]:
        return Decimal(found["factor"] or 1) * (60 if found["long"][0] in "mM" else 3600)
    word = (found["word"] or "").lower()
    prefix = "u" if word == "micro" else word[:1] or found["letter"]
    return Decimal(found["factor"] or 1) * unit_of(prefix) or None
