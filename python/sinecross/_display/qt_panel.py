# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt sink's widget: its views, and one row of readouts and controls."""

import atexit
import time
from typing import Any

from .qt_scope import Scope
from .qt_spectrum import SpectrumView
from .qt_widgets import (
    Align,
    Policy,
    QtCore,
    QtWidgets,
    button,
    drawer,
    label,
    lay_over,
    row_of,
    sip,
)

REFRESH_MS = 60
ALARM_SHOWN_S = 1.5
ALARM_STYLE = "color: white; background: #c62828; font-weight: bold; padding: 3px"
NOTE_STYLE = "color: black; background: rgba(255, 255, 255, 200); padding: 3px"
ALL_WELL = "No overload"
ALARMS = {
    "overload": "OVERLOAD: {} missing. The signal is too large: lower it, or raise the amplitude.",
    "invalid_input": "INVALID INPUT: {} missing. The samples hold NaN or infinity.",
    "missed_edge": "MISSED EDGES: {} missing. Check the noise, the timer and the range.",
    "unlocked": "NO LOCK: {} missing. Check the probe and the sender.",
    "out_of_range": "BEYOND THE CALIBRATION: {} missing. Lower the signal.",
    "lost": "LOST ITEMS: {} missing. They were dropped on the way here.",
    "recorded": "GAPS IN THE RECORDING: {} missing.",
}

# Qt owns their widgets, whose slots need them for as long as those live.
_living: set["Panel"] = set()


@atexit.register
def _delete_widgets() -> None:
    """Runs before PyQt's own hook, which can crash if it destroys a plot.

    That hook walks a table of Qt's objects, and a dying plot adds to the table.
    """
    for panel in list(_living):
        sip.delete(panel.widget)


class _Widget(QtWidgets.QWidget):
    was_shown = False

    def showEvent(self, event: Any) -> None:
        """Companion's scroll area opens at a size of its own, too small for what it holds."""
        self.was_shown = True
        content, parent = self, self.parentWidget()
        while parent is not None and not isinstance(parent, QtWidgets.QScrollArea):
            content, parent = content if parent.layout() is None else parent, parent.parentWidget()
        if parent is not None and not event.spontaneous():
            wanted = content.minimumSizeHint() + QtCore.QSize(60, 60)
            window = self.window()
            size = window.size().expandedTo(wanted).boundedTo(self.screen().availableSize())
            QtCore.QTimer.singleShot(0, lambda: window.resize(size))


class Panel:
    """Any thread may assign `alarm` and `health`; a timer shows them in Qt's."""

    def __init__(self, interpolator: Any, scope: Scope | None, plots: SpectrumView | None) -> None:
        self.scope, self.plots, self.alarm, self.health = scope, plots, "", ""
        self._views = [each for each in (scope, plots) if each]
        self._interpolator = interpolator
        self._missing = 0
        self._alarm_until = 0.0

        self.status, self.status_is_placed = label("status"), False  # or else it lies over the plot
        self.status.setWordWrap(True)
        self.status.setSizePolicy(Policy.Ignored, Policy.Minimum)
        self._pause = QtWidgets.QPushButton("Pause", objectName="Pause", checkable=True)
        self._rows = [self._row_for(view) for view in self._views]
        self.tabs = QtWidgets.QTabWidget(documentMode=True, tabBarAutoHide=True)
        self.tabs.setTabPosition(QtWidgets.QTabWidget.TabPosition.West)
        for view in self._views:
            self.tabs.addTab(view.widget, view.name)
        self.tabs.setSizePolicy(Policy.Ignored, Policy.Ignored)  # as its canvases are
        self.tabs.setMinimumSize(self.tabs.minimumSizeHint())
        self.tabs.currentChanged.connect(self._show_row)
        lay_over(self.tabs, self.status, Align.AlignTop)
        self.widget = _Widget()
        self.widget.setSizePolicy(Policy.Expanding, Policy.Expanding)
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.tabs, stretch=1)
        layout.addWidget(row_of(*self._rows, self._pause))
        self._show_row(0)

        sip.transferto(self.widget, None)  # its address is out, so only Qt may delete it
        _living.add(self)
        self.widget.destroyed.connect(lambda: _living.discard(self))
        QtCore.QTimer(self.widget, timeout=self.refresh).start(REFRESH_MS)

    def _row_for(self, view: Scope | SpectrumView) -> Any:
        buttons = [
            button("Reset zoom", lambda: [each.reset_view() for each in self._views]),
            button("Save picture", self._ask_and_save),
        ]
        settings = drawer("Settings", view.settings, [*view.buttons, *buttons])
        row = row_of(view.readout, *view.switches, settings)
        row.setSizePolicy(Policy.Expanding, Policy.Fixed)
        return row

    def _show_row(self, shown: int) -> None:
        for number, row in enumerate(self._rows):
            row.setVisible(number == shown)

    def address(self) -> int:
        return int(sip.unwrapinstance(self.widget))

    def _ask_and_save(self) -> None:
        picture, offered = self.widget.grab(), time.strftime("sinecross-%Y%m%d-%H%M%S.png")
        name, _ = QtWidgets.QFileDialog.getSaveFileName(
            self.widget, "Save picture", offered, "*.png"
        )
        if name and not picture.save(name, "PNG"):
            QtWidgets.QMessageBox.warning(self.widget, "Not saved", "That file cannot be written.")

    def refresh(self) -> None:
        if self.widget.was_shown and not self.widget.isVisible():
            return
        for view in self._views:
            view.refresh(self._pause.isChecked())
        text, alarm = self._describe()
        self.status.setText(text)
        self.status.setVisible(self.status_is_placed or text != ALL_WELL)
        style = ALARM_STYLE if alarm else "padding: 3px" if self.status_is_placed else NOTE_STYLE
        if style != self.status.styleSheet():
            self.status.setStyleSheet(style)

    def _describe(self) -> tuple[str, bool]:
        missing = self._interpolator.missing_count()
        if missing > self._missing:
            self._alarm_until = time.monotonic() + ALARM_SHOWN_S
        self._missing = missing
        if self._interpolator.error():
            return "Stopped: the input is samples, not crossings. Put a detector before it.", True
        if self.alarm:
            return self.alarm[:1].upper() + self.alarm[1:], True
        if time.monotonic() < self._alarm_until:
            cause = self._interpolator._missing_cause()
            return ALARMS.get(cause, "GAPS: {} crossings missing.").format(missing), True
        if self.health or not self._interpolator.output_rate():
            return self.health[:1].upper() + self.health[1:] or "Waiting for crossings", False
        return f"{missing} crossings missing" if missing else ALL_WELL, False
