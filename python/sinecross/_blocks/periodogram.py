# SPDX-License-Identifier: GPL-3.0-or-later
"""The averaged, windowed FFT inside the spectrum sinks."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import _native
from .._checks import whole_number
from .._files.chunks import Chunk
from .._files.stream_tags import frequency_from_pmt, to_python
from .._item_types import ItemType
from .._method.arrays import Floats
from .._method.tone.figures import Tone
from .frames import Axis, Frames, Mean, Spectrum
from .python_blocks import ChunkSink
from .tone_meter import ToneMeter
from .waterfall import Waterfall
from .windows import MAX_FFT_SIZE, Window

SHORTEST_LEAD_IN = 256  # a stream that opens with so long a gap is averaged from the gap's end

# So that it keeps up with a radio. The rates are of the samples that go through the FFT.
MOST_OVERLAP = 4  # frames in which a sample lies
MOST_SHOWN_RATE, MOST_MEASURED_RATE = 10e6, 2.5e6
LONGEST_WAIT_S = 0.125  # for the next trace


class Periodogram(ChunkSink):
    """Takes its rate from the interpolator's `sinecross_grid` tag. Safe from any thread."""

    def __init__(
        self,
        name: str,
        items: ItemType,
        size: int,
        window: Window,
        overlap: float,
        interval: float,
        band: Callable[[], tuple[float, float]],
    ) -> None:
        """`band` gives the stream's crossing rate and bandwidth."""
        _native.check_range("overlap", overlap, 0, 0.99)
        _native.check_range("message_interval", interval, 0, 1e9)
        super().__init__(items, self._store, name, quiet=False)
        self.average = 1  # 0 for the mean of all frames
        self.band = band
        self.clock_ratio = 1.0  # of the true rate to the stream's own
        self.on_samples: Callable[[NDArray[Any], bool], None] | None = None
        self.keeps_tunings = self.skips_unreliable = self.is_shown = False
        self.gathers = True
        self._items, self._overlap, self._interval = items, overlap, interval
        self._lock = threading.RLock()
        self._axis: Axis = (0.0, 1.0)
        self._is_unreliable = self._in_lead_in = False
        self._buffers: Any = None
        self._to_message = 0.0  # samples
        self.configure(size, window)
        self._port, self._freq = pmt.intern("spectrum"), pmt.intern("freq")
        self.message_port_register_out(self._port)
        self.message_port_register_out(self._freq)
        self.message_port_register_in(self._freq)
        self.set_msg_handler(self._freq, self.take_freq)

    def configure(self, size: int, window: Window) -> None:
        size = whole_number("fft_size", size, 8, MAX_FFT_SIZE)
        with self._lock:
            self.fft_size, self.window = size, window
            self._frames, self._meter = (
                Frames(self._items, size, window),
                ToneMeter(self._items, size),
            )
            self._tunings: dict[Axis, tuple[Mean, Mean]] = {}
            self._restart_frames()
            self.forget_frames()

    def _restart_frames(self) -> None:
        """A window takes more frames for its peaks than for its trace."""
        size, rate = self.fft_size, self._axis[1]
        hop = traced_hop = max(round(size * (1 - self._overlap)), 1)
        if self.is_shown:  # the size is a power of two
            traced_hop = min(size, 2 ** int(math.log2(max(LONGEST_WAIT_S * rate, 1))))
            overlap = 2 ** int(math.log2(np.clip(MOST_SHOWN_RATE / rate, 1, MOST_OVERLAP)))
            hop = min(traced_hop, size // overlap)
        self._frames.hop = hop
        self._stride, self._to_traced = traced_hop // hop, 0
        self._frames.restart()
        self._meter.restart()

    def forget_frames(self) -> None:
        """The averages, the peaks and the waterfall start afresh."""
        with self._lock:
            self._shown, self._measured = Mean(), Mean()
            self._waterfall: Waterfall | None = None

    def forget_peaks(self) -> None:
        with self._lock:
            if self._waterfall:
                self._waterfall.held = self._shown.power

    def start(self) -> bool:
        before, self._buffers = self._buffers, self.gateway.detail()
        with self._lock:
            self._restart_frames()  # none must span the break
            if before is not self._buffers:  # unlock() keeps them, and a new run does not
                self.configure(self.fft_size, self.window)
                self._to_message, self._is_unreliable = 0, False
        return True

    def announce_freq(self, hertz: float) -> None:
        self.message_port_pub(self._freq, pmt.cons(self._freq, pmt.from_double(hertz)))

    def take_freq(self, message: Any) -> None:
        """A pair, as the stock sinks send, or a dict, as radios take."""
        if isinstance(to_python(message), dict):
            self.move_axis(frequency_from_pmt(pmt.dict_ref(message, self._freq, pmt.PMT_NIL)))
        elif pmt.is_pair(message):
            self.move_axis(frequency_from_pmt(pmt.cdr(message)))

    def move_axis(self, centre: float | None = None, rate: float | None = None) -> None:
        with self._lock:
            axis = (self._axis[0] if centre is None else centre, rate or self._axis[1])
            if axis != self._axis:
                if self.keeps_tunings:
                    self._tunings[self._axis] = self._shown, self._measured
                self._axis, self._waterfall = axis, None
                self._shown, self._measured = self._tunings.pop(axis, (Mean(), Mean()))
                self._restart_frames()

    @property
    def axis(self) -> Axis:
        return self._axis

    def _true_axis(self) -> Axis:
        return self._axis[0], self._axis[1] * self.clock_ratio

    def _store(self, chunk: Chunk) -> None:
        with self._lock:
            done, first = 0, self.nitems_read(0)
            for offset, key, value in chunk.tags:
                self._absorb(chunk.items[done:offset])
                done = offset
                if key == "sinecross_grid":
                    self.move_axis(rate=pmt.to_python(value)["rate"])
                elif key == "rx_freq":
                    self.move_axis(frequency_from_pmt(value, self._axis[0]) or 0.0)
                elif key == "sinecross_unreliable":
                    self._is_unreliable = pmt.to_bool(value)
                    if self._in_lead_in and first + offset >= SHORTEST_LEAD_IN:
                        self._frames.restart()
                        self._shown = Mean()
                    self._in_lead_in = first + offset == 0
            self._absorb(chunk.items[done:])

    def _absorb(self, samples: NDArray[Any]) -> None:
        if not len(samples):
            return
        if self.on_samples:
            self.on_samples(samples, self._is_unreliable)
        # A moving average of a fast stream does not need each frame.
        is_thinned = self.average or self.is_shown
        thinning = math.ceil(self._axis[1] / MOST_MEASURED_RATE) if is_thinned else 1
        self._meter.frames.hop = self._frames.hop * self._stride * thinning
        self._meter.add(samples, self._is_unreliable, self._measured, self.average)
        if self._is_unreliable and self.skips_unreliable:
            self._frames.restart()
            return
        for powers in self._frames.powers(samples):
            if self.is_shown:
                self._waterfall = self._waterfall or Waterfall(self._frames, powers.shape[1])
                self._waterfall.add(powers, self._frames.hop / self._axis[1])
            self._trace(powers[self._to_traced :: self._stride])
            self._to_traced = (self._to_traced - len(powers)) % self._stride

    def _trace(self, powers: Floats) -> None:
        """Averages these frames, and sends the messages that fall due among them."""
        has_readers = not pmt.is_null(self.message_subscribers(self._port))
        hop = self._frames.hop * self._stride
        while count := len(powers):
            count = min(count, max(math.ceil(self._to_message / hop), 1)) if has_readers else count
            self._shown.add(powers[:count], self.average)
            powers, self._to_message = powers[count:], self._to_message - count * hop
            if has_readers and self._to_message <= 0:
                self._to_message = self._interval * self._axis[1]
                hertz, dbfs = self.spectrum()
                about = {"first_hz": float(hertz[0]), "bin_hz": self._axis[1] / self.fft_size}
                message = pmt.cons(pmt.to_pmt(about), pmt.to_pmt(dbfs.astype("f4")))
                self.message_port_pub(self._port, message)

    def spectrum(self) -> Spectrum:
        with self._lock:
            return self._frames.spectrum(self._true_axis(), self._shown.power)

    def peaks(self) -> Spectrum:
        """The highest that each bin has read, if it `is_shown`."""
        with self._lock:
            held = self._waterfall.held if self._waterfall else np.empty(0)
            return self._frames.spectrum(self._true_axis(), held)

    def waterfall(self) -> tuple[Floats, int] | None:
        """Its rows, and the bins to each column."""
        with self._lock:
            found = self._waterfall
            return (found.rows(), found.bins_to_a_column) if found else None

    def tone(self) -> Tone:
        with self._lock:
            meter, axis = self._meter, self._true_axis()
            power = meter.power_for(self._measured, self.average)
        rate, bandwidth = self.band()
        return meter.measure(axis, *power, (rate * self.clock_ratio, bandwidth))

    def all_tunings(self) -> list[tuple[Spectrum, Tone]]:
        means = self._tunings | {self._axis: (self._shown, self._measured)}
        return [
            (
                self._frames.spectrum(axis, shown.power),
                self._meter.measure(axis, *self._meter.power_for(measured, 0), self.band()),
            )
            for axis, (shown, measured) in sorted(means.items(), key=lambda each: each[0])
            if shown.count
        ]
