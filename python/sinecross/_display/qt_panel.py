# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt spectrum sink's widget: the stock plots, under a status line."""

import ctypes
import html
import os
import time
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets, sip

from gnuradio import blocks, qtgui
from gnuradio.fft import window as gr_window

from .. import _native
from .._blocks.fft_settings import KAISER_BETA, Window
from .._item_types import ItemType

OVERLOAD_SHOWN_S = 1.5
ALARM_STYLE = "color: white; background: #c62828; font-weight: bold; padding: 3px"

_application: Any = None


def application() -> Any:
    """Qt's application object, made here if the program has none."""
    global _application
    if QtWidgets.QApplication.instance() is None:
        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise RuntimeError("there is no display for a Qt window: DISPLAY is not set")
        _application = QtWidgets.QApplication(["sinecross"])
    return QtWidgets.QApplication.instance()


class Plot:
    """A stock sink, behind the gain that makes its levels dBFS."""

    def __init__(self, kind: str, items: ItemType, fft_size: int, window: Window) -> None:
        self.sink = getattr(qtgui, f"{kind}_sink_{items.suffix}")(
            fft_size, window.kind, 0, 1, "", 1, None
        )
        # Never freed: its destructor closes a widget that Qt may have deleted, and crashes.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self.sink))
        self.scale = getattr(blocks, f"multiply_const_{2 * items.suffix}")(1)
        self._fold = 1 if items.is_complex else 2
        self._window: Any = None
        self.sink.set_update_time(0.1)
        self.sink.disable_legend()
        if not items.is_complex:
            self.sink.set_plot_pos_half(True)
        self.widget = sip.wrapinstance(self.sink.qwidget(), QtWidgets.QWidget)

    def follow_window(self) -> None:
        """The user can pick another window from the plot's menu."""
        window = (self.sink.fft_window(), self.sink.fft_size())
        if window != self._window:
            self._window = window
            taps = [1.0] if int(window[0]) < 0 else gr_window.build(*window, KAISER_BETA)
            self.scale.set_k(self._fold / float(np.mean(taps)))


class SpectrumPanel:
    """Any thread may assign center_freq, average and levels; a timer applies them in Qt's."""

    def __init__(
        self,
        items: ItemType,
        interpolator: "_native._Interpolator",
        fft_size: int,
        window: Window,
        waterfall: bool,
        title: str,
    ) -> None:
        application()
        self.center_freq = 0.0
        self.average = 1
        self.levels = (-140.0, 10.0)
        self._interpolator = interpolator
        self._applied: dict[str, object] = {}
        self._missing = 0
        self._alarm_until = 0.0

        kinds = ["freq", "waterfall"] if waterfall else ["freq"]
        self.plots = [Plot(kind, items, fft_size, window) for kind in kinds]
        self._spectrum = self.plots[0].sink
        self._spectrum.set_y_label("Level", "dBFS")
        self._spectrum.enable_grid(True)
        self._spectrum.set_title(f"<span>{html.escape(title)}</span>" if title else "")

        self._widget = QtWidgets.QWidget()
        self._status = QtWidgets.QLabel(objectName="sinecross_status")
        self._status.setTextFormat(QtCore.Qt.PlainText)
        self._status.setAlignment(QtCore.Qt.AlignCenter)
        # A long message must not widen the window.
        self._status.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        layout = QtWidgets.QVBoxLayout(self._widget)
        layout.setContentsMargins(0, 0, 0, 0)
        for plot in self.plots:
            layout.addWidget(plot.widget, stretch=1)
        layout.addWidget(self._status)

        # The stock sinks point to their widgets, so Python must never delete those.
        sip.transferto(self._widget, None)
        self._timer = QtCore.QTimer(self._widget)
        self._timer.timeout.connect(lambda: self.refresh())  # a bound method would be held weakly
        self._timer.start(50)

    def address(self) -> int:
        return int(sip.unwrapinstance(self._widget))

    def refresh(self) -> None:
        rate = self._interpolator.output_rate()
        axis, levels, average = (self.center_freq, rate or 1), self.levels, self.average
        for plot in self.plots:
            plot.follow_window()
        if self._changed("axis", axis):
            for plot in self.plots:
                plot.sink.set_frequency_range(*axis)
        if self._changed("levels", levels):
            self._spectrum.set_y_axis(*levels)
            for waterfall in self.plots[1:]:
                # Rows not yet drawn hold 0 dB, which is blank only at the top of the range.
                waterfall.sink.set_intensity_range(levels[0], 0 if levels[0] < 0 else levels[1])
        if self._changed("average", average):
            self._spectrum.set_fft_average(1 / average)

        text, alarm = self._describe(rate)
        self._status.setText(text)
        if self._changed("alarm", alarm):
            self._status.setStyleSheet(ALARM_STYLE if alarm else "padding: 3px")

    def _changed(self, name: str, value: object) -> bool:
        changed = self._applied.get(name) != value
        self._applied[name] = value
        return changed

    def _describe(self, rate: float) -> tuple[str, bool]:
        missing = self._interpolator.missing_count()
        if missing > self._missing:
            self._alarm_until = time.monotonic() + OVERLOAD_SHOWN_S
        self._missing = missing
        if self._interpolator.error():
            return "Stopped: the input has no sinecross tag. Connect a detector.", True
        if time.monotonic() < self._alarm_until:
            return f"OVERLOAD: {missing} missing. Raise the amplitude or lower the gain.", True
        if not rate:
            return "Waiting for crossings", False
        return f"{missing} crossings missing" if missing else "No overload", False
