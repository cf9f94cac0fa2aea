# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum and its waterfall, on one frequency axis."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore  # before pyqtgraph, which would otherwise choose a Qt of its own

import pyqtgraph  # isort: skip

from .._blocks.analyser import Spectrum

ROW_S = 0.06
WATERFALL_ROWS = 200
WATERFALL_COLUMNS = 2048  # at most
AXIS_WIDTH = 56  # the same for both, so that they line up


def add_plot(canvas: Any, row: int) -> Any:
    plot = canvas.addPlot(row, 0, enableMenu=False)
    plot.hideButtons()
    plot.disableAutoRange()
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen("k")
        plot.getAxis(side).setTextPen("k")
    plot.getAxis("left").setWidth(AXIS_WIDTH)
    return plot


class Plots:
    def __init__(
        self, waterfall: bool, title: str, on_double_click: Callable[[float], None]
    ) -> None:
        self.widget = pyqtgraph.GraphicsLayoutWidget()
        self.widget.setBackground("w")
        self.cursor_hz: float | None = None
        self._plot = self._add_plot(0, "Level (dBFS)")
        self._plot.showGrid(x=True, y=True, alpha=0.2)
        if title:
            self._plot.setTitle(title, color="k")
        self.held = self._plot.plot(pen="#d9822b")
        self.trace = self._plot.plot(pen="#1550b0")
        for curve in (self.held, self.trace):
            curve.setDownsampling(auto=True, method="peak")
        self._image = pyqtgraph.ImageItem(axisOrder="row-major") if waterfall else None
        if self._image is not None:
            self._image.setLookupTable(pyqtgraph.colormap.get("viridis").getLookupTable())
            lower = self._add_plot(1, "Seconds ago")
            lower.addItem(self._image)
            lower.setXLink(self._plot)
            lower.invertY(True)
            lower.setYRange(0, WATERFALL_ROWS * ROW_S, padding=0)
            lower.setMouseEnabled(y=False)
            self._plot.showLabel("bottom", False)
            self._plot.getAxis("bottom").setStyle(showValues=False)
        self._rows = np.empty((0, 0), np.float32)
        self._row = 0
        self._axis = (0.0, 0.0, 0)
        self._levels = (0.0, 0.0)
        self._on_double_click = on_double_click
        self.widget.scene().sigMouseMoved.connect(self._moved)
        self.widget.scene().sigMouseClicked.connect(self._clicked)

    def _add_plot(self, row: int, label: str) -> Any:
        plot = add_plot(self.widget, row)
        plot.setLabel("left", label)
        plot.setLabel("bottom", "Frequency", units="Hz")
        return plot

    def reset_view(self) -> None:
        self._plot.setYRange(*self._levels, padding=0)
        if self._axis[2]:
            self._plot.setXRange(*self._axis[:2], padding=0)

    def set_levels(self, levels: tuple[float, float]) -> None:
        if levels != self._levels:
            self._levels = levels
            self._plot.setYRange(*levels, padding=0)
            if self._image is not None and self._rows.size:
                self._image.setLevels(levels)

    def clear_waterfall(self) -> None:
        self._rows.fill(-400)

    def draw(self, spectrum: Spectrum) -> None:
        hertz, dbfs = spectrum
        self.trace.setData(hertz, dbfs)
        step, group = hertz[1] - hertz[0], -(-len(dbfs) // WATERFALL_COLUMNS)
        starts = np.arange(0, len(dbfs), group)
        if (axis := (hertz[0], hertz[-1], len(hertz))) != self._axis:
            self._axis = axis
            self._plot.setXRange(hertz[0], hertz[-1], padding=0)
            self._rows = np.full((WATERFALL_ROWS, len(starts)), -400, np.float32)
        if self._image is not None:
            # The rows keep to the clock, however seldom a spectrum comes.
            row = int(time.monotonic() / ROW_S)
            passed, self._row = min(row - (self._row or row), WATERFALL_ROWS), row
            self._rows = np.roll(self._rows, passed, axis=0)
            self._rows[: max(passed, 1)] = np.maximum.reduceat(dbfs, starts)
            self._image.setImage(self._rows, levels=self._levels)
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
        self.cursor_hz = self._hertz_at(position)

    def _clicked(self, event: Any) -> None:
        if event.double() and (hertz := self._hertz_at(event.scenePos())) is not None:
            self._on_double_click(hertz)
