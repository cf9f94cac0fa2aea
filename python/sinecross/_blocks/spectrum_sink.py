# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum sink: the interpolator, then an FFT."""

from typing import Any, ClassVar

from .._checks import finite, whole_number
from .._item_types import COMPLEX, REAL, ItemType
from .._method.arrays import Floats
from .._method.tone.figures import Tone
from .hier_sink import HierSink
from .periodogram import Periodogram
from .windows import find_window


class SpectrumSink(HierSink):
    """The spectrum of the signal behind a crossing stream, in hertz and dBFS.

    A tone of amplitude 1 reads 0 dBFS. A real stream gives the positive frequencies only. The
    `spectrum` port sends PDUs of dBFS values, with `first_hz` and `bin_hz`.

    Args:
        fft_size: 8 to 2**20.
        window: blackman-harris, blackman, flattop, hamming, hann, kaiser or rectangular.
        overlap: the share of each frame that the next one repeats, 0 to 0.99.
        average: an exponential mean over about this many frames; 0 for the mean of all.
        center_freq: added to the axis, in Hz. An rx_freq tag or a `freq` message replaces it.
        message_interval: seconds of signal between messages; 0 sends every frame.
        output_rate: the FFT's sample rate. 0 means the source rate, or the crossing rate if the
            source rate is unknown or more than four times as high.
        half_width, crossing_rate, amplitude, bandwidth, repair, antialias: as for the interpolator.
        formula: likewise.
    """

    _items: ClassVar[ItemType]
    _name = "spectrum_sink"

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
        half_width: int = 0,
        crossing_rate: float = 0,
        amplitude: float = 0,
        bandwidth: float = 0,
        repair: bool = True,
        antialias: bool | None = True,
        formula: str = "lagrange",
    ) -> None:
        items = self._items
        super().__init__(name := f"{self._name}_{items.suffix}", items)
        self._interpolator = items.interpolator(
            output_rate, half_width, crossing_rate, amplitude, bandwidth, repair, antialias, formula
        )
        self._interpolator._serve_sink(name)
        self._interpolator.set_min_output_buffer(0, 2**18)  # so that Python wakes seldom
        self._periodogram = Periodogram(
            name,
            items,
            fft_size,
            find_window(window),
            overlap,
            message_interval,
            self._interpolator._band,
        )
        self.set_average(average)
        self.set_center_freq(center_freq)
        self._feed(self._interpolator, self._periodogram)
        self._pass_messages(self._periodogram, ["freq"], ["spectrum", "freq"])

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return (hertz, dBFS), ascending; both are empty before the first frame."""
        return self._periodogram.spectrum()

    def tone(self) -> Tone:
        """Measure the strongest line: its frequency, level_dbfs, sinad_db, snr_db, thd_db,
        sfdr_db, enob and noise_density. Each is right to 1.5 dB, or `problem` says why not.

        The figures come from reliable frames under a Kaiser window, whatever `window` is.
        """
        return self._periodogram.tone()

    def set_half_width(self, half_width: int) -> None:
        """Change P."""
        self._interpolator.set_half_width(half_width)

    def missing_count(self) -> int:
        """Input items that lacked a crossing or never came."""
        return self._interpolator.missing_count()

    def error(self) -> str:
        """Why the block stopped the flowgraph, or ''."""
        return self._interpolator.error()

    def set_center_freq(self, center_freq: float) -> None:
        """Move the axis, in Hz, and start the average afresh."""
        self._periodogram.move_axis(finite("center_freq", center_freq))

    def set_average(self, average: int) -> None:
        """Average over about this many frames; 0 for the mean of all."""
        self._periodogram.average = whole_number("average", average, 0, 10**9)


class spectrum_sink_f(SpectrumSink):
    __doc__ = SpectrumSink.__doc__
    _items = REAL


class spectrum_sink_c(SpectrumSink):
    __doc__ = SpectrumSink.__doc__
    _items = COMPLEX
