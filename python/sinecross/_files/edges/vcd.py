# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads edges from a Value Change Dump (IEEE 1364), token by token."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

from ..._method.edges.events import UNITS, Edge, EdgeCapture, capture_of
from .channels import choose_channels
from .text import Lines, excerpt

MAX_VARIABLES = 10**6
MAX_DECLARATION_TOKENS = 64

Tokens = Iterator[tuple[int, str]]


def read_vcd(
    lines: Lines, unit: Decimal | None, channel: str | None, reference: str | None
) -> EdgeCapture:
    tokens = ((number, token) for number, line in lines for token in line.split())
    timescale, wires = _read_header(tokens)
    if unit and timescale and unit != timescale:
        raise ValueError(
            f"its $timescale is {timescale:.3g} s, but --unit says {unit:.3g} s; leave --unit out"
        )
    tick = timescale or unit
    if not tick:
        raise ValueError("it has no $timescale; give the time unit with --unit")
    codes = list(wires)
    comparator, reference_at = choose_channels(list(wires.values()), channel, reference)
    watched = {codes[comparator]: False}
    if reference_at is not None:
        watched[codes[reference_at]] = True
    return capture_of(_edges(tokens, watched), tick, True, reference_at is not None)


def _section(tokens: Tokens, keyword: str, number: int) -> Iterator[str]:
    for _, token in tokens:
        if token.lower() == "$end":
            return
        yield token
    raise ValueError(f"it is truncated: the {keyword} on line {number} has no $end")


def _read_header(tokens: Tokens) -> tuple[Decimal | None, dict[str, list[str]]]:
    """Return the timescale, and the names of each one-bit variable by its identifier."""
    timescale = None
    scopes: list[str] = []
    wires: dict[str, list[str]] = {}
    declared = 0
    for number, token in tokens:
        if not token.startswith("$"):
            continue  # sigrok-cli can print a line of its own first
        keyword = token.lower()
        section = _section(tokens, keyword, number)
        words = list(islice(section, MAX_DECLARATION_TOKENS))
        for _ in section:
            pass
        if keyword == "$enddefinitions":
            return timescale, wires
        if keyword == "$timescale":
            timescale = _timescale("".join(words), number)
        elif keyword == "$scope":
            scopes = [*scopes[-100:], *words[-1:]]
        elif keyword == "$upscope":
            scopes = scopes[:-1]
        elif keyword == "$var":
            if len(words) < 4:
                raise ValueError(f"line {number}: $var needs a type, size, identifier and name")
            if (declared := declared + 1) > MAX_VARIABLES:
                raise ValueError(f"it declares more than the limit of {MAX_VARIABLES} variables")
            if words[1] == "1" and words[0].lower() not in ("real", "realtime", "event"):
                name = " ".join(words[3:]).replace(" [", "[")
                wires.setdefault(words[2], []).extend([".".join([*scopes, name]), name])
    raise ValueError("it is empty or truncated: a VCD file's header ends with $enddefinitions")


def _timescale(text: str, number: int) -> Decimal:
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]{1,15})?)([munpf]?s)", text.lower())
    if not match or not Decimal(match[1]):
        raise ValueError(f"line {number}: $timescale is {excerpt(text)}; it should be like 1 ns")
    return Decimal(match[1]) * UNITS[match[2]]


def _edges(tokens: Tokens, watched: dict[str, bool]) -> Iterator[Edge]:
    """A change to or from x or z is not an edge."""
    levels = dict.fromkeys(watched, "x")
    now = 0
    for number, token in tokens:
        kind = token[0]
        if kind == "#":
            if not (token[1:].isdecimal() and len(token) < 32):
                raise ValueError(f"line {number}: {excerpt(token)} is not a time")
            if (time := int(token[1:])) < now:
                raise ValueError(f"line {number}: time runs backwards, from {now} to {time}")
            now = time
            continue
        if kind in "01xXzZuUwWlLhH-" and len(token) > 1:
            value, code = kind, token[1:]
        elif kind in "bBrRsS":
            value, code = token[-1], next(tokens, (0, ""))[1]
        elif kind == "$":
            if token.lower() == "$comment":
                for _ in _section(tokens, token, number):
                    pass
            continue
        else:
            raise ValueError(f"line {number}: {excerpt(token)} is not a time or a value change")
        if code in watched:
            if levels[code] + value in ("01", "10"):
                yield now, value == "1", watched[code]
            levels[code] = value
