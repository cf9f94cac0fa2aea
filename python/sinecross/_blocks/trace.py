# SPDX-License-Identifier: GPL-3.0-or-later
"""The latest crossings of a stream, from which an oscilloscope rebuilds what it shows."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._files.chunks import Chunk, Tag
from .._files.stream_tags import ChunkReader, described_runs
from .._item_types import ItemType
from .._method.arrays import Floats
from .._method.period import MOST_POINTS, find_period
from .python_blocks import ChunkSink

LENGTH = 2**16
MOST_REPAIRED = 200  # missing crossings in a sweep; more would make the window stall
COARSEST_STEP = 0.25  # crossing periods between a curve's points


@dataclass(frozen=True)
class Sweep:
    places: Floats  # in crossing periods
    values: NDArray[Any]
    unreliable: NDArray[np.bool_]


class Trace:
    """`offsets`, `amplitudes` and `doubtful` start at crossing `first`, as of the last update()."""

    def __init__(
        self,
        items: ItemType,
        untagged: tuple[float, float, float],
        half_width: int,
        repair: bool,
        formula: str,
    ) -> None:
        self.sink = ChunkSink(items, self._store)
        self.chosen_half_width, self._repair, self._formula = int(half_width), repair, formula
        self.rate = self._bt = 0.0
        self.first = self.end = 0
        self.is_watched = True  # if not, it keeps nothing, which a fast radio cannot afford
        self._items, self.is_complex = items, items.is_complex
        self._reader: ChunkReader | None = None
        self._untagged = _native.Stream(*untagged, 0) if any(untagged) else None
        self._lock = threading.Lock()
        self._pieces: list[tuple[Any, NDArray[Any]]] = []  # each with its Stream
        self._held = 0

    @property
    def half_width(self) -> int:
        return _native.half_width_for(self.chosen_half_width, self._bt)

    def _store(self, chunk: Chunk) -> None:
        if not self.is_watched:
            self._reader = None
            return
        self._reader = self._reader or ChunkReader(self._items)
        untagged, self._untagged = self._untagged, None
        if untagged and not any(tag[:2] == (0, "sinecross") for tag in chunk.tags):
            chunk.tags.insert(0, Tag(0, "sinecross", untagged.to_pmt()))
        chunk = self._reader.read(chunk)
        with self._lock:
            for stream, items in described_runs(chunk):
                self._held += len(items)
                if self._pieces:
                    last, earlier = self._pieces[-1]
                    if (last.index + len(earlier), last.crossing_rate) != (
                        stream.index,
                        stream.crossing_rate,
                    ):
                        self._pieces, self._held = [], len(items)
                    elif len(earlier) < 1024 and last.later(len(earlier)) == stream:
                        stream, items = self._pieces.pop()[0], np.r_[earlier, items]
                self._pieces.append((stream, items))
            while self._pieces and self._held - len(self._pieces[0][1]) > LENGTH:
                self._held -= len(self._pieces.pop(0)[1])

    def update(self) -> bool:
        """Returns whether there is enough to show."""
        with self._lock:
            if self._pieces:
                self._bt = (latest := self._pieces[-1][0]).bandwidth / latest.crossing_rate
            if self._held < 4 * self.half_width + 8:
                return False
            streams, pieces = zip(*self._pieces, strict=True)
        self.offsets, lengths = np.concatenate(pieces), [*map(len, pieces)]
        self.amplitudes = np.repeat([each.amplitude for each in streams], lengths)
        self.doubtful = np.repeat([each.doubtful for each in streams], lengths)
        self.rate, self.first = streams[-1].crossing_rate, streams[0].index
        self.end = self.first + len(self.offsets)
        return True

    def span(self) -> tuple[int, int]:
        """Without both ends, where too few crossings are known."""
        return self.first + self.half_width + 1, self.end - self.half_width - 2

    def period(self) -> float | None:
        """Of the signal, in crossings: from the latest curve, or else from all that is kept."""
        end = self.span()[1]
        recent = self.sweep(end - MOST_POINTS * COARSEST_STEP + 1, end)
        if len(recent.places) > 1 and (
            found := find_period(recent.values.real, ~recent.unreliable)
        ):
            return found * (recent.places[1] - recent.places[0])
        # On so slow a signal, the crossings' own values are as good as samples.
        signs = 1 - 2 * (np.arange(self.first, self.end) % 2)
        values = signs * self.amplitudes * np.sin(np.pi * self.offsets.real)
        return find_period(np.nan_to_num(values), np.isfinite(values))

    def sweep(self, start: float, stop: float) -> Sweep:
        step = min((stop - start) / 1024, COARSEST_STEP)
        places = start + step * np.arange(math.ceil((stop - start) / step) + 1)
        places = places[(places >= self.span()[0]) & (places <= self.span()[1])]
        values, unreliable = np.zeros((len(places), 2)), np.zeros(len(places), bool)
        centres = np.rint(places - self.first).astype(int)
        parts = self.offsets.view(np.float32).reshape(len(self.offsets), -1).T
        for amplitude in np.unique(
            self.amplitudes[centres]
        ):  # crossings of others count as missing
            own, usable = self.amplitudes[centres] == amplitude, self.amplitudes == amplitude
            for column, offsets in enumerate(np.where(usable, parts, np.nan)):
                signed = amplitude * (-1) ** (self.first % 2)
                values[own, column], damaged = _native.reconstruct_crossings(
                    offsets,
                    signed,
                    self._repair
                    and np.isnan(offsets[centres]).mean() * np.ptp(centres) < MOST_REPAIRED,
                    self._bt,
                    self.half_width,
                    places[own] - self.first,
                    self._formula,
                )
                unreliable[own] |= damaged
        doubts = np.r_[0, np.cumsum(self.doubtful)]
        ends = np.clip(
            [centres - self.half_width, centres + self.half_width + 1], 0, len(doubts) - 1
        )
        unreliable |= doubts[ends[1]] > doubts[ends[0]]
        return Sweep(places, values @ [1, 1j] if len(parts) > 1 else values[:, 0], unreliable)


def trigger_level(sweep: Sweep, level: float | None) -> float:
    """By default, the middle of the signal's range."""
    values = sweep.values.real[~sweep.unreliable]
    return level if level is not None else (values.min() + values.max()) / 2 if len(values) else 0


def rises(sweep: Sweep, level: float | None, sign: int = 1) -> Floats:
    """Where the signal passes the level, upwards or down."""
    places, values = sweep.places[~sweep.unreliable], sweep.values.real[~sweep.unreliable]
    if not len(values) or (swing := np.ptp(values)) <= 1e-6 * np.abs(values).max():
        return places[:0]
    values = sign * (values - trigger_level(sweep, level))
    # Hysteresis: it has to come from well below, or noise would trigger it.
    clear = np.flatnonzero((values > 0) | (values < max(-swing / 4, values.min() / 2)))
    at = clear[1:][np.diff((values[clear] > 0).astype(int)) > 0]
    at = at[places[at] - places[at - 1] <= COARSEST_STEP * 1.01]
    return places[at] - (places[at] - places[at - 1]) * values[at] / (values[at] - values[at - 1])
