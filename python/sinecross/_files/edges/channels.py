# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the channels that the user named."""

import re

_NUMBERED = re.compile(r"(?:channel|chan|ch|c|d)?[ _]*(\d{1,8})(?!\d)", re.IGNORECASE)


class SeveralChannels(ValueError):
    def __init__(self, names: list[str], listing: str = "") -> None:
        listing = listing or ", ".join(map(repr, names[:20]))
        super().__init__(f"choose the comparator with --channel; the channels are: {listing}")
        self.names = names


def _number_in(name: str) -> int | None:
    """As in CH1, CH1V, C1 in V, CH 1 (V) or D1."""
    return int(match[1]) if (match := _NUMBERED.match(name.strip())) else None


def choose_channels(
    names: list[list[str]], channel: str | None, reference: str | None
) -> tuple[int, int | None]:
    """Return the comparator's and the reference's places in `names`, which lists each channel's
    names, the fullest first. A number picks by the number in a name, or by place if none has one.
    """
    listing = ", ".join(repr(aliases[0]) for aliases in names[:20]) or "none"
    numbers = [_number_in(each[0]) for each in names]
    is_numbered = any(number is not None for number in numbers) or any(
        each[0][-1:].isdecimal() for each in names
    )

    def find(wanted: str) -> int:
        key = wanted.strip().casefold()
        is_number = key.isdecimal() and len(key) < 9
        spellings = [key, *(f"{stem}{key}" for stem in ("channel ", "channel", "ch", "d"))]
        matches = [
            [i for i, each in enumerate(names) if spelling in map(str.casefold, each)]
            for spelling in (spellings if is_number else [key])
        ]
        if _NUMBERED.fullmatch(key):
            bare = [re.sub(r"[ _]", "", each[0]).casefold() for each in names]
            same = [i for i, number in enumerate(numbers) if number == _number_in(key)]
            matches.append([i for i in same if is_number or bare[i].startswith(key)])
        if found := next(filter(None, matches), None):
            if len(found) > 1:
                listed = ", ".join(repr(names[i][0]) for i in found)
                raise ValueError(f"the channel {wanted!r} could be any of {listed}")
            return found[0]
        if is_number and not is_numbered and int(key) < len(names):
            return int(key)
        raise ValueError(f"there is no channel {wanted!r}; the channels are: {listing}")

    reference_at = None if reference is None else find(reference)
    candidates = [find(channel)] if channel is not None else range(len(names))
    others = [i for i in candidates if i != reference_at]
    if not others:
        raise ValueError(f"no channel is left for the comparator; the channels are: {listing}")
    if len(others) > 1:
        raise SeveralChannels([names[i][0] for i in others])
    return others[0], reference_at
