# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads edges from a Value Change Dump (IEEE 1364), token by token."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

import numpy as np

from ..._method.edges.capture import (
    BATCH,
    EXACT,
    STAMP,
    UNITS,
    EdgeCapture,
    Extent,
    Stamps,
    capture_of,
)
from .channels import choose_channels
from .request import Request
from .text import excerpt, numbered_blocks, numbered_lines

MAX_VARIABLES = 10**6
MAX_DECLARATION_TOKENS = 64
VIVADO_MARKS = ("_TRIGGER", "_WINDOW", "_GAP")
LEVELS = {**dict.fromkeys("0lL", False), **dict.fromkeys("1hH", True)}

Edge = tuple[int, bool, bool]  # its time, whether it rises, and whether it is the reference's
Tokens = Iterator[tuple[int, str]]


@dataclass
class Variable:
    code: str
    width: int
    names: list[str]  # the fullest first
    last_bit: int = 0  # the number of a vector's rightmost bit


def read_vcd(request: Request) -> EdgeCapture:
    lines = numbered_lines(numbered_blocks(request))
    tokens = ((number, token) for number, line in lines for token in line.split())
    timescale, variables = _read_header(tokens)
    probes = [each for each in variables if each.names[1] not in VIVADO_MARKS]
    from_vivado = len(probes) < len(variables)  # it writes 1 ps, but counts samples
    if timescale and not from_vivado:
        request.refuse_other_unit(timescale, f"its $timescale is {timescale:.3g} s")
    if from_vivado and not request.unit:
        raise ValueError("Vivado counts samples, not time; give its clock's period as --unit")
    tick = request.unit or timescale
    if not tick:
        raise ValueError("it has no $timescale; give the time unit with --unit")

    wires: dict[tuple[str, int], list[str]] = {}
    for each in probes:
        if each.width == 1:
            wires.setdefault((each.code, 0), []).extend(each.names)
        for wanted in filter(None, (request.channel, request.reference)):
            bit = re.fullmatch(r"(.*?) ?\[([0-9]{1,6})\]", wanted)
            place = abs(int(bit[2]) - each.last_bit) if bit and bit[1] in each.names else each.width
            if place < each.width:
                wires.setdefault((each.code, place), []).append(wanted)
    chosen = choose_channels(list(wires.values()), request.channel, request.reference)
    watched = [list(wires)[place] for place in chosen if place is not None]
    extent = Extent()
    edges = _edges(tokens, watched, tick, extent)
    capture = capture_of(_batches(edges), tick, True, len(watched) > 1)
    capture.extent = extent
    return capture


def _batches(edges: Iterator[Edge]) -> Iterator[tuple[Decimal, Stamps]]:
    origin = None
    while batch := list(islice(edges, BATCH)):
        origin = batch[0][0] if origin is None else origin
        yield Decimal(origin), np.array([(time - origin, *rest) for time, *rest in batch], STAMP)


def _section(tokens: Tokens, keyword: str, number: int) -> Iterator[str]:
    for _, token in tokens:
        if token.lower() == "$end":
            return
        yield token
    raise ValueError(f"it is truncated: the {keyword} on line {number} has no $end")


def _read_header(tokens: Tokens) -> tuple[Decimal | None, list[Variable]]:
    timescale = None
    scopes: list[str] = []
    variables: list[Variable] = []
    for number, token in tokens:
        if not token.startswith("$"):
            continue  # sigrok-cli can print a line of its own first
        keyword = token.lower()
        section = _section(tokens, keyword, number)
        words = list(islice(section, MAX_DECLARATION_TOKENS))
        for _ in section:
            pass
        if keyword == "$enddefinitions":
            return timescale, variables
        if keyword == "$timescale":
            timescale = _timescale("".join(words), number)
        elif keyword == "$scope":
            scopes = [*scopes[-100:], *words[-1:]]
        elif keyword == "$upscope":
            scopes = scopes[:-1]
        elif keyword == "$var":
            if len(words) < 4:
                raise ValueError(f"line {number}: $var needs a type, size, identifier and name")
            if len(variables) >= MAX_VARIABLES:
                raise ValueError(f"it declares more than the limit of {MAX_VARIABLES} variables")
            is_bits = words[0].lower() not in ("real", "realtime", "event")
            if is_bits and re.fullmatch("[0-9]{1,6}", words[1]):
                variables.append(_variable(words, scopes))
    raise ValueError("it is empty or truncated: a VCD file's header ends with $enddefinitions")


def _variable(words: list[str], scopes: list[str]) -> Variable:
    name = " ".join(words[3:]).replace(" [", "[")
    bits = re.search(r"\[[0-9]+:([0-9]{1,6})\]$", name)
    plain = name[: bits.start()] if bits else name
    names = [".".join([*scopes, name]), name, ".".join([*scopes, plain]), plain]
    names.append(plain.rpartition("/")[2])  # Vivado puts the hierarchy into the name
    return Variable(words[2], int(words[1]), names, int(bits[1]) if bits else 0)


def _timescale(text: str, number: int) -> Decimal:
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]{1,15})?)([munpf]?s)", text.lower())
    if not match or not Decimal(match[1]):
        raise ValueError(f"line {number}: $timescale is {excerpt(text)}; it should be like 1 ns")
    return Decimal(match[1]) * UNITS[match[2]]


def _edges(
    tokens: Tokens, watched: list[tuple[str, int]], tick: Decimal, extent: Extent
) -> Iterator[Edge]:
    """Watches bits of variables, the comparator's first. An unknown level makes no edge."""
    levels: list[bool | None] = [None] * len(watched)
    codes = {code for code, _ in watched}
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
            value, code = token[1:] or "x", next(tokens, (0, ""))[1]
        elif kind == "$":
            if token.lower() == "$comment":
                for _ in _section(tokens, token, number):
                    pass
            continue
        else:
            raise ValueError(f"line {number}: {excerpt(token)} is not a time or a value change")
        for place, (own_code, bit) in enumerate(watched if code in codes else ()):
            if own_code == code:
                # A vector is written without its leading zeros.
                level = LEVELS.get(
                    value[-1 - bit] if bit < len(value) else value[0].replace("1", "0")
                )
                if level is not None and levels[place] == (not level):
                    yield now, level, place == 1
                levels[place] = level
                if extent.start is None and levels[0] is not None:
                    extent.start = EXACT.multiply(now, tick)
    if levels[0] is not None:
        extent.end = EXACT.multiply(now, tick)
