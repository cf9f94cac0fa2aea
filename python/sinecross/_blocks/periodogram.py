# SPDX-License-Identifier: GPL-3.0-or-later
"""The averaged, windowed FFT inside the spectrum sinks."""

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
from .._method.tone.from_spectrum import measure_tone
from .._method.tone.window_shape import WindowShape
from .python_blocks import ChunkSink
from .windows import MAX_FFT_SIZE, Window

Spectrum = tuple[Floats, Floats]  # hertz, and dBFS
Axis = tuple[float, float]  # centre and rate

FLOOR_POWER = 1e-40  # silence reads -400 dBFS, not minus infinity
SHORTEST_LEAD_IN = 256  # a stream that opens with so long a gap is measured from the gap's end
BATCH = 2**15  # samples, which stay in the cache


class Periodogram(ChunkSink):
    """Takes its rate from the interpolator's `sinecross_grid` tag. Safe from any thread."""

    def __init__(
        self,
        items: ItemType,
        size: int,
        window: Window,
        overlap: float,
        interval: float,
        band: Callable[[], tuple[float, float]],
    ) -> None:
        """`band` gives the stream's crossing rate and bandwidth."""
        from scipy import fft  # unlike NumPy's, it keeps float32

        _native.check_range("overlap", overlap, 0, 0.99)
        _native.check_range("message_interval", interval, 0, 1e9)
        super().__init__(items, self._store, "periodogram", quiet=False)
        self.average = 1  # 0 for the mean of all frames
        self.band = band
        self.on_samples: Callable[[NDArray[Any]], None] | None = None
        self.keeps_tunings, self.gathers = False, True
        self._items, self._overlap, self._interval = items, overlap, interval
        self._transform = fft.fft if items.is_complex else fft.rfft
        self._lock = threading.RLock()
        self._axis: Axis = (0.0, 1.0)
        self._in_lead_in = self._outdated = False
        self._buffers: Any = None
        self._to_message = 0.0  # samples
        self.configure(size, window)
        self._port, self._freq = pmt.intern("spectrum"), pmt.intern("freq")
        self.message_port_register_out(self._port)
        self.message_port_register_out(self._freq)
        self.message_port_register_in(self._freq)
        self.set_msg_handler(self._freq, self.take_freq)

    def configure(self, size: int, window: Window) -> None:
        taps = np.array(window.taps(size := whole_number("fft_size", size, 8, MAX_FFT_SIZE)))
        with self._lock:
            self.fft_size, self.window = size, window
            self._shape = WindowShape(taps, window.lobe_bins)
            self._taps = (taps / taps.sum()).astype(np.float32).repeat(1 + self._items.is_complex)
            self._hop = max(round(size * (1 - self._overlap)), 1)
            self._tunings: dict[Axis, tuple[Floats, int]] = {}
            self._power = self._peaks = np.zeros(size if self._items.is_complex else size // 2 + 1)
            self._frames, self._waiting = 0, np.empty(0, self._items.dtype)

    def start(self) -> bool:
        self._waiting = self._waiting[:0]  # a frame must not span the break
        before, self._buffers = self._buffers, self.gateway.detail()
        if before is not self._buffers:  # unlock() keeps them, and a new run does not
            self._frames, self._to_message = 0, 0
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
                if self.keeps_tunings and self._frames:
                    self._tunings[self._axis] = self._power, self._frames
                self._axis, self._waiting = axis, self._waiting[:0]
                self._power, self._frames = self._tunings.pop(axis, (self._power, 0))

    @property
    def axis(self) -> Axis:
        return self._axis

    def forget_frames(self) -> None:
        """The next frame starts the average and the peaks afresh."""
        self._outdated = True

    def forget_peaks(self) -> None:
        self._peaks = self._power

    def _store(self, chunk: Chunk) -> None:
        with self._lock:
            done, first = 0, self.nitems_read(0)
            for offset, key, value in chunk.tags:
                if key == "sinecross_unreliable" and first + offset and not self._in_lead_in:
                    continue
                self._absorb(chunk.items[done:offset])
                done = offset
                if key == "sinecross_grid":
                    self.move_axis(rate=pmt.to_python(value)["rate"])
                elif key == "rx_freq":
                    self.move_axis(frequency_from_pmt(value))
                elif key == "sinecross_unreliable":
                    self._in_lead_in = first + offset == 0
                    if first + offset >= SHORTEST_LEAD_IN:
                        self._waiting, self._outdated = self._waiting[:0], True
            self._absorb(chunk.items[done:])

    def _absorb(self, samples: NDArray[Any]) -> None:
        if self.on_samples:
            self.on_samples(samples)
        samples, size, hop = np.concatenate([self._waiting, samples]), self.fft_size, self._hop
        has_readers = not pmt.is_null(self.message_subscribers(self._port))
        while (count := min((len(samples) - size) // hop + 1, max(BATCH // size, 1))) > 0:
            if has_readers:
                count = min(count, max(int(np.ceil(self._to_message / hop)), 1))
            self._add(np.lib.stride_tricks.sliding_window_view(samples, size)[: count * hop : hop])
            samples = samples[count * hop :]
            self._to_message -= count * hop
            if has_readers and self._to_message <= 0:
                self._to_message = self._interval * self._axis[1]
                hertz, dbfs = self.spectrum()
                about = pmt.to_pmt({"first_hz": float(hertz[0]), "bin_hz": self._axis[1] / size})
                self.message_port_pub(self._port, pmt.cons(about, pmt.to_pmt(dbfs.astype("f4"))))
        self._waiting = samples

    def _add(self, frames: NDArray[Any]) -> None:
        tapered = (frames.view(np.float32) * self._taps).view(self._items.dtype)
        powers = np.square(np.abs(self._transform(tapered, overwrite_x=True)), dtype=np.float64)
        before, self._outdated = 0 if self._outdated else self._frames, False
        # Each frame enters an exponential mean, which starts as a plain one.
        weights = 1 / np.minimum(before + 1 + np.arange(len(frames)), self.average or np.inf)
        kept = np.cumprod(np.r_[1, 1 - weights[::-1]])[::-1]
        self._power = kept[0] * self._power + np.einsum("i,ij", weights * kept[1:], powers)
        highest = powers.max(axis=0) if self.average == 1 else self._power
        self._peaks = np.maximum(self._peaks, highest) if before else highest
        self._frames = before + len(frames)

    def _in_dbfs(self, axis: Axis, power: Floats, frames: int) -> Spectrum:
        bins = np.arange(len(power) if frames else 0)
        if self._items.is_complex:
            bins -= self.fft_size // 2
            power = power[bins]
        else:  # a real tone has half its amplitude at the negative frequency
            power = power[bins] * np.where((bins == 0) | (2 * bins == self.fft_size), 1, 4)
        dbfs = 10 * np.log10(np.maximum(power, FLOOR_POWER))
        return axis[0] + axis[1] / self.fft_size * bins, dbfs.astype(np.float32).astype(np.float64)

    def spectrum(self, peaks: bool = False) -> Spectrum:
        """With `peaks`, the highest that each bin has read."""
        with self._lock:
            return self._in_dbfs(self._axis, self._peaks if peaks else self._power, self._frames)

    def all_tunings(self) -> list[Spectrum]:
        means = sorted((self._tunings | {self._axis: (self._power, self._frames)}).items())
        return [self._in_dbfs(axis, *mean) for axis, mean in means if mean[1]]

    def tone_in(self, spectrum: Spectrum) -> Tone:
        with self._lock:
            shape, size = self._shape, len(self._power)
        if len(spectrum[0]) != size:  # none yet, or another thread has changed the size
            return Tone()
        return measure_tone(*spectrum, shape, not self._items.is_complex, self.band()[0])
