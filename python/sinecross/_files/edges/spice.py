# SPDX-License-Identifier: GPL-3.0-or-later
"""The raw files of ngspice and LTspice, binary or ASCII."""

import sys
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._method.arrays import Floats
from ..._method.edges.capture import BATCH, EdgeCapture
from .channels import choose_channels
from .request import Request
from .text import MAX_LINE
from .traces import capture_of_trace


def read_spice(request: Request) -> EdgeCapture:
    stream = request.stream
    wide = stream.peek(2)[1:2] == b"\0"  # LTspice writes UTF-16

    def lines() -> Iterator[str]:
        while line := stream.readline(MAX_LINE):
            yield (line + stream.read(wide)).decode("utf-16-le" if wide else "latin-1", "replace")

    plots: list[str] = []
    while True:
        header, names, kind = _header(lines())
        if not kind or not header.get("no. points", "").isdecimal():
            held = f"holds only: {', '.join(plots)}" if plots else "is truncated"
            raise ValueError(f"it {held}; save a transient analysis, which has time")
        points, flags = int(header["no. points"]), header.get("flags", "").lower()
        if [name.lower() for name in names[:1]] == ["time"] and "complex" not in flags:
            break
        plots.append(header.get("plotname", "a plot"))
        if kind == "binary":
            for _ in range(min(points * len(names), 2**32)):
                if not stream.read(16 if "complex" in flags else 8):
                    break
    if "fastaccess" in flags:
        raise ValueError("it is in LTspice's Fast Access order; save it again without that")
    aliases = [
        [name, name[2:-1]] if name.lower().startswith("v(") else [name] for name in names[1:]
    ]
    chosen = [
        0,
        *(
            1 + k
            for k in choose_channels(aliases, request.channel, request.reference)
            if k is not None
        ),
    ]
    narrow = "ltspice" in header.get("command", "").lower() and "double" not in flags
    row = np.dtype([("time", "<f8"), ("rest", "<f4" if narrow else "<f8", (len(names) - 1,))])
    numbers = (float(line.split()[-1]) for line in lines() if line.strip())

    def blocks() -> Iterator[Floats]:
        batch = max(BATCH // len(names), 1)
        # A run that was interrupted has not counted its points.
        for done in range(0, points or sys.maxsize, batch):
            count = min(batch, points - done) if points else batch
            if kind == "binary":
                data = stream.read(count * row.itemsize)
                found = np.frombuffer(data, row, len(data) // row.itemsize)
                table = np.column_stack([found["time"], found["rest"]])
            else:
                table = np.fromiter(islice(numbers, count * len(names)), np.float64)
            if points and table.size < count * len(names):
                raise ValueError(f"it is truncated: it promises {points} points")
            if not (count := table.size // len(names)):
                return
            table = table.ravel()[: count * len(names)].reshape(count, -1)[:, chosen]
            table[:, 0] = np.abs(table[:, 0]) + float(
                header.get("offset", 0)
            )  # LTspice flags by sign
            request.report_progress()
            yield table

    capture = capture_of_trace(blocks(), request, names[chosen[1]])
    if _header(lines())[2]:
        capture.notices.append("it holds further runs or plots; only the first transient is read")
    return capture


def _header(lines: Iterator[str]) -> tuple[dict[str, str], list[str], str]:
    """A plot's fields, its variables, and "binary" or "values"; or "" if the file ends first."""
    fields: dict[str, str] = {}
    names: list[str] = []
    for line in lines:
        key, _, value = line.partition(":")
        if key.lower() in ("binary", "values"):
            return fields, names, key.lower()
        if "variables" in fields and len(words := line.split()) > 2:
            names.append(words[1])
        elif value:
            fields[key.lower()] = value.strip()
    return fields, names, ""
