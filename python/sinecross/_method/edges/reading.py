# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture's edges themselves, by the reader that the decoder has too."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._native import Diagnosis, EdgeInput, Severity
from .capture import EXACT, READING, Batch, EdgeCapture
from .problems import refuse_if
from .replay import replay_of

PATIENCE_S = 10  # from a slow sender, after this long,
SLOW_PATIENCE = 4096  # so many edges will do

# Before an edge that `follows_loss`, others are lost, so the level there is not known.
EDGE = np.dtype([*READING.descr, ("follows_loss", "?")])
Edges = NDArray[Any]


class EdgeReader:
    """`period` is the usual time between edges, in ticks. With 0, a counter's wraps stay in."""

    def __init__(
        self, capture: EdgeCapture, period: float, counter_bits: int = 0, invert: bool = False
    ) -> None:
        self.capture, self._invert = capture, invert
        self._input = EdgeInput(
            capture.format, period, capture.channel, capture.reference_channel, counter_bits
        )
        self._level: bool | None = None
        self.count = 0
        self.remarks: list[Diagnosis] = []

    @property
    def counter_bits(self) -> int:
        return self._input.counter_bits()

    def problem(self) -> Diagnosis:
        return self._input.problem()

    def seconds_at(self, ticks: int) -> Decimal:
        return EXACT.add(self.capture.origin, EXACT.multiply(int(ticks), self.capture.tick))

    def read(self, batch: Batch | None) -> Edges:
        """The comparator's edges that are certain now. None is the end."""
        if batch is None or isinstance(batch, bytes):
            columns = self._input.read(batch or b"", batch is None)
        else:
            columns = self._input.unwrap(batch["ticks"], batch["rising"], batch["is_reference"])
        for message in self._input.take_messages():
            if message.severity == Severity.fatal:
                refuse_if(message)
            self.remarks = [*self.remarks[:4], message]
        if (now := self._input.now()) is not None:
            self.capture.extent.start, self.capture.extent.end = map(self.seconds_at, (0, now))
        edges = np.empty(len(columns[0]), EDGE)
        for name, column in zip(EDGE.names or (), columns, strict=True):
            edges[name] = column
        return self._with_levels(edges[~edges["is_reference"]])

    def _with_levels(self, edges: Edges) -> Edges:
        if not self.capture.has_levels:
            edges["rising"] = (self.count + np.arange(len(edges))) % 2 == 1
        edges["rising"] ^= self._invert
        if len(edges):
            before = not edges["rising"][0] if self._level is None else self._level
            edges["follows_loss"] |= edges["rising"] == np.r_[before, edges["rising"][:-1]]
            self._level, self.count = edges["rising"][-1], self.count + len(edges)
        return edges

    def windows(self, size: int, may_hurry: bool = False) -> Iterator[Edges]:
        """All edges, from the start. If it `may_hurry`, a slow sender's first window is short."""
        held: Edges = np.empty(0, EDGE)
        for batch in replay_of(self.capture).preview():
            held = np.concatenate([held, self.read(batch)])
            is_due = may_hurry and self.capture.waited() > PATIENCE_S
            while len(held) >= (SLOW_PATIENCE if is_due else size):
                yield held[:size]
                held, may_hurry, is_due = held[size:], False, False
        held = np.concatenate([held, self.read(None)])
        yield from (held[at : at + size] for at in range(0, len(held), size))
