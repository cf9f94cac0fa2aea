# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform view."""

import math

import numpy as np
from PyQt5 import QtCore, QtWidgets

import pyqtgraph  # isort: skip

from .._blocks.trace import LENGTH, Trace
from .._method.units import engineering
from .qt_plots import add_plot

PERIODS_SHOWN = 4
SHORTEST_SWEEP = 32


class Scope:
    def __init__(self, trace: Trace, unit: str) -> None:
        self._trace, self._unit = trace, unit
        canvas = pyqtgraph.GraphicsLayoutWidget()
        canvas.setBackground("w")
        self._plot = add_plot(canvas, 0)
        self._plot.showGrid(x=True, y=True, alpha=0.2)
        self._plot.setLabel("left", "Signal", units=unit or None)
        self._plot.getAxis("left").enableAutoSIPrefix(bool(unit))
        self._plot.setLabel("bottom", "Time after the trigger", units="s")
        self.shade = self._plot.plot(pen=(0, 0, 0, 0), brush=(198, 40, 40, 60))
        self._imaginary = self._plot.plot(pen="#d9822b")
        self.curve = self._plot.plot(pen="#1550b0")
        self._readout = QtWidgets.QLabel(
            objectName="sinecross_levels", textFormat=QtCore.Qt.PlainText
        )
        self.widget = QtWidgets.QWidget()
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(canvas, stretch=1)
        layout.addWidget(self._readout)
        self.reset_view()

    def reset_view(self) -> None:
        self._duration, self._range = 0.0, (0.0, 0.0)

    def draw(self, rate: float, tone_hz: float) -> None:
        """Shows a few periods of the tone, if there is one."""
        wanted = PERIODS_SHOWN * rate / abs(tone_hz) if abs(tone_hz) > 0 else LENGTH / 8
        length = int(np.clip(wanted, SHORTEST_SWEEP, LENGTH / 2))
        if self._duration and 0.5 < self._duration * rate / length < 2:
            length = math.ceil(self._duration * rate)
        else:
            self._duration = length / rate
            self._plot.setXRange(0, self._duration, padding=0)
        sweep = self._trace.sweep(length)
        if not len(sweep.samples):
            return
        times = sweep.places / rate
        self.curve.setData(times, sweep.samples.real)
        if np.iscomplexobj(sweep.samples):
            self._imaginary.setData(times, sweep.samples.imag)
        parts = sweep.samples.view(np.float32)
        low, high = self._fit(float(parts.min()), float(parts.max()))
        self.shade.setData(times, np.where(sweep.unreliable, high, low), fillLevel=low)
        self._readout.setText(self._describe(sweep.triggered))

    def _fit(self, lowest: float, highest: float) -> tuple[float, float]:
        """The range moves only when it must, so that the picture stands still."""
        low, high = self._range
        margin = max(highest - lowest, 1e-4 * abs(highest), 1e-12) / 4
        if lowest < low or highest > high or high - low > 24 * margin:
            self._range = (lowest - margin, highest + margin)
            self._plot.setYRange(*self._range, padding=0)
        return self._range

    def _describe(self, triggered: bool) -> str:
        if not (levels := self._trace.levels()):
            return "No reliable samples"
        mean, rms, swing = (
            engineering(each, self._unit, 4) if self._unit else f"{each:.4g}" for each in levels
        )
        text = f"Mean {mean}, AC RMS {rms}, peak to peak {swing}"
        if (share := self._trace.unreliable_share()) > 0.005:
            text += f", without the {share:.0%} that are unreliable"
        return text if triggered else f"{text}; not triggered"
