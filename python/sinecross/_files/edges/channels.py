# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the channels that the user named."""


def choose_channels(
    names: list[list[str]], channel: str | None, reference: str | None
) -> tuple[int, int | None]:
    """Return the comparator's and the reference's places in `names`, which lists each channel's
    names, the fullest first. A number picks by a name's last digits, or else by place."""
    listing = ", ".join(repr(aliases[0]) for aliases in names[:20]) or "none"

    def find(wanted: str) -> int:
        key = wanted.strip().casefold()
        spellings = [key, *(f"{stem}{key}" for stem in ("channel ", "channel", "ch", "d"))]
        for spelling in spellings if key.isdecimal() else [key]:
            found = [i for i, each in enumerate(names) if spelling in map(str.casefold, each)]
            if len(found) > 1:
                matches = ", ".join(repr(names[i][0]) for i in found)
                raise ValueError(f"the channel {wanted!r} could be any of {matches}")
            if found:
                return found[0]
        numbered = any(each[0][-1:].isdecimal() for each in names)
        if key.isdecimal() and not numbered and len(key) < 9 and int(key) < len(names):
            return int(key)
        raise ValueError(f"there is no channel {wanted!r}; the channels are: {listing}")

    reference_at = None if reference is None else find(reference)
    candidates = [find(channel)] if channel is not None else range(len(names))
    others = [i for i in candidates if i != reference_at]
    if not others:
        raise ValueError(f"no channel is left for the comparator; the channels are: {listing}")
    if len(others) > 1:
        raise ValueError(f"choose the comparator with --channel; the channels are: {listing}")
    return others[0], reference_at
