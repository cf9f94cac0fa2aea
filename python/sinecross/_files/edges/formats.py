# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the reader for a file of edges."""

from collections.abc import Callable
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path

from ..._method.edges.events import EdgeCapture
from .npy import read_npy
from .table import read_table
from .text import numbered_lines
from .vcd import read_vcd


def open_capture(
    path: Path,
    unit: Decimal | None = None,
    channel: str | None = None,
    reference: str | None = None,
    progress: Callable[[int], object] = lambda _: None,
) -> EdgeCapture:
    """`unit` is in seconds, and `progress` is told how many bytes have been read."""
    if path.is_file() and path.stat().st_size == 0:
        raise ValueError("it is empty")
    if path.suffix.lower() == ".npy":
        if channel is not None or reference is not None:
            raise ValueError("a .npy file has no channels to choose from")
        return read_npy(path, unit or Decimal(1), progress)
    lines = numbered_lines(path, progress)
    start = list(islice(lines, 4))
    is_vcd = path.suffix.lower() == ".vcd" or any(line.startswith("$") for _, line in start)
    return (read_vcd if is_vcd else read_table)(chain(start, lines), unit, channel, reference)
