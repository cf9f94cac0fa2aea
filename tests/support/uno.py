# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated Uno's words, and what each way into the pipeline makes of them."""

from pathlib import Path

import numpy as np

from gnuradio import blocks, sinecross

from .boards import Board
from .command import results
from .flow import Output, run, run_blocks

UNO = Board(offset=0)
RATE, TICKS = 976.5625, 2**14
WRAP = 2**31 // TICKS
RC = {"circuit": "rc", "swing": 5, "locked": True}


def wave(t):
    return 0.7 * np.sin(2 * np.pi * 0.0731 * t)


def during(t, start, end, ramp=10):
    return 0.5 * (np.tanh((t - start) / ramp) - np.tanh((t - end) / ramp))


def sent(signal, count, start=0, board=UNO, seed=1):
    """The words from the even half period `start` on. Half period n has its middle at time n."""
    counts, levels = board.edges(lambda t: signal(t + start), count, seed)
    return ((counts + start * TICKS) * 2 + levels).astype("<u4")


def decoder(**options):
    return sinecross.edge_decoder(RATE, 1, RATE / 2, "u32", 1 / 16e6, **RC | options)


def by_block(data, block=None):
    sink = blocks.vector_sink_f()
    run_blocks(blocks.vector_source_b(np.frombuffer(bytes(data), "u1")), block or decoder(), sink)
    return Output.of(sink)


def from_file(name="capture"):
    run_blocks(sinecross.file_source_f(name), sink := blocks.vector_sink_f())
    return Output.of(sink)


def by_command(data, *options):
    """The report, and the crossings."""
    Path("words").write_bytes(bytes(data))
    return results("edges", "words", "capture", "--board", "uno", *options), from_file()


def trusted(crossings, start=0):
    """The times and values of the samples that are not tagged, without the stream's ends."""
    out = run(crossings.items, sinecross.interpolator_ff(), tags=crossings.tags)
    kept = np.flatnonzero(~out.unreliable()[20:-20]) + 20
    return start + kept, out.items[kept]


def worst_error(signal, crossings, start=0, since=0):
    times, values = trusted(crossings, start)
    return np.abs(values - signal(times))[times >= since].max()
