# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt spectrum sink's widget: plots, readouts and a status line."""

import html
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets, sip

from .. import _native
from .._blocks.analyser import Analyser, Spectrum
from .._blocks.fft_settings import WINDOWS
from .._method.tone import Tone
from .._method.units import engineering
from .qt_plots import Plots
from .qt_scope import Scope
from .qt_view_bar import ViewBar

REFRESH_MS = 60
ALARM_SHOWN_S = 1.5
RETUNE_S = 0.5  # for which samples of the old tuning may still be on their way
ALARM_STYLE = "color: white; background: #c62828; font-weight: bold; padding: 3px"
ALARMS = {
    "overload": "OVERLOAD: {} missing. The signal is too large: lower it, or raise the amplitude.",
    "invalid_input": "INVALID INPUT: {} missing. The samples hold NaN or infinity.",
    "missed_edge": "MISSED EDGES: {} missing. The signal may be too large, or the sender too slow.",
    "unlocked": "NO LOCK: {} missing. Check the probe and the sender.",
    "out_of_range": "BEYOND THE CALIBRATION: {} missing. Lower the signal.",
    "lost": "LOST ITEMS: {} missing. They were dropped on the way here.",
    "recorded": "GAPS IN THE RECORDING: {} missing.",
}

_application: Any = None


def application() -> Any:
    """Qt's application object, made here if the program has none."""
    global _application
    if QtWidgets.QApplication.instance() is None:
        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise RuntimeError("there is no display for a Qt window: DISPLAY is not set")
        _application = QtWidgets.QApplication(["sinecross"])
    return QtWidgets.QApplication.instance()


class _Widget(QtWidgets.QWidget):
    def showEvent(self, event: Any) -> None:
        """Companion's scroll area opens at a size of its own, too small for what it holds."""
        content, parent = self, self.parentWidget()
        while parent is not None and not isinstance(parent, QtWidgets.QScrollArea):
            content, parent = content if parent.layout() is None else parent, parent.parentWidget()
        if parent is not None and not event.spontaneous():
            wanted = content.minimumSizeHint() + QtCore.QSize(60, 60)
            window = self.window()
            size = window.size().expandedTo(wanted).boundedTo(self.screen().availableSize())
            QtCore.QTimer.singleShot(0, lambda: window.resize(size))


def _label(name: str) -> Any:
    label = QtWidgets.QLabel(objectName=f"sinecross_{name}")
    label.setTextFormat(QtCore.Qt.PlainText)
    # A long text must not widen the window.
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    return label


class SpectrumPanel:
    """Any thread may assign `levels` and `alarm`; a timer applies them in Qt's."""

    def __init__(
        self,
        analyser: Analyser,
        interpolator: "_native._Interpolator",
        waterfall: bool,
        title: str,
        scope: Scope | None,
    ) -> None:
        application()
        self.levels = (-140.0, 10.0)
        self.on_double_click: Callable[[float], None] = analyser.block.announce_freq
        self._analyser, self._interpolator = analyser, interpolator
        self._shown: Spectrum = (np.empty(0), np.empty(0))
        self._strongest = Tone()
        self.alarm = ""
        self.scope = scope
        self._retuned_at: float | None = None
        self._missing = self._learning = 0
        self._alarm_until = 0.0

        heading = f"<span>{html.escape(title)}</span>" if title else ""
        self.plots = Plots(waterfall, heading, lambda hertz: self.on_double_click(hertz))
        self._tone, self._cursor, self._status = map(_label, ("tone", "cursor", "status"))
        self._cursor.setAlignment(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
        self._status.setAlignment(QtCore.Qt.AlignCenter)
        self._status.setWordWrap(True)
        self._status.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Minimum)
        self._hold = QtWidgets.QCheckBox("Peak hold")
        self._hold.toggled.connect(lambda _: analyser.block.forget_peaks())
        windows = QtWidgets.QComboBox()
        windows.addItems(WINDOWS)
        windows.setCurrentIndex(list(WINDOWS.values()).index(analyser.window))
        windows.currentTextChanged.connect(
            lambda name: analyser.configure(analyser.fft_size, WINDOWS[name])
        )

        self.widget = _Widget()
        self.widget.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.plots.widget.setMinimumSize(600, 420 if waterfall else 300)
        self._bar = ViewBar(self.widget, self._reset_view)
        self._bar.addWidget(self._cursor, stretch=1)
        self._range = [self._level_box(name) for name in ("Lowest level", "Highest level")]
        autoscale = QtWidgets.QPushButton("Autoscale", objectName="Autoscale")
        autoscale.clicked.connect(lambda _: self._autoscale())
        row = QtWidgets.QHBoxLayout()
        for each in (QtWidgets.QLabel("Window"), windows, self._hold, *self._range, autoscale):
            row.addWidget(each)
        self._resolution = _label("resolution")
        row.addWidget(self._resolution, stretch=1)
        views = QtWidgets.QWidget()
        page = QtWidgets.QVBoxLayout(views)
        page.setContentsMargins(0, 0, 0, 0)
        page.addWidget(self.plots.widget, stretch=1)
        page.addLayout(row)
        if scope:
            spectrum, views = views, QtWidgets.QTabWidget()
            views.addTab(scope.widget, "Waveform")
            views.addTab(spectrum, "Spectrum")
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(views, stretch=1)
        layout.addLayout(self._bar)
        layout.addWidget(self._tone)
        layout.addWidget(self._status)

        sip.transferto(self.widget, None)  # its address is out, so only Qt may delete it
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(lambda: self.refresh())  # a bound method would be held weakly
        self._timer.start(REFRESH_MS)

    def address(self) -> int:
        return int(sip.unwrapinstance(self.widget))

    def _level_box(self, name: str) -> Any:
        box = QtWidgets.QSpinBox(
            objectName=name, toolTip=name, suffix=" dB", keyboardTracking=False
        )
        box.setRange(-400, 400)
        box.setSingleStep(10)
        box.valueChanged.connect(lambda _: self._take_levels())
        return box

    def _take_levels(self) -> None:
        low, high = (box.value() for box in self._range)
        if low < high:
            self.levels = (low, high)

    def _autoscale(self) -> None:
        if len(dbfs := self._shown[1]):
            low, high = float(np.percentile(dbfs, 5)), float(dbfs.max())
            self.levels = (10 * (low // 10 - 1), 10 * (high // 10 + 2))
            self.plots.set_levels(self.levels)
        self._reset_view()

    def _reset_view(self) -> None:
        self.plots.reset_view()
        if self.scope:
            self.scope.reset_view()

    def _draw(self) -> None:
        hertz, _ = spectrum = self._analyser.spectrum()
        if len(hertz) and not all(map(np.array_equal, spectrum, self._shown)):
            if len(self._shown[0]) and hertz[0] != self._shown[0][0]:
                self._retuned_at = time.monotonic()
            self._shown = spectrum
            self.plots.draw(spectrum)
            self._strongest = tone = self._analyser.tone_in(spectrum)
            self._tone.setText(f"Strongest: {tone.place()}; {tone.quality()}")
            self._resolution.setText(f"{engineering(hertz[1] - hertz[0], 'Hz', 3)} per bin")
        holds = self._hold.isChecked() and self._retuned_at is None
        if self._retuned_at is not None and time.monotonic() > self._retuned_at + RETUNE_S:
            self._retuned_at = None
            self._analyser.block.forget_frames()
            self.plots.clear_waterfall()
        self.plots.held.setData(*(self._analyser.peaks() if holds else ([], [])))
        if self.scope and (rate := self._interpolator.output_rate()):
            tone, axis = self._strongest, self._shown[0]
            centre = (
                axis[len(axis) // 2 * (len(axis) == self._analyser.fft_size)] if len(axis) else 0
            )
            self.scope.draw(rate, tone.frequency - centre if tone.sinad_db > 0 else 0)

    def refresh(self) -> None:
        self.plots.set_levels(self.levels)
        for box, level in zip(self._range, self.levels, strict=True):
            if box.value() != (shown := round(min(max(level, -400), 400))):
                box.blockSignals(True)
                box.setValue(shown)
                box.blockSignals(False)
        if not self._bar.pause.isChecked():
            self._draw()
        self._cursor.setText(self._at_cursor())
        text, alarm = self._describe()
        self._status.setText(text)
        if (style := ALARM_STYLE if alarm else "padding: 3px") != self._status.styleSheet():
            self._status.setStyleSheet(style)

    def _at_cursor(self) -> str:
        hertz, dbfs = self._shown
        if self.plots.cursor_hz is None or not len(hertz):
            return ""
        at = np.argmin(np.abs(hertz - self.plots.cursor_hz))
        return f"Cursor: {engineering(hertz[at], 'Hz', 7)}, {dbfs[at]:.1f} dBFS"

    def _describe(self) -> tuple[str, bool]:
        missing = self._interpolator.missing_count()
        if missing > self._missing:
            self._alarm_until = time.monotonic() + ALARM_SHOWN_S
        self._missing = missing
        if self._interpolator.error():
            return "Stopped: the input is samples, not crossings. Put a detector before it.", True
        if self.alarm:
            return self.alarm[:1].upper() + self.alarm[1:], True
        if (cause := self._interpolator._missing_cause()) == "learning":
            self._learning = missing
        missing -= self._learning
        if time.monotonic() < self._alarm_until and cause == "learning":
            return "Learning the circuit", False
        if time.monotonic() < self._alarm_until:
            return ALARMS.get(cause, "GAPS: {} crossings missing.").format(missing), True
        if not self._interpolator.output_rate():
            return "Waiting for crossings", False
        if not len(self._shown[0]):
            return f"Waiting for the first {self._analyser.fft_size} samples", False
        return f"{missing} crossings missing" if missing else "No overload", False
