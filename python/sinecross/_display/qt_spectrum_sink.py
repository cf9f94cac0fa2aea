# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt spectrum sink. Qt itself is imported only when one is made."""

from typing import Any

from .._blocks.spectrum_sink import SpectrumSink
from .._blocks.trace import Trace
from .._blocks.windows import QT_FFT_SIZES
from .._checks import finite
from .._item_types import COMPLEX, REAL


class QtSpectrumSink(SpectrumSink):
    """Shows the spectrum of the signal behind a crossing stream, and when crossings go missing.

    It draws what spectrum() returns. The waterfall and peak hold show the highest level of all
    frames, which overlap. A double click sends that frequency from the `freq` port.
    Make it in Qt's thread; the setters are safe from any.

    Args:
        fft_size: a power of two from 32 to 32768.
        window, average, center_freq: as for spectrum_sink_f.
        waterfall: also show a waterfall.
        title: shown above the plot.
        y_min, y_max: the range of levels, in dBFS.
        output_rate: as for spectrum_sink_f.
        half_width, crossing_rate, amplitude, bandwidth, repair, antialias: as for the interpolator.
        formula: likewise.
        waveform: also show the signal against time, as the first of two tabs.
        unit: of the waveform, such as V.
    """

    _name = "qt_spectrum_sink"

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
        half_width: int = 0,
        crossing_rate: float = 0,
        amplitude: float = 0,
        bandwidth: float = 0,
        repair: bool = True,
        antialias: bool | None = True,
        waveform: bool = False,
        unit: str = "",
        formula: str = "lagrange",
    ) -> None:
        from .qt_panel import Panel
        from .qt_scope import Scope, ScopeSettings
        from .qt_spectrum import SpectrumView

        if fft_size not in QT_FFT_SIZES:
            raise ValueError(f"fft_size is {fft_size}; it must be a power of two from 32 to 32768")
        super().__init__(
            fft_size,
            window,
            0,
            average,
            center_freq,
            output_rate=output_rate,
            half_width=half_width,
            crossing_rate=crossing_rate,
            amplitude=amplitude,
            bandwidth=bandwidth,
            repair=repair,
            antialias=antialias,
            formula=formula,
        )
        self._periodogram.is_shown = True
        scope, self._view = None, SpectrumView(self._periodogram, waterfall, title)
        if waveform:
            self._trace = Trace(
                self._items, (crossing_rate, amplitude, bandwidth), half_width, repair, formula
            )
            self._feed(self._trace.sink)
            scope = Scope(self._trace, unit, ScopeSettings())
        self._panel = Panel(self._interpolator, scope, self._view)
        self.set_y_axis(y_min, y_max)
        self._panel.refresh()

    def _prefer_spectrum(self) -> None:
        """Opens that tab. The scope then keeps crossings only while its own is open."""
        if self._panel.scope:
            self._panel.scope.watches_when_hidden = self._trace.is_watched = False
            self._panel.tabs.setCurrentWidget(self._view.widget)

    def qwidget(self) -> int:
        """The widget's address, for sip.wrapinstance(), as with the stock Qt sinks."""
        return self._panel.address()

    def pyqwidget(self) -> Any:
        """The widget itself, of PyQt5 or PyQt6, whichever the program has loaded."""
        return self._panel.widget

    def set_y_axis(self, y_min: float, y_max: float) -> None:
        """Set the range of levels, in dBFS."""
        if finite("y_min", y_min) >= finite("y_max", y_max):
            raise ValueError(f"y_min is {y_min}; it must be below y_max, {y_max}")
        self._view.levels = (y_min, y_max)


class qt_spectrum_sink_f(QtSpectrumSink):
    __doc__ = QtSpectrumSink.__doc__
    _items = REAL


class qt_spectrum_sink_c(QtSpectrumSink):
    __doc__ = QtSpectrumSink.__doc__
    _items = COMPLEX
