# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparator's bytes and their decoder, as the head of a live flowgraph."""

import math
import time
from typing import Any

import numpy as np

from gnuradio import blocks, gr

from .. import _native
from .._blocks.python_blocks import ByteSource
from .._files import ending
from .._files.chunks import Chunk
from .._files.stream_tags import described_runs
from .._method.edges.decoding import MOST_SPANS, circuit_problem, doubts_damage, is_hopeless
from .._method.edges.quality import QualityMeter
from .._method.spans import Spans, add_span
from .clock import BoardClock
from .health import QUIET_S
from .settings import EdgeSource


class Comparator:
    frequency = None

    def __init__(self, chosen: EdgeSource, duration: float | None, gui: bool) -> None:
        self.converter = converter = chosen.converter
        self.source = ByteSource(chosen.descriptor.fileno())
        self.decoder = _native.edge_decoder._from_settings(converter)
        self.clock = BoardClock(converter.crossing_rate, not chosen.is_file)
        self._duration, self._gui, self._is_file = duration or math.inf, gui, chosen.is_file
        self._paced = gui and chosen.is_file  # or it would be over before anyone had seen it
        self._started = time.monotonic()
        self.chain: list[Any] = [self.source, self.decoder]
        self._wanted = max(round(min(self._duration * converter.crossing_rate, 2**62)), 1)
        if duration is not None:
            self.chain.append(blocks.head(gr.sizeof_float, self._wanted))
        if self._paced:
            self.chain.append(blocks.throttle(gr.sizeof_float, converter.crossing_rate))
            self.chain[-1].set_max_noutput_items(
                math.ceil(min(converter.crossing_rate / 30, 2**20))
            )
        self._meter = QualityMeter(converter.ref, True)
        self._count = 0
        self._doubtful: Spans = []
        self._largest = 0.0  # offset, since the last measurement
        self._quality: dict[str, float] = {"headroom_db": math.nan}
        self._measured_at = -math.inf
        self._notices: list[str] = []
        self._has_advised = False

    @property
    def notices(self) -> list[str]:
        return list(self._notices)

    def measure(self, chunk: Chunk) -> None:
        """It comes from a ChunkReader."""
        runs, facts = list(described_runs(chunk)), self.decoder._facts()
        if not self._count:  # the nominal rate may be 2 % off
            self.clock.rate = runs[0][0].crossing_rate
        for stream, items in runs:
            if stream.doubtful:
                add_span(self._doubtful, self._count, self._count + len(items), MOST_SPANS)
            if not (stream.doubtful and doubts_damage(facts)):
                self._meter.add(items, stream.index)
            self._count += len(items)
        self._largest = float(np.fmax.reduce(np.abs(chunk.items), initial=self._largest))
        if self._count >= self._wanted:  # a block hears of its reader's end only when it is full
            ending.request()
        if not self._is_file and (step := self.clock.watch_computer(facts["position"])):
            self._notices.append(f"the computer's clock was set by {step:+.1f} s; times follow it")
        if facts["locked"] or not self.clock.known.is_set():
            in_last_gap = runs[0][0].index + int(
                np.flatnonzero(np.isnan(chunk.items)).max(initial=0)
            )
            self.clock.note(self.clock.now(), facts["position"], in_last_gap, facts["faults"])

    def facts(self, final: bool) -> dict[str, Any]:
        now, facts = time.monotonic(), self.decoder._facts()
        quiet, running, problem = now - self.source.heard_at, now - self._started, facts["problem"]
        is_idle = quiet > QUIET_S or facts["crossings"] == facts["missing"]
        is_over = running > self._duration + QUIET_S and is_idle and not self._is_file
        if is_over or (is_hopeless(facts, running) and not self._gui):
            ending.request()
        if self._paced and ending.is_due(0):  # or the end would wait for all that is buffered
            self.chain[-1].set_sample_rate(1e15)
            self.chain[-1].unset_max_noutput_items()
        if final or now - self._measured_at > 1:
            self._measured_at, meter, quality = now, self._meter, self._quality
            if largest := math.sin(math.pi * self._largest):
                quality["headroom_db"], self._largest = -20 * math.log10(largest), 0
            quality["estimated_sinad_db"], quality["noise_rms"] = meter.measure()
            quality["timer_sinad_db"] = meter.timer_sinad_db(self.converter.unit)
            quality["excursion"] = meter.excursion()
        if (advice := facts.pop("advice")) and not self._has_advised:
            self._has_advised = True
            self._notices.append(advice.with_remedy(as_options=True))
        return {
            **facts,
            **self._quality,
            "bytes": self.source.count,
            "quiet_s": 0 if self._paced else quiet,
            "is_fatal": problem.severity == _native.Severity.fatal,
            "problem": problem.with_remedy(as_options=True),
            "circuit_problem": circuit_problem(problem, advice),
            "doubtful_spans": list(self._doubtful),
            "clock_error_ppm": self.clock.error_ppm,
        }
