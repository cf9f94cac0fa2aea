# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads edges from a .npy file."""

import tokenize
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._method.edges.capture import BATCH, EdgeCapture
from ..._method.edges.columns import Columns, capture_of_columns
from .request import Request


def read_npy(request: Request) -> EdgeCapture:
    request.refuse_channels("a .npy file")
    path = request.regular_file()

    def mapped() -> NDArray[Any]:
        try:
            return np.lib.format.open_memmap(path, mode="r")
        except (ValueError, SyntaxError, TypeError, OverflowError, tokenize.TokenError) as problem:
            raise ValueError(
                f"it is truncated, or not a .npy array of numbers ({problem})"
            ) from None

    shape, dtype = mapped().shape, mapped().dtype
    if not shape or shape[1:] not in ((), (1,), (2,)) or dtype.kind not in "iuf":
        raise ValueError(
            f"it holds {dtype} of shape {shape}; save N times, or N rows of time and level"
        )

    def pieces() -> Iterator[Columns]:
        for start in range(0, shape[0], BATCH):
            # Mapped afresh each time, or the pages already read would stay in memory.
            rows = np.array(mapped()[start : start + BATCH]).reshape(-1, *(shape[1:] or (1,)))
            request.progress(start * rows[0].nbytes)
            yield rows[:, 0], rows[:, 1] if rows.shape[1] == 2 else None

    return capture_of_columns(pieces(), request.unit or Decimal(1), shape[1:] == (2,))
