# SPDX-License-Identifier: GPL-3.0-or-later
"""What the user says of a file of edges."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ..inputs import is_regular, scratch_copy

BLOCK_BYTES = 2**18  # read at once
SMALLEST_BLOCK = 2**13


@dataclass(frozen=True)
class Request:
    path: Path
    stream: io.BufferedReader
    unit: Decimal | None  # in seconds
    channel: str | None
    reference: str | None
    inputs: tuple[str, str] | None  # a time tagger's, for rising and falling edges
    progress: Callable[[int], object]  # is told how many bytes have been read
    threshold: float | None = None  # of an analog trace

    def read_block(self) -> bytes:
        """From a slow sender, a smaller one. It is empty only at the end."""
        block = self.stream.read(SMALLEST_BLOCK)
        if len(block) == SMALLEST_BLOCK:
            more = self.stream.read if self.stream.seekable() else self.stream.read1
            block += more(BLOCK_BYTES - SMALLEST_BLOCK)
        self.report_progress()
        return block

    def report_progress(self) -> None:
        if self.stream.seekable():
            self.progress(self.stream.tell())

    def regular_file(self) -> Path:
        return self.path if is_regular(self.path) else scratch_copy(self.stream)

    def refuse_channels(self, what: str) -> None:
        if self.channel is not None or self.reference is not None:
            raise ValueError(f"{what} has no channels to choose from")

    def refuse_other_unit(self, own: Decimal, what: str) -> None:
        if self.unit and abs(self.unit / own - 1) > 1e-9:
            raise ValueError(f"{what}, but --unit says {self.unit:.3g} s; leave --unit out")
