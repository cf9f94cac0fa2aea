# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduling of Python blocks whose output is no fixed multiple of their input."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .. import _native
from .._files.chunks import Chunk
from .python_blocks import WORK_DONE, Guarded

BUFFER_ITEMS = 2**17  # or waking Python takes longer than the work


class FlushingBlock(Guarded, gr.basic_block):
    """It takes input only when no output is due, and flushes at the end. Input tags are dropped."""

    def __init__(self, name: str, inputs: list[Any], output: Any) -> None:
        super().__init__(name, inputs, [output], quiet=False)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, BUFFER_ITEMS)
        self._ports = range(len(inputs))
        self._buffers: Any = None
        self._begin()

    def _reset(self) -> None:
        """The next items begin a new stream."""
        raise NotImplementedError

    def _take(self, port: int, items: NDArray[Any] | None) -> Iterator[Chunk]:
        """None is the end of that port's input."""
        raise NotImplementedError

    def _awaited_port(self) -> int | None:
        """The one without which no more output can come, or None if none will."""
        return None if self._ended else 0

    def _has_room(self, port: int) -> bool:
        return True

    def _begin(self) -> None:
        self._ended: set[int] = set()
        self._due: deque[Chunk] = deque()
        self._reset()

    def start(self) -> bool:
        before, self._buffers = self._buffers, self.gateway.detail()
        if before is not None and before is not self._buffers:  # unlock() keeps them
            self._begin()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        awaited = None if self._due else self._awaited_port()
        return [int(port == awaited and not self._is_over(port)) for port in self._ports]

    def _is_over(self, port: int) -> bool:
        return _native.input_is_over(self.gateway, port)

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        try:
            for port in () if self._due else self._ports:
                if len(inputs[port]) and self._has_room(port):
                    self._due.extend(self._take(port, inputs[port]))
                    self.consume(port, len(inputs[port]))
                elif port not in self._ended and self._is_over(port):
                    self._ended.add(port)
                    self._due.extend(self._take(port, None))
        except Exception as failure:
            self._fail(failure)
            return WORK_DONE
        return (
            self._write(outputs[0]) if self._due or self._awaited_port() is not None else WORK_DONE
        )

    def _write(self, buffer: NDArray[Any]) -> int:
        done = 0
        while self._due and done < len(buffer):
            chunk = self._due.popleft()
            count = min(len(chunk.items), len(buffer) - done)
            buffer[done : done + count] = chunk.items[:count]
            for offset, key, value in chunk.tags:
                if offset < count:
                    at = self.nitems_written(0) + done + offset
                    self.add_item_tag(0, at, pmt.intern(key), value)
            if count < len(chunk.items):
                later = [
                    tag._replace(offset=tag.offset - count)
                    for tag in chunk.tags
                    if tag.offset >= count
                ]
                self._due.appendleft(Chunk(chunk.items[count:], later))
            done += count
        return done
