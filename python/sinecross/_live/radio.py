# SPDX-License-Identifier: GPL-3.0-or-later
"""An osmosdr radio and its detector, as the head of a live flowgraph."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from gnuradio import blocks, gr

from .. import _native
from .._blocks.python_blocks import ChunkSink
from .._files.chunks import Chunk
from .._item_types import COMPLEX
from .settings import RadioSource
from .tuner import Tuner

MOST_WATCHED = 4e6  # samples a second; of more, the level is taken from a part
RETUNE_S = 0.25  # for which a radio may still send samples of the old tuning


class Radio:
    def __init__(
        self,
        chosen: RadioSource,
        duration: float | None,
        has_window: bool,
        opening: Callable[[], None],
    ) -> None:
        device = chosen.device
        osmosdr = device.load_driver()
        opening()
        self.tuner = device.open(osmosdr, chosen.rate, lambda source: Tuner(source, chosen))
        self.rate, self.notices = self.tuner.rate, self.tuner.notices
        self.keeps_time = self.tuner.habits.is_radio
        self.detector = _native.detector_cc(
            self.rate, chosen.bandwidth, chosen.crossing_rate, chosen.amplitude, chosen.lowpass
        )
        self.chain = [self.tuner.source, self.detector]
        self.detector.set_min_output_buffer(0, 2**19)
        self.level = LevelWatch(self.rate)
        if duration is not None:
            samples = max(round(duration * self.rate), 1)
            self.chain.insert(1, blocks.head(gr.sizeof_gr_complex, samples))
        self.samples = self.chain[-2]  # the block that delivers them
        self.model = _native.converter_model_cc(chosen.timer_step, chosen.jitter)
        if has_window or chosen.timer_step or chosen.jitter:  # a window can set a timer later
            self.model.set_min_output_buffer(0, 2**19)
            self.chain.append(self.model)

    @property
    def frequency(self) -> float | None:
        return self.tuner.frequency

    def settled_sample(self) -> int:
        """The first that is sure to be of a tuning which was made just now."""
        on_their_way = round(RETUNE_S * self.rate) + self.tuner.habits.buffered_samples
        return int(self.detector.nitems_read(0)) + on_their_way


class LevelWatch:
    """The radio's own samples against its full scale, which drivers make 1."""

    def __init__(self, rate: float) -> None:
        self.chain: list[Any] = [ChunkSink(COMPLEX, self._measure)]
        if rate > MOST_WATCHED:
            self.chain[0].set_output_multiple(4096)
            self.chain.insert(0, blocks.keep_one_in_n(gr.sizeof_gr_complex, int(rate / 5e5) | 1))
        self.heard_at = time.monotonic()
        self.clipped_at = -math.inf
        self._peaks: deque[float] = deque([0], maxlen=32)

    def _measure(self, chunk: Chunk) -> None:
        sizes = np.abs(chunk.items.view(np.float32))
        self._peaks.append(peak := float(sizes.max()))
        self.heard_at = time.monotonic()
        if 0.99 < peak <= 1 and np.count_nonzero(sizes > 0.99) > len(sizes) / 1000:
            self.clipped_at = self.heard_at

    def facts(self) -> dict[str, Any]:
        peak = max(list(self._peaks))
        return {
            "headroom_db": -20 * math.log10(peak) if 0 < peak < math.inf else math.nan,
            "clipping": self.heard_at - self.clipped_at < 1.5,
            "clipped": self.clipped_at > -math.inf,
            "quiet_s": time.monotonic() - self.heard_at,
        }
