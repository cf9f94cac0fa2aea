# SPDX-License-Identifier: GPL-3.0-or-later
"""A sink that is made of other blocks."""

from typing import Any

from gnuradio import gr

from .. import _native
from .._item_types import ItemType


class HierSink(gr.hier_block2):
    """GNU Radio counts a hierarchical block among its own parts once it has message ports.

    So it would set the affinity and the log level by endless recursion.
    """

    def __init__(self, name: str, items: ItemType) -> None:
        self._parts: list[Any] = []
        super().__init__(name, items.signature(1), items.signature(0))

    def _feed(self, *chain: Any) -> None:
        self.connect(self, *chain)
        self._parts += chain

    def _pass_messages(self, part: Any, inputs: list[str], outputs: list[str]) -> None:
        for port in inputs:
            self.message_port_register_hier_in(port)
            _native.pass_messages(self._impl, part.to_basic_block(), port, True)
        for port in outputs:
            self.message_port_register_hier_out(port)
            _native.pass_messages(self._impl, part.to_basic_block(), port, False)

    def set_processor_affinity(self, mask: list[int]) -> None:
        for part in self._parts:
            part.set_processor_affinity(mask)

    def unset_processor_affinity(self) -> None:
        for part in self._parts:
            part.unset_processor_affinity()

    def processor_affinity(self) -> list[int]:
        return self._parts[0].processor_affinity()

    def set_log_level(self, level: str) -> None:
        for part in self._parts:
            part.set_log_level(level)

    def log_level(self) -> str:
        return self._parts[0].log_level()
