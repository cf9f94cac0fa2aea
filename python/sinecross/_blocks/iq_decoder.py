# SPDX-License-Identifier: GPL-3.0-or-later
"""The edge decoder for I and Q."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import _native
from .._checks import whole_number
from .._files.chunks import Chunk, Tag
from .._files.stream_tags import TAG_INTERVAL
from .._method.edges.iq_pairs import CAUSES, Pairing, Pairs
from .._method.edges.settings import EdgeSettings
from .flushing_block import FlushingBlock

MOST_WAITING = 2**21  # crossings of one input, while the other has none
MOST_MESSAGES = 100
RESTATED_RATE_CHANGE = 1e-3  # a new rate costs the reader a new timeline
MISALIGNED = (
    "I and Q do not lie on one grid, so the output is marked as doubtful; both need the same "
    "counter, reference and polarity, and must begin within half a turn of the counter"
)


class edge_decoder_c(FlushingBlock):
    """Turn the edges of two comparators, I and Q, into a complex crossing stream.

    It has two inputs of bytes, and takes edge_decoder's arguments, which hold for both. The
    comparators share one reference and one counter, which aligns them wherever each input begins,
    within half a turn of it. Where they disagree, or after the counter has restarted, the output
    is doubtful.
    """

    def __init__(
        self,
        crossing_rate: float,
        amplitude: float,
        bandwidth: float,
        format: str = "u32",
        unit: float = 1e-9,
        *arguments: Any,
        **options: Any,
    ) -> None:
        _native.check_range("unit", unit, 1e-24, 1e6)
        given = EdgeSettings(
            crossing_rate, amplitude, bandwidth, format, unit, *arguments, **options
        )
        whole: dict[str, Any] = {
            name: whole_number(name, getattr(given, name), 0, 64)
            for name in ("channel", "reference_channel", "counter_bits")
            if getattr(given, name) is not None
        }
        self._settings = replace(given, **whole)
        super().__init__("edge_decoder_c", [np.uint8, np.uint8], np.complex64)

    def _reset(self) -> None:
        self._pairing, self._marker = Pairing(self._settings), _native.ItemMarker(2)
        self._facts = [lanes[0].pipeline.facts() for lanes in self._pairing.lanes]
        self._index: int | None = None
        self._rate, self._was_doubtful, self._messages = 0.0, False, 0

    def _awaited_port(self) -> int | None:
        return self._pairing.awaited_port()

    def _has_room(self, port: int) -> bool:
        return port == self._awaited_port() or self._pairing.lanes[port][0].count < MOST_WAITING

    def _take(self, port: int, items: NDArray[Any] | None) -> Iterator[Chunk]:
        for found in self._pairing.push(port, None if items is None else items.tobytes()):
            self._messages += found.severity != _native.Severity.news
            if found.severity != _native.Severity.news and self._messages <= MOST_MESSAGES:
                self._warn(f"{'IQ'[port]}: {found.with_remedy()}")
        self._facts[port] = self._pairing.lanes[port][0].pipeline.facts()
        was_misaligned = self._pairing.is_misaligned
        yield from map(self._tagged, self._pairing.pairs())
        if self._pairing.is_misaligned and not was_misaligned:
            self._warn(MISALIGNED)

    def _tagged(self, pairs: Pairs) -> Chunk:
        is_first, count = self._index is None, len(pairs.offsets)
        first = int(pairs.i["is_odd"][0]) if self._index is None else self._index
        is_due = np.diff(pairs.doubtful, prepend=self._was_doubtful)
        is_due[-first % TAG_INTERVAL :: TAG_INTERVAL] = True
        is_due[0] |= is_first
        tags, places = [], np.flatnonzero(is_due).tolist()
        for start, end in zip([0, *places], [*places, count], strict=True):
            if start == end:
                continue
            if abs((rate := pairs.i["rate"][start]) - self._rate) > RESTATED_RATE_CHANGE * rate:
                self._rate = rate if is_due[start] else self._rate
            band = min(self._settings.bandwidth, 0.9999 * self._rate)
            stream = _native.Stream(self._rate, self._settings.amplitude, band, first + start)
            stream.doubtful = bool(pairs.doubtful[start])
            value = self._marker.describe(stream, pairs.offsets[start:end].view("f4"), end - start)
            tags += [Tag(start, "sinecross", value)] * bool(is_due[start])
        for at in np.flatnonzero(pairs.causes).tolist():
            tags.append(Tag(at, "sinecross_missing", pmt.intern(CAUSES[pairs.causes[at]])))
        self._index, self._was_doubtful = first + count, bool(pairs.doubtful[-1])
        return Chunk(pairs.offsets, tags)

    def locked(self) -> bool:
        """Whether both inputs have the reference's phase."""
        return all(facts["locked"] for facts in self._facts)

    def crossing_rate(self) -> float:
        """As last measured on I, Hz; 0 before a lock."""
        return self._facts[0]["crossing_rate"]

    def missing_count(self) -> int:
        """Half periods without a usable edge, of I and Q together."""
        return sum(facts["missing"] for facts in self._facts)

    def error(self) -> str:
        """Why an input cannot lock, or why I and Q do not fit together; else ''."""
        problems = (
            f"{name}: {found.with_remedy()}"
            for name, facts in zip("IQ", self._facts, strict=True)
            if (found := facts["problem"] or facts["advice"])
        )
        return super().error() or next(problems, MISALIGNED * self._pairing.is_misaligned)
