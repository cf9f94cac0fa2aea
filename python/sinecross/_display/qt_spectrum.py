# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum view, with its waterfall on the same frequency axis."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .._blocks.periodogram import Periodogram, Spectrum
from .._blocks.windows import WINDOWS
from .._method.tone.figures import HARMONICS, LEAST_TONE_DB, Tone
from .._method.units import engineering
from .qt_widgets import (
    QtCore,
    QtWidgets,
    add_curve,
    add_plot,
    button,
    label,
    new_canvas,
    page_of,
    pyqtgraph,
)

ROW_S = 0.06
WATERFALL_ROWS = 200
WATERFALL_COLUMNS = 2048  # at most
RETUNE_S = 0.5  # for which samples of the old tuning may still be on their way


def _zoom_frequency_alone(view: Any) -> None:
    """With the wheel over the plot. Over the level axis, it still zooms that."""
    usual = view.wheelEvent
    view.wheelEvent = lambda event, axis=None: usual(event, axis or 0)


class SpectrumView:
    """Any thread may assign `levels`."""

    name = "Spectrum"

    def __init__(self, periodogram: Periodogram, waterfall: bool, title: str) -> None:
        self.levels = (-140.0, 10.0)
        self.on_double_click: Callable[[float], None] = periodogram.announce_freq
        self._periodogram = periodogram
        self._shown: Spectrum = (np.empty(0), np.empty(0))
        self._applied = self._band = (0.0, 0.0)
        self._retuned_at: float | None = None
        self._cursor_hz: float | None = None
        self._rows, self._row = np.empty((0, 0), np.float32), 0

        self.canvas = new_canvas()
        self._plot = lowest = add_plot(self.canvas, 0, title)
        self._plot.setLabel("left", "Level (dBFS)")
        self.held, self.trace = add_curve(self._plot, "#d9822b"), add_curve(self._plot, "#1550b0")
        self._harmonics = self._plot.plot(pen=None, symbol="t", symbolBrush="#c62828")
        self.harmonic_labels = [
            pyqtgraph.TextItem(color="#c62828", anchor=(0.5, 1.2))
            for _ in range(2 * len(HARMONICS))
        ]
        shade = {"brush": (120, 120, 120, 40), "pen": (0, 0, 0, 0), "movable": False}
        self.guard_bands = [pyqtgraph.LinearRegionItem((0, 0), **shade) for _ in range(2)]
        for each in (*self.guard_bands, *self.harmonic_labels):
            self._plot.addItem(each)
        for each in self.guard_bands:
            each.setToolTip(
                "The guard band: beyond the signal's bandwidth, up to half the crossing rate"
            )
        _zoom_frequency_alone(self._plot.getViewBox())
        self._image = pyqtgraph.ImageItem(axisOrder="row-major") if waterfall else None
        if self._image is not None:
            self._image.setLookupTable(pyqtgraph.colormap.get("viridis").getLookupTable())
            lowest = add_plot(self.canvas, 1)
            lowest.setLabel("left", "Seconds ago")
            lowest.addItem(self._image)
            lowest.setXLink(self._plot)
            lowest.invertY(True)
            lowest.setYRange(0, WATERFALL_ROWS * ROW_S, padding=0)
            lowest.setMouseEnabled(y=False)
            self._plot.getAxis("bottom").setStyle(showValues=False)
            self.canvas.setMinimumHeight(340)
        lowest.setLabel("bottom", "Frequency", units="Hz")
        self.canvas.scene().sigMouseMoved.connect(self._moved)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)

        self._tone, self._cursor = label("tone", wraps=True), label("cursor")
        self._tone.setText(f"Waiting for the first {periodogram.fft_size} samples")
        self._hold = QtWidgets.QCheckBox("Peak hold", toggled=lambda _: periodogram.forget_peaks())
        windows = QtWidgets.QComboBox(toolTip="Window")
        windows.addItems(WINDOWS)
        windows.setCurrentIndex(list(WINDOWS.values()).index(periodogram.window))
        windows.currentTextChanged.connect(
            lambda name: periodogram.configure(periodogram.fft_size, WINDOWS[name])
        )
        self._range = [self._level_box(name) for name in ("Lowest level", "Highest level")]
        self._plot.sigYRangeChanged.connect(lambda _, levels: self._show_levels(levels))
        controls = [
            windows,
            self._hold,
            *self._range,
            button("Autoscale", self._autoscale),
            self._cursor,
        ]
        self.widget = page_of(self.canvas, self._tone, controls)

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
        self.reset_view()

    def reset_view(self) -> None:
        self._plot.setYRange(*self.levels, padding=0)
        if len(self._shown[0]):
            self._show_band()

    def _show_band(self) -> None:
        """Beyond half the crossing rate lie only the interpolator's images of the noise."""
        hertz, centre = self._shown[0], self._periodogram.axis[0]
        self._band = rate, bandwidth = self._periodogram.band()
        ends = np.clip(centre + np.array([-0.5, 0.5]) * (rate or np.inf), hertz[0], hertz[-1])
        self._plot.setXRange(*ends, padding=0)
        for region, side in zip(self.guard_bands, (-0.5, 0.5), strict=True):
            region.setRegion(np.clip(centre + side * np.array([bandwidth, rate]), *ends))

    def _show_levels(self, levels: tuple[float, float]) -> None:
        for box, level in zip(self._range, levels, strict=True):
            with QtCore.QSignalBlocker(box):
                box.setValue(round(min(max(level, -400), 400)))

    def _mark_harmonics(self, tone: Tone) -> None:
        hertz, dbfs = self._shown
        places = np.array(tone.harmonics if tone.sinad_db > LEAST_TONE_DB else ())
        levels = np.interp(places, hertz, dbfs) + 4
        self._harmonics.setData(places, levels)
        for k, text in enumerate(self.harmonic_labels):
            text.setVisible(k < len(places))
            if k < len(places):
                text.setText(f"H{tone.harmonic_orders[k]}")
                text.setPos(places[k], levels[k])

    def refresh(self, paused: bool) -> None:
        if (levels := self.levels) != self._applied:
            self._applied = levels
            self._plot.setYRange(*levels, padding=0)
            if self._image is not None and self._rows.size:
                self._image.setLevels(levels)
        if not paused:
            self._update()
        if len(hertz := self._shown[0]):
            text = f"{engineering(hertz[1] - hertz[0], 'Hz', 3)} per bin"
            if self._cursor_hz is not None:
                at = np.argmin(np.abs(hertz - self._cursor_hz))
                text += (
                    f"; cursor: {engineering(hertz[at], 'Hz', 7)}, {self._shown[1][at]:.1f} dBFS"
                )
            self._cursor.setText(text)

    def _update(self) -> None:
        spectrum = self._periodogram.spectrum()
        if len(spectrum[0]) and not all(map(np.array_equal, spectrum, self._shown)):
            self._draw(*spectrum)
        holds = self._hold.isChecked() and self._retuned_at is None
        if self._retuned_at is not None and time.monotonic() > self._retuned_at + RETUNE_S:
            self._retuned_at = None
            self._periodogram.forget_frames()
            self._rows.fill(-400)
        self.held.setData(*(self._periodogram.spectrum(peaks=True) if holds else ([], [])))

    def _draw(self, hertz: Any, dbfs: Any) -> None:
        before, self._shown = self._shown[0], (hertz, dbfs)
        step, group = hertz[1] - hertz[0], -(-len(dbfs) // WATERFALL_COLUMNS)
        starts = np.arange(0, len(dbfs), group)
        if not np.array_equal(hertz, before):
            if len(before) and hertz[0] != before[0]:
                self._retuned_at = time.monotonic()
            self._rows = np.full((WATERFALL_ROWS, len(starts)), -400, np.float32)
        if not np.array_equal(hertz, before) or self._band != self._periodogram.band():
            self._show_band()
        self.trace.setData(hertz, dbfs)
        tone = self._periodogram.tone_in(self._shown)
        self._tone.setText(f"Strongest: {tone.place()}; {tone.quality()}")
        self._mark_harmonics(tone)
        if self._image is not None:
            # The rows keep to the clock, however seldom a spectrum comes.
            row = int(time.monotonic() / ROW_S)
            passed, self._row = min(row - (self._row or row), WATERFALL_ROWS), row
            self._rows = np.roll(self._rows, passed, axis=0)
            self._rows[: max(passed, 1)] = np.maximum.reduceat(dbfs, starts)
            self._image.setImage(self._rows, levels=self._applied)
            width = step * group * len(starts)
            self._image.setRect(
                QtCore.QRectF(hertz[0] - step / 2, 0, width, WATERFALL_ROWS * ROW_S)
            )

    def _hertz_at(self, position: Any) -> float | None:
        view = self._plot.getViewBox()
        area = view.sceneBoundingRect()
        inside = area.left() <= position.x() <= area.right()
        return float(view.mapSceneToView(position).x()) if inside else None

    def _moved(self, position: Any) -> None:
        self._cursor_hz = self._hertz_at(position)

    def _clicked(self, event: Any) -> None:
        if event.double() and (hertz := self._hertz_at(event.scenePos())) is not None:
            self.on_double_click(hertz)
