# SPDX-License-Identifier: GPL-3.0-or-later
"""The live command's window: controls, the views, and a status line."""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._method.units import engineering
from .qt_spectrum_sink import QtSpectrumSink
from .qt_widgets import DecimalBox, QtCore, QtWidgets, label

TIMER_STEPS = [float(f"{step}e{power}") for power in range(-15, 0) for step in (1, 2, 5)]


@dataclass(frozen=True)
class Tuner:
    frequency: float
    gain: float | None
    tune: Callable[[float], float]  # returns what was tuned
    set_gain: Callable[[float | None], None]
    timer_step: float  # of the simulated converter, in seconds
    set_timer_step: Callable[[float], None]
    crossing_rate: float


class LiveWindow(QtWidgets.QWidget):
    """`record` takes a path to start, or None to stop."""

    _told = QtCore.pyqtSignal(float, float)

    def __init__(
        self,
        title: str,
        display: QtSpectrumSink,
        average: int,
        tuner: Tuner | None,
        record: Callable[[Path | None], None],
        recording: Path | None,
    ) -> None:
        super().__init__(windowTitle=title)
        display.set_average(average)
        self._row = QtWidgets.QHBoxLayout()
        self._remark = label("remark")
        self._record = record
        if tuner:
            self._add_tuner(tuner, display)
            self._add_timer(tuner)
        self._row.addWidget(self._remark, stretch=1)
        self._extent = QtWidgets.QLabel(objectName="Recorded")
        self._row.addWidget(self._extent)
        self._button = QtWidgets.QPushButton(checkable=True, objectName="Record")
        self._button.clicked.connect(self._toggle)
        self._row.addWidget(self._button)
        self._show_recording(recording)

        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(self._row)
        layout.addWidget(display._panel.widget, stretch=1)
        layout.addWidget(display._panel.status)
        self._panel, display._panel.status_is_placed = display._panel, True
        self._told.connect(self._show_status)
        self.resize(1100, 660)

    def tell(self, status: str, alarm: str, notices: list[str], extent: tuple[float, int]) -> None:
        """Safe from any thread. `extent` is the recording's, in seconds and bytes."""
        self._panel.alarm, self._panel.health = alarm, "; ".join([status, *notices[-3:]])
        self._told.emit(*map(float, extent))

    def _show_status(self, seconds: float, size: float) -> None:
        if self._recording and size:
            self._extent.setText(f"{seconds:.1f} s, {engineering(size, 'B', 3)}")

    def _add(self, name: str, control: Any) -> Any:
        control.setObjectName(name)
        self._row.addWidget(QtWidgets.QLabel(name))
        self._row.addWidget(control)
        return control

    def _add_tuner(self, tuner: Tuner, display: QtSpectrumSink) -> None:
        frequency = self._add("Frequency", DecimalBox(6))
        frequency.setRange(-1e6, 1e6)
        frequency.setSingleStep(0.1)
        frequency.setSuffix(" MHz")
        frequency.setValue(tuner.frequency / 1e6)

        def tune(megahertz: float) -> None:
            tuned = tuner.tune(round(megahertz * 1e6))
            with QtCore.QSignalBlocker(frequency):
                frequency.setValue(tuned / 1e6)

        frequency.valueChanged.connect(lambda value: self._attempt(lambda: tune(value)))
        display._view.on_double_click = lambda hertz: frequency.setValue(hertz / 1e6)
        gain = self._add("Gain", DecimalBox(1))
        gain.setRange(-1, 120)
        gain.setSpecialValueText("automatic")
        gain.setSuffix(" dB")
        gain.setValue(-1 if tuner.gain is None else tuner.gain)
        gain.valueChanged.connect(
            lambda value: self._attempt(lambda: tuner.set_gain(None if value < 0 else value))
        )

    def _add_timer(self, tuner: Tuner) -> None:
        """From a step whose noise lies near -120 dB, to a fifth of a crossing period."""
        steps = [each for each in TIMER_STEPS if 1e-6 <= each * tuner.crossing_rate <= 0.2]
        steps = sorted({0, tuner.timer_step, *steps})
        box = self._add("Timer step", QtWidgets.QComboBox())
        box.addItems(engineering(each, "s", 3) if each else "exact" for each in steps)
        box.setCurrentIndex(steps.index(tuner.timer_step))
        box.currentIndexChanged.connect(lambda at: tuner.set_timer_step(steps[at]))

    def _attempt(self, action: Callable[[], object]) -> bool:
        """An exception in a slot would end the program."""
        try:
            action()
        except (ValueError, OSError, RuntimeError) as problem:
            self._remark.setText(str(problem))
            return False
        return True

    def _toggle(self, start: bool) -> None:
        stem = time.strftime("sinecross-%Y%m%d-%H%M%S")
        names = (Path(f"{stem}{f'-{k}' * (k > 1)}.sigmf-meta") for k in itertools.count(1))
        path = next(each for each in names if not each.exists()) if start else None
        if self._attempt(lambda: self._record(path)):
            self._show_recording(path)
        else:
            self._button.setChecked(not start)

    def _show_recording(self, path: Path | None) -> None:
        self._recording = path
        self._extent.clear()
        self._button.setChecked(path is not None)
        self._button.setText("Stop recording" if path else "Record")
        self._remark.setText(f"Recording to {path}" if path else "")
