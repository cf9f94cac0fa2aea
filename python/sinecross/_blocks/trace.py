# SPDX-License-Identifier: GPL-3.0-or-later
"""The latest samples of an interpolator, and the stretch of them that an oscilloscope shows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .._files.chunks import Chunk
from .._item_types import ItemType
from .._method.arrays import Floats
from .python_blocks import ChunkSink

LENGTH = 8192


@dataclass(frozen=True)
class Sweep:
    places: Floats  # in samples after the trigger
    samples: NDArray[Any]
    unreliable: NDArray[np.bool_]
    triggered: bool


class Trace:
    def __init__(self, items: ItemType) -> None:
        self.sink = ChunkSink(items, self._store)
        self._latest = (np.empty(0, items.dtype), np.empty(0, bool))  # replaced whole, so no lock
        self._is_unreliable = False

    def _store(self, chunk: Chunk) -> None:
        marks = np.full(len(chunk.items), self._is_unreliable)
        for offset, key, value in chunk.tags:
            if key == "sinecross_unreliable":
                marks[offset:] = self._is_unreliable = pmt.to_bool(value)
        samples, unreliable = self._latest
        self._latest = (
            np.r_[samples, chunk.items[-LENGTH:]][-LENGTH:],
            np.r_[unreliable, marks[-LENGTH:]][-LENGTH:],
        )

    def levels(self) -> tuple[float, float, float] | None:
        """The mean, the RMS about it, and peak to peak, of the reliable samples' real part."""
        samples, unreliable = self._settled()
        values = samples.real[~unreliable].astype(float)
        return (values.mean(), values.std(), float(np.ptp(values))) if len(values) else None

    def unreliable_share(self) -> float:
        return float(self._settled()[1].mean())

    def sweep(self, length: int) -> Sweep:
        """The latest that begins where the signal rises through the middle of its range."""
        samples, unreliable = self._settled()
        start, triggered = float(max(len(samples) - length, 0)), False
        values = samples.real[: int(start) + 1].astype(float)
        if len(good := values[~unreliable[: len(values)]]) and (swing := np.ptp(good)) > 0:
            values -= good.min() + swing / 2
            # It has to come from well below to well above, or noise would trigger it.
            clear = np.flatnonzero(np.abs(values) > swing / 8)
            if len(rises := clear[:-1][np.diff(np.sign(values[clear])) > 0]):
                at = rises[-1] + np.argmax(values[rises[-1] :] > 0)
                start, triggered = at - values[at] / (values[at] - values[at - 1]), True
        shown = np.arange(int(start), min(int(start) + length + 1, len(samples)))
        return Sweep(shown - start, samples[shown], unreliable[shown], triggered)

    def _settled(self) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """Without both ends, which a stream's own would have rebuilt from too few crossings."""
        samples, unreliable = self._latest
        return samples[64:-64], unreliable[64:-64]
