# SPDX-License-Identifier: GPL-3.0-or-later
"""Things to time: blocks between a repeating source and a null sink, and calls on arrays."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any, NamedTuple

import numpy as np

from gnuradio import blocks, gr

from .workload import Array


class Timing(NamedTuple):
    per_second: float
    cpu_seconds: float  # for each item, over all threads


def timed(work: Callable[[], float]) -> Timing:
    """`work` returns how much it did."""
    start, cpu_start = time.perf_counter(), time.process_time()
    done = work()
    return Timing(done / (time.perf_counter() - start), (time.process_time() - cpu_start) / done)


@dataclass(frozen=True)
class Case:
    make: Callable[[], list[Any]]
    data: Array
    counted: float  # what is counted, per input item
    error: Callable[["Case"], float] | None = None

    def _flowgraph(self, items: int, sink: Any) -> Any:
        kind = {"c": "c", "f": "f", "u": "b"}[self.data.dtype.kind]
        if kind == "b":  # a vector source would copy them one by one
            source = blocks.file_source(1, self._stored.name, True)
        else:
            source = getattr(blocks, f"vector_source_{kind}")(self.data, True)
        head = blocks.head(source.output_signature().sizeof_stream_item(0), items)
        flowgraph = gr.top_block()
        chain = self.make()
        is_whole = chain[-1].output_signature().max_streams() == 0
        flowgraph.connect(source, head, *chain, *([] if is_whole else [sink]))
        return flowgraph

    def output(self, items: int) -> Array:
        sink = blocks.vector_sink_c() if np.iscomplexobj(self.data) else blocks.vector_sink_f()
        self._flowgraph(items, sink).run()
        return np.array(sink.data())

    @cached_property
    def _stored(self) -> IO[bytes]:
        file = tempfile.NamedTemporaryFile()  # noqa: SIM115, it lasts as long as the case
        self.data.tofile(file.name)
        return file

    def time(self, count: float) -> Timing:
        """Over about `count` of what is counted."""
        items = max(int(count / self.counted), 500_000)
        flowgraph = self._flowgraph(items, blocks.null_sink(8 if np.iscomplexobj(self.data) else 4))

        def work() -> float:
            flowgraph.run()
            return self.counted * items

        return timed(work)

    def error_db(self) -> float | None:
        return self.error(self) if self.error else None


@dataclass(frozen=True)
class ArrayCase:
    call: Callable[[], int]  # returns how many results it made

    def time(self, count: float) -> Timing:
        def work() -> float:
            done = self.call()
            while done < count:
                done += self.call()
            return done

        return timed(work)

    def error_db(self) -> None:
        return None
