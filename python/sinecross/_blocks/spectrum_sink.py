# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum sink: eq. (56), then an FFT."""

from typing import Any, ClassVar

import numpy as np

from gnuradio import gr

from .. import _native
from .._checks import finite, whole_number
from .._item_types import COMPLEX, REAL, ItemType
from .._method.arrays import Floats
from .._method.tone import Tone, measure_tone
from .fft_settings import checked_fft_size, find_window


class SpectrumFrontEnd(gr.hier_block2):
    """The interpolator that both kinds of spectrum sink begin with."""

    _items: ClassVar[ItemType]

    def __init__(self, name: str, interpolator: "_native._Interpolator") -> None:
        items = self._items
        super().__init__(f"{name}_{items.suffix}", items.signature(1), items.signature(0))
        self._interpolator = interpolator
        self._interpolator._prefer_narrow_span()
        self.connect(self, self._interpolator)

    def set_half_width(self, half_width: int) -> None:
        """Change P."""
        self._interpolator.set_half_width(half_width)

    def missing_count(self) -> int:
        """Input items that lacked a crossing or never came."""
        return self._interpolator.missing_count()

    def error(self) -> str:
        """Why the block stopped the flowgraph, or ''."""
        return self._interpolator.error()


class _SpectrumSink(SpectrumFrontEnd):
    """The spectrum of the signal behind a crossing stream, in hertz and dBFS.

    A tone of amplitude 1 reads 0 dBFS. A real stream gives the positive frequencies only. The
    `spectrum` port sends PDUs of dBFS values, with `first_hz` and `bin_hz`.

    Args:
        fft_size: 8 to 2**20.
        window: blackman-harris, blackman, flattop, hamming, hann, kaiser or rectangular.
        overlap: the share of each frame that the next one repeats, 0 to 0.99.
        average: an exponential mean over about this many frames; 0 for the mean of all.
        center_freq: added to the axis, in Hz. An rx_freq tag replaces it.
        message_interval: seconds of signal between messages; 0 sends every frame.
        output_rate: the FFT's sample rate. 0 means the source rate, or the crossing rate if the
            source rate is unknown or more than four times as high.
        half_width, crossing_rate, amplitude, bandwidth, repair: as for the interpolator.
    """

    def __init__(
        self,
        fft_size: int = 1024,
        window: Any = "blackman-harris",
        overlap: float = 0.0,
        average: int = 1,
        center_freq: float = 0.0,
        *,
        message_interval: float = 0.1,
        output_rate: float = 0,
        half_width: int = 12,
        crossing_rate: float = 0,
        amplitude: float = 0,
        bandwidth: float = 0,
        repair: bool = True,
    ) -> None:
        interpolator = self._items.interpolator(
            output_rate, half_width, crossing_rate, amplitude, bandwidth, repair
        )
        super().__init__("spectrum_sink", interpolator)
        fft_size = checked_fft_size(fft_size)
        _native.check_range("overlap", overlap, 0, 0.99)
        _native.check_range("message_interval", message_interval, 0, 1e9)
        self._window = find_window(window)
        taps = self._window.taps(fft_size)
        self._noise_bins = float(np.mean(np.square(taps)) / np.mean(taps) ** 2)
        hop = max(round(fft_size * (1 - overlap)), 1)
        self._periodogram = self._items.periodogram(taps, hop, message_interval)
        self.set_average(average)
        self.set_center_freq(center_freq)
        self.connect(self._interpolator, self._periodogram)
        self.message_port_register_hier_out("spectrum")
        self.msg_connect(self._periodogram, "spectrum", self, "spectrum")

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return (hertz, dBFS), ascending; both are empty before the first frame."""
        first_hz, bin_hz, dbfs = self._periodogram.spectrum()
        return first_hz + bin_hz * np.arange(len(dbfs)), dbfs.astype(np.float64)

    def tone(self) -> Tone:
        """Return frequency, level_dbfs, sinad_db, sfdr_db and enob of the strongest line.

        Use the kaiser window: with the others, leakage limits SINAD.
        """
        hertz, dbfs = self.spectrum()
        one_sided = not self._items.is_complex
        return measure_tone(hertz, dbfs, self._window.lobe_bins, self._noise_bins, one_sided)

    def set_center_freq(self, center_freq: float) -> None:
        """Move the axis, in Hz."""
        self._periodogram.set_center_freq(finite("center_freq", center_freq))

    def set_average(self, average: int) -> None:
        """Average over about this many frames; 0 for the mean of all."""
        self._periodogram.set_average(whole_number("average", average, 0, 10**9))


class spectrum_sink_f(_SpectrumSink):
    __doc__ = _SpectrumSink.__doc__
    _items = REAL


class spectrum_sink_c(_SpectrumSink):
    __doc__ = _SpectrumSink.__doc__
    _items = COMPLEX
