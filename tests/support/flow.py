# SPDX-License-Identifier: GPL-3.0-or-later
import math
import time
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pmt

from gnuradio import blocks, gr


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key = int(offset), pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def stream_tag(offset=0, index=0, crossing_rate=1.0, amplitude=2.0, bandwidth=0.7, **more):
    fields = {"crossing_rate": crossing_rate, "amplitude": amplitude, "bandwidth": bandwidth}
    return tag(offset, "sinecross", fields | {"index": index} | more)


@dataclass
class Output:
    items: np.ndarray
    tags: list

    @classmethod
    def of(cls, sink):
        items = np.array(sink.data())
        tags = sorted(sink.tags(), key=lambda each: each.offset)
        dtype = np.complex64 if isinstance(sink, blocks.vector_sink_c) else np.float32
        return cls(items.astype(dtype), tags)

    def tagged(self, key):
        return [(t.offset, pmt.to_python(t.value)) for t in self.tags if str(t.key) == key]

    def tag_list(self):
        return sorted((t.offset, str(t.key), str(t.value)) for t in self.tags)

    def unreliable(self):
        mask = np.zeros(len(self.items), dtype=bool)
        for offset, value in self.tagged("sinecross_unreliable"):
            mask[offset:] = value
        return mask


def source(items, tags=(), repeat=False):
    make = blocks.vector_source_c if np.iscomplexobj(items) else blocks.vector_source_f
    return make(items, repeat, 1, list(tags))


def sink_for(items):
    return blocks.vector_sink_c() if np.iscomplexobj(items) else blocks.vector_sink_f()


def run_blocks(*chain):
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    flowgraph.run()


def run(items, *chain, tags=()):
    sink = sink_for(items)
    run_blocks(source(items, tags), *chain, sink)
    return Output.of(sink)


class Feeder(gr.sync_block):
    """Hands `reader` exactly the given cuts: each waits until the last was consumed."""

    def __init__(self, items, cuts, reader, tags=(), between=None, ends=True):
        dtype = np.complex64 if np.iscomplexobj(items) else np.float32
        dtype = np.uint8 if np.asarray(items).dtype == np.uint8 else dtype
        super().__init__("feeder", [], [dtype])
        self.items, self.cuts, self.reader, self.tags = items, cuts, reader, tags
        self.between, self.ends = between, ends
        self.sent = self.calls = 0

    def work(self, _, outputs):
        if self.sent == len(self.items):
            return -1 if self.ends else 0
        while self.reader.nitems_read(0) < self.sent:
            time.sleep(1e-5)
        if self.between:
            self.between(self.sent)
        cut = min(self.cuts[self.calls % len(self.cuts)], len(outputs[0]))
        piece = self.items[self.sent : self.sent + cut]
        outputs[0][: len(piece)] = piece
        for each in self.tags:
            if self.sent <= each.offset < self.sent + len(piece):
                self.add_item_tag(0, each)
        self.sent += len(piece)
        self.calls += 1
        return len(piece)


def run_cut(items, *chain, cuts, room=None, tags=(), between=None):
    feeder, sink = Feeder(items, cuts, chain[0], tags, between), sink_for(items)
    for block in chain if room else ():
        block.set_max_noutput_items(room)
    run_blocks(feeder, *chain, sink)
    return Output.of(sink)


def items_for(count, ratio):
    """Their product, rounded up unless only the ratio's last bits keep it from being whole."""
    return math.ceil(count * Fraction(ratio) * (1 - Fraction(1, 2**50)))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


def assert_same(first, second):
    assert first.items.tobytes() == second.items.tobytes()
    assert first.tag_list() == second.tag_list()
