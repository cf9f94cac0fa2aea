# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that join a flowgraph to Python iterators and callbacks."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .._checks import describe_error
from .._files.chunks import Chunk, Tag
from .._files.inputs import read_some
from .._item_types import ItemType
from . import lifetime

WORK_DONE = -1
# Asked for by name: an overload brings more sinecross_missing tags than Python can keep up with.
RECEIVED_KEYS = ("sinecross", "sinecross_grid", "sinecross_unreliable", "rx_freq", "rx_time")


class Guarded:
    """Turns an exception into the end of the stream; in the scheduler it would hang the rest."""

    gateway: Any

    def __init__(self, name: str, inputs: list[Any], outputs: list[Any], quiet: bool) -> None:
        lifetime.release_unused()
        super().__init__(name, inputs, outputs)  # type: ignore[call-arg]  # GNU Radio's base
        self._failure: Exception | None = None
        self._logger = None if quiet else gr.logger(name)

    def to_basic_block(self) -> Any:
        return lifetime.keep_alive(self, self.gateway.to_basic_block())

    def error(self) -> str:
        """Why the block stopped the flowgraph, or ''."""
        return describe_error(self._failure) if self._failure else ""

    def _fail(self, failure: Exception) -> None:
        self._failure = failure
        if self._logger:
            self._logger.error(str(failure))

    def _warn(self, text: str) -> None:
        if self._logger:
            self._logger.warn(text)


class _GuardedBlock(Guarded, gr.sync_block):
    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        try:
            return self._transfer((input_items or output_items)[0])
        except Exception as failure:
            self._fail(failure)
            return WORK_DONE

    def _transfer(self, buffer: NDArray[Any]) -> int:
        raise NotImplementedError


class ChunkSource(_GuardedBlock):
    def __init__(
        self, items: ItemType, chunks: Iterable[Chunk], name: str = "source", quiet: bool = True
    ) -> None:
        super().__init__(name, [], [items.dtype], quiet)
        self._play(chunks)

    def _play(self, chunks: Iterable[Chunk]) -> None:
        self._chunks: Iterator[Chunk] = iter(chunks)
        self._chunk: Chunk | None = None
        self._used = 0

    def _transfer(self, buffer: NDArray[Any]) -> int:
        while self._chunk is None or self._used == len(self._chunk.items):
            self._chunk, self._used = next(self._chunks, None), 0
            if self._chunk is None:
                return WORK_DONE
        items = self._chunk.items[self._used : self._used + len(buffer)]
        buffer[: len(items)] = items
        for offset, key, value in self._chunk.tags:
            if 0 <= offset - self._used < len(items):
                at = self.nitems_written(0) + offset - self._used
                self.add_item_tag(0, at, pmt.intern(key), value)
        self._used += len(items)
        return len(items)


class ByteSource(_GuardedBlock):
    """Unlike the stock source it never waits for long, so a quiet sender cannot hold the end up."""

    def __init__(self, descriptor: int) -> None:
        super().__init__("bytes", [], [np.uint8], quiet=True)
        self.set_min_output_buffer(0, 2**20)
        self.count = 0
        self.heard_at = time.monotonic()
        self._descriptor = descriptor

    def _transfer(self, buffer: NDArray[Any]) -> int:
        if (count := read_some(self._descriptor, buffer)) is None:
            return 0
        self.count, self.heard_at = self.count + count, time.monotonic()
        return count or WORK_DONE


class ChunkSink(_GuardedBlock):
    """`receive` gets the tags in RECEIVED_KEYS, and must copy the items that it wants to keep."""

    def __init__(
        self,
        items: ItemType,
        receive: Callable[[Chunk], None],
        name: str = "sink",
        quiet: bool = True,
    ) -> None:
        super().__init__(name, [items.dtype], [], quiet)
        self._receive = receive
        self.gathers = False  # pause after a small chunk, since each call costs much

    def _transfer(self, buffer: NDArray[Any]) -> int:
        first = self.nitems_read(0)
        tags = [
            Tag(tag.offset - first, key, tag.value)
            for key in RECEIVED_KEYS
            for tag in self.get_tags_in_range(0, first, first + len(buffer), pmt.intern(key))
        ]
        self._receive(Chunk(buffer, sorted(tags, key=lambda tag: tag.offset)))
        if self.gathers and len(buffer) < 2**16:
            time.sleep(0.002)
        return len(buffer)


def run_chain(*chain: Any) -> None:
    """Connect blocks in a row and run them to the end. What stopped one of them is raised here."""
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    flowgraph.handle_sigint = False
    try:
        flowgraph.run()
    except BaseException:
        flowgraph.stop()
        flowgraph.wait()
        raise
    for block in chain:
        if isinstance(block, _GuardedBlock) and block._failure:
            raise block._failure
    for block in chain:
        if hasattr(block, "error") and block.error():
            raise ValueError(block.error())
