# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as plain arrays of numbers, in SigMF's naming of data types."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._item_types import COMPLEX, REAL, ItemType

CHUNK_ITEMS = 2**16

EXTENSIONS = {
    ".f32": "rf32_le",
    ".cf32": "cf32_le",
    ".cu8": "cu8",
    ".cs8": "ci8",
    ".cs16": "ci16_le",
    ".s16": "ri16_le",
    **dict.fromkeys([".cfile", ".complex", ".fc32"], "cf32_le"),
    ".sc16": "ci16_le",
    ".sc8": "ci8",
}


RAW_NAMES = ", ".join(suffix[1:] for suffix in EXTENSIONS)


class Datatype:
    """Integers are scaled to +-1; unsigned ones lie around the middle of their range."""

    def __init__(self, name: str) -> None:
        match = re.fullmatch(r"([rc])([iu]8|[iu]16|[iu]32|f32|f64)(_le|_be)?", name)
        if not match:
            raise ValueError(f"the data type {name!r} is not one of SigMF's, such as cf32_le")
        self.name = name
        self.items: ItemType = COMPLEX if match[1] == "c" else REAL
        order = ">" if match[3] == "_be" else "<"
        self.part = np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}")
        self.size = self.part.itemsize * (2 if self.items.is_complex else 1)
        half_range = 2.0 ** (8 * self.part.itemsize - 1)
        self._zero = half_range - 0.5 if self.part.kind == "u" else 0
        self._scale = {"f": 1, "i": half_range, "u": half_range - 0.5}[self.part.kind]

    def decode(self, parts: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = parts if self.part.kind == "f" else (parts - self._zero) / self._scale
            return scaled.astype(np.float32).view(self.items.dtype)

    def encode(self, samples: NDArray[Any]) -> tuple[NDArray[Any], int]:
        """Return the numbers to store, and how many were clipped."""
        parts = samples.view(np.float32)
        if self.part.kind == "f":
            return parts.astype(self.part), 0
        limits = np.iinfo(self.part)
        codes = np.rint(parts.astype(np.float64) * self._scale + self._zero)
        clipped = int(np.count_nonzero((codes < limits.min) | (codes > limits.max)))
        return np.clip(codes, limits.min, limits.max).astype(self.part), clipped


@dataclass(frozen=True)
class RawData:
    """A stretch of a file that holds items of one type."""

    path: Path
    datatype: Datatype
    start: int
    size: int  # bytes
    channels: int = 1  # interleaved
    channel: int = 0

    @property
    def _frame(self) -> int:
        return self.datatype.size * self.channels

    @property
    def length(self) -> int:
        return self.size // self._frame

    def require_whole_items(self) -> None:
        if self.size % self._frame:
            raise ValueError(
                f"{self.path} is truncated: {self.size} bytes is not a whole number of "
                f"{self._frame}-byte {self.datatype.name} samples"
            )

    def parts(self, first: int, end: int, step: int = CHUNK_ITEMS) -> Iterator[NDArray[Any]]:
        """The stored numbers of items [first, end), `step` items at a time."""
        with self.path.open("rb") as file:
            file.seek(self.start + first * self._frame)
            for at in range(first, end, step):
                wanted = min(step, end - at) * self._frame
                data = file.read(wanted)
                if len(data) < wanted:
                    raise ValueError(f"{self.path} was truncated while it was being read")
                frames = np.frombuffer(data, self.datatype.part).reshape(
                    wanted // self._frame, self.channels, -1
                )
                yield frames[:, self.channel].ravel()

    def samples(self) -> Iterator[NDArray[Any]]:
        return map(
            self.datatype.decode, self.parts(0, self.length, max(CHUNK_ITEMS // self.channels, 1))
        )
