# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt itself, and the parts that every view is made of."""

import html
import os
from typing import Any

from PyQt5 import QtCore, QtWidgets  # before pyqtgraph, which would choose a Qt of its own

import pyqtgraph  # isort: skip

__all__ = ["QtCore", "QtWidgets", "pyqtgraph"]

if pyqtgraph.Qt.QT_LIB != "PyQt5":
    raise ImportError(f"pyqtgraph has chosen {pyqtgraph.Qt.QT_LIB}; import PyQt5.QtCore before it")

AXIS_WIDTH = 56  # the same for all plots, so that they line up

_application: Any = None


def application() -> Any:
    """Qt's application object, made here if the program has none."""
    global _application
    if QtWidgets.QApplication.instance() is None:
        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise RuntimeError("there is no display for a Qt window: DISPLAY is not set")
        _application = QtWidgets.QApplication(["sinecross"])
    return QtWidgets.QApplication.instance()


def label(name: str, wraps: bool = False) -> Any:
    made = QtWidgets.QLabel(objectName=f"sinecross_{name}", textFormat=QtCore.Qt.PlainText)
    # A long text must not widen the window.
    made.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    if wraps:  # its height is fixed, or the plot would jump as the text changes
        made.setWordWrap(True)
        made.setAlignment(QtCore.Qt.AlignTop)
        made.setFixedHeight(2 * made.fontMetrics().lineSpacing() + 2)
    return made


def button(text: str, action: Any) -> Any:
    return QtWidgets.QPushButton(text, objectName=text, clicked=lambda _: action())


class bound_box(QtWidgets.QComboBox):
    """Chooses an attribute of `owner`, and on follow() shows what others have made of it."""

    def __init__(self, owner: object, name: str, options: dict[Any, str]) -> None:
        super().__init__(objectName=name, toolTip=name.replace("_", " "))
        self._owner, self._name, self._values = owner, name, list(options)
        self._option_count = len(options)
        self.addItems(options.values())
        self.follow()
        self.currentIndexChanged.connect(lambda at: setattr(owner, name, self._values[at]))

    def follow(self) -> None:
        """A value that is none of the options gets one entry, which the next such replaces."""
        value = getattr(self._owner, self._name)
        with QtCore.QSignalBlocker(self):
            if value not in self._values:
                self._values[self._option_count :] = [value]
                self.removeItem(self._option_count)
                self.addItem(f"{value:g}")
            self.setCurrentIndex(self._values.index(value))


def new_canvas() -> Any:
    application()
    canvas = pyqtgraph.GraphicsLayoutWidget()
    canvas.setBackground("w")
    canvas.setMinimumSize(480, 170)
    # Companion's scroll area would grant its wish for more, and hide the controls below it.
    canvas.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
    return canvas


def add_plot(canvas: Any, row: int, title: str = "") -> Any:
    plot = canvas.addPlot(row, 0, enableMenu=False)
    plot.hideButtons()
    plot.disableAutoRange()
    plot.showGrid(x=row == 0, y=row == 0, alpha=0.2)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen("k")
        plot.getAxis(side).setTextPen("k")
    plot.getAxis("left").setWidth(AXIS_WIDTH)
    if title:
        plot.setTitle(f"<span>{html.escape(title)}</span>", color="k")
    return plot


def add_curve(plot: Any, pen: Any, **style: Any) -> Any:
    curve = plot.plot(pen=pen, **style)
    curve.setDownsampling(auto=True, method="peak")
    return curve


def page_of(*rows: Any, page: Any = None) -> Any:
    """The first row takes the spare height. A list is a row of several widgets."""
    page = page or QtWidgets.QWidget()
    layout = QtWidgets.QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 0)
    for row in rows:
        line = QtWidgets.QHBoxLayout()
        for each in row if isinstance(row, list) else [row]:
            line.addWidget(each, stretch=each.objectName().startswith("sinecross_"))
        layout.addLayout(line, stretch=row is rows[0])
    return page
