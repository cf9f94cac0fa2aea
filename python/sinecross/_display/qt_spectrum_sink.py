# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt spectrum sink. Qt itself is imported only when one is made."""

from typing import Any

from .._blocks.fft_settings import WINDOWS, find_window
from .._blocks.spectrum_sink import SpectrumFrontEnd
from .._checks import finite, whole_number
from .._item_types import COMPLEX, REAL

QT_FFT_SIZES = [2**power for power in range(5, 16)]


class _QtSpectrumSink(SpectrumFrontEnd):
    """Shows the spectrum of the signal behind a crossing stream, and when the converter overloads.

    A tone of amplitude 1 reads 0 dBFS. Make it in Qt's thread; the setters are safe from any.

    Args:
        fft_size: a power of two from 32 to 32768.
        window: as for spectrum_sink_f, but not kaiser.
        average: an exponential mean over about this many screen updates.
        center_freq: added to the axis, in Hz.
        waterfall: also show a waterfall.
        title: shown above the plot.
        y_min, y_max: the range of levels, in dBFS.
        output_rate: as for spectrum_sink_f.
        half_width, crossing_rate, amplitude, bandwidth, repair: as for the interpolator.
    """

    def __init__(
        self,
        fft_size: int = 1024,
        window: Any = "blackman-harris",
        average: int = 1,
        center_freq: float = 0.0,
        waterfall: bool = False,
        *,
        title: str = "",
        y_min: float = -140,
        y_max: float = 10,
        output_rate: float = 0,
        half_width: int = 12,
        crossing_rate: float = 0,
        amplitude: float = 0,
        bandwidth: float = 0,
        repair: bool = True,
    ) -> None:
        from .qt_panel import SpectrumPanel

        interpolator = self._items.interpolator(
            output_rate, half_width, crossing_rate, amplitude, bandwidth, repair
        )
        super().__init__("qt_spectrum_sink", interpolator)
        if fft_size not in QT_FFT_SIZES:
            raise ValueError(f"fft_size is {fft_size}; it must be a power of two from 32 to 32768")
        if find_window(window) is WINDOWS["kaiser"]:
            raise ValueError("the stock Qt sinks have no kaiser window; use blackman-harris")
        self._panel = SpectrumPanel(
            self._items, self._interpolator, int(fft_size), find_window(window), waterfall, title
        )
        self.set_center_freq(center_freq)
        self.set_average(average)
        self.set_y_axis(y_min, y_max)
        self._panel.refresh()
        for plot in self._panel.plots:
            self.connect(self._interpolator, plot.scale, plot.sink)

    def qwidget(self) -> int:
        """The widget's address, for sip.wrapinstance(), as with the stock Qt sinks."""
        return self._panel.address()

    def set_center_freq(self, center_freq: float) -> None:
        """Move the axis, in Hz."""
        self._panel.center_freq = finite("center_freq", center_freq)

    def set_average(self, average: int) -> None:
        """Average over about this many screen updates."""
        self._panel.average = whole_number("average", average, 1, 10**6)

    def set_y_axis(self, y_min: float, y_max: float) -> None:
        """Set the range of levels, in dBFS."""
        if finite("y_min", y_min) >= finite("y_max", y_max):
            raise ValueError(f"y_min is {y_min}; it must be below y_max, {y_max}")
        self._panel.levels = (y_min, y_max)


class qt_spectrum_sink_f(_QtSpectrumSink):
    __doc__ = _QtSpectrumSink.__doc__
    _items = REAL


class qt_spectrum_sink_c(_QtSpectrumSink):
    __doc__ = _QtSpectrumSink.__doc__
    _items = COMPLEX
