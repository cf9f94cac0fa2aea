# SPDX-License-Identifier: GPL-3.0-or-later
"""Random stock blocks, rates, tags and restarts around ours: each output is right, or tagged."""

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from support.flow import Output, run_blocks, sink_for, source, tag
from support.signals import db, noise


def stock_blocks(rng, size, kind):
    def vectors():
        length = int(rng.choice([2, 7, 256, 1001, 4096]))
        return [blocks.stream_to_vector(size, length), blocks.vector_to_stream(size, length)]

    choices = [
        vectors,
        vectors,
        lambda: [blocks.copy(size)],
        lambda: [blocks.skiphead(size, int(rng.integers(1, 9000)))],
        lambda: [blocks.delay(size, int(rng.integers(1, 500)))],
        lambda: [getattr(blocks, f"multiply_const_{kind}")(1)],
    ]
    return [block for _ in range(rng.integers(1, 3)) for block in choices[rng.integers(6)]()]


@pytest.mark.parametrize("seed", range(60))
def test_each_output_is_right_or_tagged(seed):
    rng = np.random.default_rng(seed)
    kind, count = ("ff", "cc")[seed % 2], 50_000
    hertz, levels = rng.uniform(-0.1, 0.1, 3), 10 ** rng.uniform(-3, 4) * rng.uniform(0.5, 1, 3)

    def signal(t):
        envelope = np.exp(-(((t - 30_000) / 9000) ** 2))
        waves = np.exp(2j * np.pi * np.outer(t, hertz)) @ levels * envelope
        return waves if kind == "cc" else waves.real

    samples, rate = signal(np.arange(count)), rng.choice([1, 1, 0.31, 1.7])
    detector = getattr(sinecross, f"detector_{kind}")(
        rng.choice([0, 1]),
        bandwidth=rng.choice([0, 0.5]),
        amplitude=rng.choice([0, 2 * levels.sum()]),
        tag_interval=rng.choice([500, 8192]),
    )
    tags = [tag(0, "rx_rate", 1.0), *(tag(n, "mark", 0) for n in rng.integers(0, count, 9))]
    feed, sink, flowgraph = source(samples, tags), sink_for(samples), gr.top_block()
    between = stock_blocks(rng, 4 * (1 + seed % 2), kind)
    interpolator = getattr(sinecross, f"interpolator_{kind}")(rate, antialias=True)
    flowgraph.connect(feed, detector, *between, interpolator, sink)
    # In a second run skiphead puts tags on items that have gone, and a lost tag cannot be mended.
    loses_tags = any(block.name() == "skiphead" for block in between)
    for _ in range(1 if loses_tags else rng.integers(1, 3)):
        feed.rewind()
        sink.reset()
        flowgraph.run(int(rng.choice([4096, 100_000])))
        out = Output.of(sink)
        ((_, grid),) = out.tagged("sinecross_grid")
        wrong = (
            out.items - signal((grid["index"] + np.arange(len(out.items))) / rate)
        ) / levels.sum()
        assert len(out.items) > 0.4 * count * rate
        assert out.unreliable().mean() < 0.02
        assert db(wrong[~out.unreliable()][250:-250]) < -95  # the ends are a stated exception


def test_a_recorder_mends_moved_tags_too():
    samples, sink = noise(60_060), blocks.vector_sink_f()
    there, back = blocks.stream_to_vector(4, 1001), blocks.vector_to_stream(4, 1001)
    run_blocks(
        source(samples),
        sinecross.detector_ff(1, amplitude=0),
        there,
        back,
        sinecross.file_sink_f("a"),
    )
    run_blocks(sinecross.file_source_f("a"), sinecross.interpolator_ff(), sink)
    assert db((sink.data() - samples)[8:-8]) < -106
