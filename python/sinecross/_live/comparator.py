# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparator's bytes and their decoder, as the head of a live flowgraph."""

import math
import time
from typing import Any

import numpy as np

from gnuradio import gr

from .. import _native
from .._blocks.python_blocks import ByteSource, ChunkSink
from .._files.chunks import Chunk
from .._item_types import REAL
from .._method.edges.quality import QualityMeter
from .health import QUIET_S
from .settings import EdgeSource


class Comparator:
    frequency = None

    def __init__(self, chosen: EdgeSource, duration: float | None, paced: bool) -> None:
        """A file must be `paced`, or it would be over before anyone had seen it."""
        self.converter = converter = chosen.converter
        self.source = ByteSource(chosen.descriptor)
        self.decoder = _native.edge_decoder._from_settings(converter)
        self._duration, self._paced = duration, paced
        self._started = time.monotonic()
        self._headroom_db = math.nan
        self.chain: list[Any] = [self.source, self.decoder]
        if duration is not None or paced:
            from gnuradio import blocks
        if duration is not None:
            crossings = max(round(duration * converter.crossing_rate), 1)
            self.chain.append(blocks.head(gr.sizeof_float, crossings))
        if paced:
            self.chain.append(blocks.throttle(gr.sizeof_float, converter.crossing_rate))
            self.chain[-1].set_max_noutput_items(
                math.ceil(min(converter.crossing_rate / 30, 2**20))
            )
        self._meter = QualityMeter(converter.ref, True)
        self.meter_sink = ChunkSink(REAL, self._measure)
        self._count = 0
        self._largest = 0.0  # offset, since the last measurement
        self._quality: dict[str, float] = {}
        self._measured_at = -math.inf

    def _measure(self, chunk: Chunk) -> None:
        self._meter.add(chunk.items, self._count)
        self._count += len(chunk.items)
        self._largest = float(np.fmax.reduce(np.abs(chunk.items), initial=self._largest))

    def facts(self, final: bool) -> dict[str, Any]:
        now, duration = time.monotonic(), self._duration
        quiet = now - self.source.heard_at
        if duration is not None and now - self._started > duration and quiet > QUIET_S:
            self.source.hang_up = True
        if final or now - self._measured_at > 1:
            self._measured_at = now
            if largest := math.sin(math.pi * self._largest):
                self._headroom_db, self._largest = -20 * math.log10(largest), 0
            self._quality = {
                "estimated_sinad_db": self._meter.sinad_db(),
                "timer_sinad_db": self._meter.timer_sinad_db(self.converter.unit),
            }
        facts = self.decoder._facts()
        found = facts["problem"]
        return (
            facts
            | self._quality
            | {
                "headroom_db": self._headroom_db,
                "bytes": self.source.count,
                "quiet_s": 0 if self._paced else quiet,
                "cause": found.cause,
                "problem": found.with_remedy(as_options=True),
            }
        )
