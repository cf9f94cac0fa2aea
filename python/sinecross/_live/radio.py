# SPDX-License-Identifier: GPL-3.0-or-later
"""An osmosdr radio and its detector, as the head of a live flowgraph."""

import contextlib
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
from .._method.units import engineering
from .settings import Gains, RadioSource

MOST_WATCHED = 4e6  # samples a second; of more, the level is taken from a part
HACKRF_GAIN = 32
TUNING_TOLERANCE = 2e-4  # leaves room for a correction of the clock


def hackrf_stages(gain: float) -> Gains:
    """The driver's plain gain only switches the 14 dB amplifier, which is the last resort."""
    amplifier = 14 * (gain > 102)
    lna = min(max(8 * round((gain - amplifier) / 16), 0), 40)
    return {"RF": amplifier, "IF": lna, "BB": min(max(gain - amplifier - lna, 0), 62)}


class Radio:
    def __init__(
        self,
        chosen: RadioSource,
        duration: float | None,
        has_window: bool,
        opening: Callable[[], None],
    ) -> None:
        self._device = device = chosen.device
        self._chosen = chosen
        self.notices: list[str] = []  # settings that did not take effect as given
        osmosdr = device.load_driver()
        opening()
        self.frequency: float | None = None
        device.open(osmosdr, chosen.rate, self._set_up)
        self.rate = self._source.get_sample_rate() or chosen.rate  # a radio may round it
        self.keeps_time = device.key != "file"
        self.detector = _native.detector_cc(
            self.rate, chosen.bandwidth, chosen.crossing_rate, chosen.amplitude, chosen.lowpass
        )
        self.chain = [self._source, self.detector]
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

    def _set_up(self, source: Any) -> None:
        self._source, chosen = source, self._chosen
        if chosen.ppm is not None:
            self._set_ppm(chosen.ppm)
        if chosen.antenna is not None:
            source.set_antenna(_one_of("antenna", chosen.antenna, source.get_antennas(0)), 0)
        if chosen.analog_bandwidth is not None:
            self._set_bandwidth(chosen.analog_bandwidth)
        self.tune(chosen.freq)
        self.set_gains(chosen.gains)

    def _set_ppm(self, ppm: float) -> None:
        if self._device.key in ("rtl", "rtl_tcp") and ppm != round(ppm):
            self.notices.append(f"an RTL takes whole ppm only, so {ppm:g} became {round(ppm)}")
            ppm = round(ppm)
        self._source.set_freq_corr(ppm, 0)
        if ppm and not self._source.get_freq_corr(0):
            self.notices.append("this driver has no correction of its clock, so --ppm does nothing")

    def _set_bandwidth(self, hertz: float) -> None:
        found = self._source.set_bandwidth(hertz, 0) or self._source.get_bandwidth(0)
        if not found:
            self.notices.append("this driver has no filter to set: --analog-bandwidth does nothing")
        elif hertz and abs(found / hertz - 1) > 0.01:
            self.notices.append(f"the analog bandwidth is {engineering(found, 'Hz')}, its nearest")

    def tune(self, wanted: float | None) -> None:
        """Afterwards `frequency` is the one that the radio reports, or None if none is known."""
        if wanted is not None:
            self._source.set_center_freq(wanted, 0)
        cannot_tune = self._device.key == "file" and wanted is not None
        self.frequency = wanted if cannot_tune else self._source.get_center_freq(0) or wanted
        if wanted is None or cannot_tune:
            return
        asked = engineering(wanted, "Hz", 9)
        if abs((self.frequency or 0) - wanted) > TUNING_TOLERANCE * abs(wanted) + 1:
            found = engineering(self.frequency or 0, "Hz", 9)
            self.notices.append(f"it did not reach {asked}, but {found}")
            return
        # A driver that failed may still report what it was asked for.
        with contextlib.suppress(RuntimeError):  # it states no range
            reach = self._source.get_freq_range(0)
            if reach.start() < reach.stop() and not reach.start() <= wanted <= reach.stop():
                covered = f"{engineering(reach.start(), 'Hz')} to {engineering(reach.stop(), 'Hz')}"
                self.notices.append(f"the tuner covers {covered}, so may not have reached {asked}")

    def set_gains(self, gains: Gains) -> None:
        """With none, the radio sets its own."""
        key = self._device.key
        if not gains and key == "hackrf":  # its driver accepts the mode, and does nothing
            gains = {"": HACKRF_GAIN}
            self.notices.append(f"a HackRF has no automatic gain, so it is set to {HACKRF_GAIN} dB")
        if not self._source.set_gain_mode(not gains, 0) and not gains and key != "file":
            self.notices.append("this radio has no automatic gain; give --gain")
        if gains and key == "airspy":
            self.notices.append("an Airspy's gains are steps, not dB: 0 to 21, or 0 to 15 by stage")
        if "" in gains and key == "hackrf":
            gains = hackrf_stages(gains[""]) | {name: db for name, db in gains.items() if name}
        for name, wanted in gains.items():
            stage = [_one_of("gain", name, self._source.get_gain_names(0))] if name else []
            # osmosdr skips a gain that equals its note of the last one, which starts at 0.
            found = self._source.set_gain(wanted or 1e-9, *stage, 0)
            if abs(found - wanted) > 1 and key != "rtl_tcp":  # which cannot read it back
                self.notices.append(
                    f"the {name + ' ' * bool(name)}gain is {found:g}, not {wanted:g}"
                )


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


def _one_of(what: str, wanted: str, names: list[str]) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise ValueError(f"it has no {what} {wanted!r}; it has: {', '.join(names) or 'none by name'}")
