# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt itself, and the parts that every view is made of."""

import html
import importlib
import importlib.util
import os
import sys
from typing import Any


def _binding() -> str:
    """The one that the flowgraph has loaded, or else the one that GNU Radio's own sinks use."""
    names = ("PyQt5", "PyQt6")
    loaded = (name for name in names if f"{name}.QtCore" in sys.modules)
    return next(loaded, None) or next(filter(importlib.util.find_spec, names), names[0])


# Before pyqtgraph, which would choose a Qt of its own.
QtCore: Any = importlib.import_module(f"{_binding()}.QtCore")
QtWidgets: Any = importlib.import_module(f"{_binding()}.QtWidgets")
sip: Any = importlib.import_module(f"{_binding()}.sip")
pyqtgraph: Any = importlib.import_module("pyqtgraph")

if _binding() != pyqtgraph.Qt.QT_LIB:
    raise ImportError(f"pyqtgraph has chosen {pyqtgraph.Qt.QT_LIB}; import {_binding()} before it")

Align, Policy = QtCore.Qt.AlignmentFlag, QtWidgets.QSizePolicy.Policy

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
    plain = QtCore.Qt.TextFormat.PlainText
    made = QtWidgets.QLabel(objectName=f"sinecross_{name}", textFormat=plain)
    # A long text must not widen the window.
    made.setSizePolicy(Policy.Ignored, Policy.Fixed)
    if wraps:  # its height is fixed, or the plot would jump as the text changes
        font = made.font()
        font.setPointSizeF(max(0.85 * font.pointSizeF(), 1))
        made.setFont(font)
        made.setWordWrap(True)
        made.setAlignment(Align.AlignTop)
        made.setFixedHeight(2 * made.fontMetrics().lineSpacing())
    return made


def lay_over(canvas: Any, note: Any, corner: Any) -> None:
    """Shows a label on top of the plot, where it takes no room and no clicks."""
    note.setAttribute(QtCore.Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    layout = canvas.layout() or QtWidgets.QGridLayout(canvas)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(note, 0, 0, corner)


class DecimalBox(QtWidgets.QDoubleSpinBox):
    """It takes a point or a comma as the decimal sign, in any locale."""

    def __init__(self, decimals: int) -> None:
        super().__init__(keyboardTracking=False, decimals=decimals)
        self.setLocale(QtCore.QLocale.c())

    def validate(self, text: str, place: int) -> Any:
        return super().validate(text.replace(",", "."), place)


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
    canvas.ci.setContentsMargins(2, canvas.fontMetrics().height() // 2, 12, 2)
    canvas.setMinimumSize(480, 12 * canvas.fontMetrics().height())
    # Companion's scroll area would grant its wish for more, and hide the controls below it.
    canvas.setSizePolicy(Policy.Ignored, Policy.Ignored)
    return canvas


def add_plot(canvas: Any, row: int, title: str = "") -> Any:
    plot = canvas.addPlot(row, 0, enableMenu=False)
    plot.hideButtons()
    plot.disableAutoRange()
    plot.showGrid(x=row == 0, y=row == 0, alpha=0.2)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen("k")
        plot.getAxis(side).setTextPen("k")
    plot.getAxis("left").style["hideOverlappingLabels"] = False  # or it drops those at its ends
    # The same for all plots, so that they line up.
    metrics = canvas.fontMetrics()
    plot.getAxis("left").setWidth(metrics.horizontalAdvance("-0.000") + 3 * metrics.height() // 2)
    if title:
        plot.setTitle(f"<span>{html.escape(title)}</span>", color="k")
    return plot


def add_curve(plot: Any, pen: Any, **style: Any) -> Any:
    curve = plot.plot(pen=pen, **style)
    curve.setDownsampling(auto=True, method="peak")
    return curve


def row_of(*widgets: Any) -> Any:
    row, wide = QtWidgets.QWidget(), (Policy.Ignored, Policy.Expanding)
    layout = QtWidgets.QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for each in widgets:
        layout.addWidget(each, stretch=int(each.sizePolicy().horizontalPolicy() in wide))
    return row


def drawer(title: str, controls: dict[str, Any], buttons: list[Any]) -> Any:
    """A button that opens a form of controls, by their labels."""
    made, form = QtWidgets.QPushButton(title, objectName=title), QtWidgets.QWidget()
    layout, menu = QtWidgets.QFormLayout(form), QtWidgets.QMenu(made)
    for name, control in controls.items():
        layout.addRow(name, control)
    for each in buttons:
        layout.addRow(each)
        each.released.connect(menu.close)
    action = QtWidgets.QWidgetAction(menu)
    action.setDefaultWidget(form)
    menu.addAction(action)
    made.setMenu(menu)
    return made
