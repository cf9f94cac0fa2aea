# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt oscilloscope sink. Qt itself is imported only when one is made."""

from typing import Any, ClassVar

from gnuradio import blocks

from .. import _native
from .._blocks.hier_sink import HierSink
from .._blocks.trace import Trace
from .._checks import finite
from .._item_types import COMPLEX, REAL, ItemType


class QtScopeSink(HierSink):
    """An oscilloscope for the signal behind a crossing stream.

    It draws and measures the rebuilt curve, over at most 59,000 crossings. The complex one draws
    I and Q, and triggers on I. Make it in Qt's thread; the setters are safe from any.

    Args:
        time_per_div: seconds; 0 shows a few periods.
        volts_per_div: in the signal's unit; 0 fits the signal.
        trigger_level: None is the middle of the signal's range.
        trigger_slope: rising or falling.
        trigger_position: on the screen, from 0 to 1.
        mode: auto, which rolls from 2 s a screen; normal; single; or roll.
        show_crossings: overlay the reference, the crossings and the comparator's output.
        title: shown above the plot.
        unit: of the signal, such as V.
        half_width, crossing_rate, amplitude, bandwidth, repair, formula: as for the interpolator.
    """

    _items: ClassVar[ItemType]

    def __init__(
        self,
        time_per_div: float = 0,
        volts_per_div: float = 0,
        trigger_level: float | None = None,
        trigger_slope: str = "rising",
        trigger_position: float = 0.5,
        mode: str = "auto",
        *,
        show_crossings: bool = False,
        title: str = "",
        unit: str = "",
        half_width: int = 0,
        crossing_rate: float = 0,
        amplitude: float = 0,
        bandwidth: float = 0,
        repair: bool = True,
        formula: str = "lagrange",
    ) -> None:
        from .qt_panel import Panel
        from .qt_scope import Scope, ScopeSettings

        items = self._items
        super().__init__(name := f"qt_scope_sink_{items.suffix}", items)
        untagged = crossing_rate, amplitude, bandwidth
        # It checks the stream, and tells the status bar why crossings are missing.
        self._interpolator = items.interpolator(0, half_width, *untagged, False, formula=formula)
        self._interpolator._serve_sink(name)
        self._trace = Trace(items, untagged, half_width, repair, formula)
        self._feed(self._interpolator, blocks.null_sink(items.dtype.itemsize))
        self._feed(self._trace.sink)
        self._chosen = ScopeSettings(show_crossings=bool(show_crossings))
        self.set_scale(time_per_div, volts_per_div)
        self.set_trigger(trigger_level, trigger_slope, trigger_position, mode)
        self._panel = Panel(self._interpolator, Scope(self._trace, unit, self._chosen, title), None)

    def qwidget(self) -> int:
        """The widget's address, for sip.wrapinstance(), as with the stock Qt sinks."""
        return self._panel.address()

    def pyqwidget(self) -> Any:
        """The widget itself, of PyQt5 or PyQt6, whichever the program has loaded."""
        return self._panel.widget

    def set_scale(self, time_per_div: float, volts_per_div: float) -> None:
        """0 is automatic."""
        _native.check_range("time_per_div", time_per_div, 0, 1e9)
        _native.check_range("volts_per_div", volts_per_div, 0, 1e20)
        self._chosen.time_per_div, self._chosen.volts_per_div = time_per_div, volts_per_div

    def set_trigger(
        self, level: float | None, slope: str = "rising", position: float = 0.5, mode: str = "auto"
    ) -> None:
        """As the constructor's arguments. In single mode, it then waits for a new trigger."""
        _native.check_range("trigger_position", position, 0, 1)
        if slope not in ("rising", "falling"):
            raise ValueError(f"trigger_slope is {slope!r}; it must be rising or falling")
        if mode not in ("auto", "normal", "single", "roll"):
            raise ValueError(f"mode is {mode!r}; it must be auto, normal, single or roll")
        chosen = self._chosen
        chosen.trigger_level = None if level is None else finite("trigger_level", level)
        chosen.trigger_slope, chosen.trigger_position, chosen.mode = slope, position, mode
        chosen.armings += 1

    def set_half_width(self, half_width: int) -> None:
        """Change P."""
        self._interpolator.set_half_width(half_width)
        self._trace.chosen_half_width = int(half_width)


class qt_scope_sink_f(QtScopeSink):
    __doc__ = QtScopeSink.__doc__
    _items = REAL


class qt_scope_sink_c(QtScopeSink):
    __doc__ = QtScopeSink.__doc__
    _items = COMPLEX
