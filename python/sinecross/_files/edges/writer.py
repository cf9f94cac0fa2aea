# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes edges, in the format that the file's name tells."""

import contextlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._method.edges.capture import UNITS
from ..staging import staged

WORDS = ("u16", "u32", "u64")
Rows = NDArray[np.int64]  # of ticks and level


def words_of(rows: Rows, format_name: str) -> bytes:
    return (rows[:, 0] * 2 + rows[:, 1]).astype(f"<u{int(format_name[1:]) // 8}").tobytes()


def _timescale(unit: Decimal) -> tuple[str, Decimal]:
    """The coarsest of a VCD's that holds whole ticks, or else a thousandth of one."""
    scales = {
        f"{times} {name}": times * size for name, size in UNITS.items() for times in (100, 10, 1)
    }
    fine = (each for each in scales.items() if unit % each[1] == 0 or each[1] <= unit / 1000)
    return next(fine, ("1 fs", UNITS["fs"]))


@contextlib.contextmanager
def create_edge_file(
    path: Path, unit: Decimal, format_name: str
) -> Iterator[Callable[[Rows], None]]:
    """Yield a function that appends rows. A name that tells nothing gets `format_name`."""
    suffix = path.suffix.lower()[1:]
    scale_name, scale = _timescale(unit)
    latest = None

    def append(rows: Rows) -> None:
        nonlocal latest
        if suffix == "csv":
            np.savetxt(file, rows * [float(unit) * 1e12, 1], "%.0f", ",")
        elif suffix != "vcd":
            file.write(words_of(rows, suffix if suffix in WORDS else format_name))
        elif len(rows):
            if latest is None:
                file.write(f"#0\n{1 - rows[0, 1]}!\n".encode())
            latest, ratio = int(rows[-1, 0]), unit / scale
            file.write(
                "".join(f"#{round(at * ratio)}\n{level}!\n" for at, level in rows.tolist()).encode()
            )

    with staged(path) as (draft,), draft.open("wb") as file:
        headers = {
            "csv": "time_ps,level\n",
            "vcd": f"$timescale {scale_name} $end\n$scope module sinecross $end\n"
            "$var wire 1 ! comparator $end\n$upscope $end\n$enddefinitions $end\n",
        }
        file.write(headers.get(suffix, "").encode())
        yield append
        if latest is not None:  # readers end a VCD at its last time, and would lose that change
            file.write(f"#{round((latest + 1) * unit / scale)}\n".encode())
