# SPDX-License-Identifier: GPL-3.0-or-later
"""The controls that every view has."""

import time
from collections.abc import Callable
from typing import Any

from PyQt5 import QtWidgets


class ViewBar(QtWidgets.QHBoxLayout):
    def __init__(self, pictured: Any, reset: Callable[[], None]) -> None:
        super().__init__()
        self._pictured = pictured
        self.pause = self.add_button("Pause", lambda: None)
        self.pause.setCheckable(True)
        self.add_button("Reset zoom", reset)
        self.add_button("Save picture", self._ask_and_save)

    def add_button(self, text: str, action: Callable[[], None]) -> Any:
        button = QtWidgets.QPushButton(text, objectName=text)
        button.clicked.connect(lambda _: action())
        self.addWidget(button)
        return button

    def _ask_and_save(self) -> None:
        picture = self._pictured.grab()
        offered = time.strftime("sinecross-%Y%m%d-%H%M%S.png")
        name, _ = QtWidgets.QFileDialog.getSaveFileName(
            self._pictured, "Save picture", offered, "*.png"
        )
        if name and not picture.save(name, "PNG"):
            QtWidgets.QMessageBox.warning(
                self._pictured, "Not saved", "That file cannot be written."
            )
