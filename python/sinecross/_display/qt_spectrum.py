# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum view, with its waterfall on the same frequency axis."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .._blocks.frames import Spectrum
from .._blocks.periodogram import Periodogram
from .._blocks.waterfall import ROW_S, ROWS
from .._blocks.windows import QT_FFT_SIZES, WINDOWS
from .._method.tone.figures import FLOOR_DBFS, HARMONICS, LEAST_TONE_DB, Tone
from .._method.units import engineering, to_the_bin
from .qt_widgets import (
    Align,
    QtCore,
    QtWidgets,
    add_curve,
    add_plot,
    button,
    label,
    lay_over,
    new_canvas,
    pyqtgraph,
)

LEVEL_RANGE = FLOOR_DBFS, 500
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
        self._clicked_hz = np.nan
        self._periodogram = periodogram
        self._shown: Spectrum = (np.empty(0), np.empty(0))
        self._applied = self._band = self._axis = (0.0, 0.0)
        self._whole_view: list[float] = []  # as it is without a zoom
        self._retuned_at: float | None = None
        self._cursor_hz: float | None = None
        self._rows: Any = np.empty((0, 0), np.float32)

        self.widget = self.canvas = new_canvas()
        self._plot = lowest = add_plot(self.canvas, 0, title)
        self._plot.setLabel("left", "dBFS")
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
            lowest.getAxis("left").setTicks([[(seconds, str(seconds)) for seconds in (3, 6, 9)]])
            lowest.addItem(self._image)
            lowest.setXLink(self._plot)
            lowest.invertY(True)
            lowest.setYRange(0, ROWS * ROW_S, padding=0)
            lowest.setMouseEnabled(y=False)
            self._plot.getAxis("bottom").setStyle(showValues=False)
            self.canvas.setMinimumHeight(20 * self.canvas.fontMetrics().height())
        lowest.setLabel("bottom", "Frequency", units="Hz")
        self.canvas.scene().sigMouseMoved.connect(self._moved)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)

        self.readout, self._cursor = label("tone", wraps=True), label("cursor")
        self.readout.setText(f"Waiting for the first {periodogram.fft_size} samples")
        self._cursor.setAlignment(Align.AlignRight)
        self._cursor.setStyleSheet("color: black; background: transparent; padding: 9px 14px")
        lay_over(self.canvas, self._cursor, Align.AlignTop)
        self._hold = QtWidgets.QCheckBox("Peak hold", toggled=lambda _: periodogram.forget_peaks())
        self._range = [self._level_box(name) for name in ("Lowest level", "Highest level")]
        self._plot.sigYRangeChanged.connect(lambda _, levels: self._show_levels(levels))
        controls = [*self._frame_controls(), *self._range]
        self.settings = {each.objectName(): each for each in controls}
        self.switches, self.buttons = [self._hold], [button("Autoscale", self._autoscale)]

    def _frame_controls(self) -> list[Any]:
        periodogram = self._periodogram
        sizes, windows = (QtWidgets.QComboBox(objectName=name) for name in ("FFT size", "Window"))
        sizes.addItems(map(str, QT_FFT_SIZES))
        sizes.setCurrentText(str(periodogram.fft_size))
        windows.addItems(WINDOWS)
        windows.setCurrentIndex(list(WINDOWS.values()).index(periodogram.window))
        for box in (sizes, windows):
            box.currentTextChanged.connect(
                lambda _: periodogram.configure(
                    int(sizes.currentText()), WINDOWS[windows.currentText()]
                )
            )
        self._average = QtWidgets.QSpinBox(
            objectName="Average", maximum=10**9, specialValueText="all", keyboardTracking=False
        )
        self._average.setValue(periodogram.average)
        self._average.valueChanged.connect(lambda frames: setattr(periodogram, "average", frames))
        return [sizes, self._average, windows]

    def _level_box(self, name: str) -> Any:
        box = QtWidgets.QSpinBox(
            objectName=name, toolTip=name, suffix=" dB", keyboardTracking=False
        )
        box.setRange(*LEVEL_RANGE)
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
            self._show_band(keeps_zoom=False)

    def _show_band(self, keeps_zoom: bool = True) -> None:
        """Beyond half the crossing rate lie only the interpolator's images of the noise."""
        hertz, (before, self._axis) = self._shown[0], (self._axis, self._periodogram.axis)
        self._band = rate, bandwidth = self._periodogram.band()
        centre, view = self._axis[0], np.array(self._plot.viewRange()[0], float)
        ends = np.clip(centre + np.array([-0.5, 0.5]) * (rate or np.inf), hertz[0], hertz[-1])
        is_zoomed = self._whole_view and np.abs(view - self._whole_view).max() > 0.02 * np.ptp(view)
        # A zoom moves with the tuning, unless that goes to a line within it.
        view += 0 if abs(centre - self._clicked_hz) < np.ptp(view) / 2 else centre - before[0]
        keeps_zoom = keeps_zoom and bool(is_zoomed) and before[1] == self._axis[1]
        self._plot.setXRange(*(view if keeps_zoom else ends), padding=0)
        self._whole_view, self._clicked_hz = list(ends), np.nan
        for region, side in zip(self.guard_bands, (-0.5, 0.5), strict=True):
            region.setRegion(np.clip(centre + side * np.array([bandwidth, rate]), *ends))

    def _show_levels(self, levels: tuple[float, float]) -> None:
        for box, level in zip(self._range, levels, strict=True):
            with QtCore.QSignalBlocker(box):
                box.setValue(round(float(np.clip(level, *LEVEL_RANGE))))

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
        if self._average.value() != self._periodogram.average and not self._average.hasFocus():
            self._average.setValue(self._periodogram.average)
        if len(hertz := self._shown[0]):
            width = hertz[1] - hertz[0]
            text = f"{engineering(width, 'Hz', 3)} per bin"
            if self._cursor_hz is not None:
                at = np.argmin(np.abs(hertz - self._cursor_hz))
                text = (
                    f"cursor: {to_the_bin(hertz[at], width)}, {self._shown[1][at]:.1f} dBFS; {text}"
                )
            self._cursor.setText(text)

    def _update(self) -> None:
        spectrum = self._periodogram.spectrum()
        if len(spectrum[0]) and not all(map(np.array_equal, spectrum, self._shown)):
            self._draw(*spectrum)
        if self._retuned_at is not None and time.monotonic() > self._retuned_at + RETUNE_S:
            self._retuned_at = None
            self._periodogram.forget_frames()
        holds = self._hold.isChecked() and self._retuned_at is None
        self.held.setData(*(self._periodogram.peaks() if holds else ([], [])))
        if (
            self._image is not None
            and len(spectrum[0])
            and (found := self._periodogram.waterfall())
        ):
            self._draw_waterfall(self._image, spectrum[0], *found)

    def _draw(self, hertz: Any, dbfs: Any) -> None:
        before, self._shown = self._shown[0], (hertz, dbfs)
        if len(before) and self._axis[0] != self._periodogram.axis[0]:
            self._retuned_at = time.monotonic()
        if not np.array_equal(hertz, before) or self._band != self._periodogram.band():
            self._show_band()
        self.trace.setData(hertz, dbfs)
        tone = self._periodogram.tone()
        self.readout.setText(f"Strongest: {tone.place()}; {tone.quality()}")
        self.readout.setToolTip(self.readout.text())
        self._mark_harmonics(tone)

    def _draw_waterfall(self, image: Any, hertz: Any, rows: Any, bins_to_a_column: int) -> None:
        if not np.array_equal(rows, self._rows):
            self._rows, step = rows, hertz[1] - hertz[0]
            image.setImage(rows, levels=self._applied)
            width = step * bins_to_a_column * rows.shape[1]
            image.setRect(QtCore.QRectF(hertz[0] - step / 2, 0, width, ROWS * ROW_S))

    def _hertz_at(self, position: Any) -> float | None:
        view = self._plot.getViewBox()
        area = view.sceneBoundingRect()
        inside = area.left() <= position.x() <= area.right()
        return float(view.mapSceneToView(position).x()) if inside else None

    def _moved(self, position: Any) -> None:
        self._cursor_hz = self._hertz_at(position)

    def _clicked(self, event: Any) -> None:
        if event.double() and (hertz := self._hertz_at(event.scenePos())) is not None:
            self._clicked_hz = hertz
            self.on_double_click(hertz)
