# SPDX-License-Identifier: GPL-3.0-or-later
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from support.flow import (
    Feeder,
    Output,
    assert_same,
    run,
    run_blocks,
    run_cut,
    source,
    tag,
    wait_until,
)
from support.signals import db, noise

LENGTHS = [1, 1000, 2, 40_000, 3, 777]
STARTS = np.cumsum([0, *LENGTHS])
PACKETS = [tag(start, "len", length) for start, length in zip(STARTS, LENGTHS, strict=False)]
MARKS = [tag(at, "tx_sob", True) for at in STARTS[:-1]] + [
    tag(at - 1, "tx_eob", True) for at in STARTS[1:]
]


@pytest.mark.parametrize("mode", [{}, {"bandwidth": 0.3}, {"bursts": True, "bandwidth": 0.3}])
@pytest.mark.parametrize("rate", [0, 0.013, 0.5, 2.7])
def test_length_tags_count_the_output(rate, mode):
    chain = sinecross.detector_ff(1, length_tag_key="len", **mode), sinecross.interpolator_ff(rate)
    out = run(noise(STARTS[-1]) / 2, *chain, tags=PACKETS)
    places, lengths = zip(*out.tagged("len"), strict=True)
    assert [*places, len(out.items)] == list(np.cumsum([0, *lengths]))
    assert min(lengths) > 0
    if rate == 0 and mode != {"bandwidth": 0.3}:
        assert list(lengths) == LENGTHS


@pytest.mark.parametrize("bursts", [False, True])
def test_tx_eob_stays_on_a_bursts_last_sample(bursts):
    chain = sinecross.detector_ff(1, bursts=bursts), sinecross.interpolator_ff(3)
    out = run(noise(STARTS[-1]), *chain, tags=MARKS)
    assert [at for at, _ in out.tagged("tx_sob")] == list(3 * STARTS[:-1])
    assert [at for at, _ in out.tagged("tx_eob")] == list(3 * STARTS[1:] - 1)


@pytest.mark.parametrize(("tags", "key"), [(PACKETS, "len"), (MARKS, ""), (MARKS, "len")])
@pytest.mark.parametrize("rate", [1, 0.37])
def test_each_burst_stands_alone_and_does_not_wait(tags, key, rate):
    samples = noise(STARTS[-1], is_complex=True)

    def chain():
        detector = sinecross.detector_cc(1, amplitude=0, length_tag_key=key, bursts=True)
        return detector, sinecross.interpolator_cc(rate)

    def alone(burst):
        padded = np.r_[np.zeros(100), burst, np.zeros(200)]
        rebuilt = run(padded, sinecross.detector_cc(100), sinecross.interpolator_cc(100 * rate))
        return rebuilt.items[round(100 * rate) :][: math.ceil(len(burst) * Fraction(rate))]

    wanted = np.concatenate([alone(each) for each in np.split(samples, STARTS[1:-1])])
    blocks_, sink, flowgraph = chain(), blocks.vector_sink_c(), gr.top_block()
    feeder = Feeder(samples, [5000], blocks_[0], tags, ends=False)
    flowgraph.connect(feeder, *blocks_, sink)
    flowgraph.start()
    wait_until(lambda: sink.nitems_read(0) >= len(wanted))
    flowgraph.stop()
    flowgraph.wait()
    out = Output.of(sink)
    assert db(out.items - (samples if rate == 1 else wanted)) < -104
    assert not out.unreliable().any()
    assert_same(out, run_cut(samples, *chain(), cuts=[1, 333], room=100, tags=tags))


def test_bursts_survive_a_file():
    samples = noise(STARTS[-1])
    run_blocks(
        source(samples, MARKS), sinecross.detector_ff(1, bursts=True), sinecross.file_sink_f("a")
    )
    sink = blocks.vector_sink_f()
    run_blocks(sinecross.file_source_f("a"), sinecross.interpolator_ff(), sink)
    assert db(sink.data() - samples) < -106


def test_a_recording_of_many_retunes_opens_at_every_moment():
    hops = [tag(50 * k, "rx_freq", 1e6 + k) for k in range(400)]
    crossings, sink = (
        run(noise(20_000), sinecross.detector_ff(1), tags=hops),
        sinecross.file_sink_f("a"),
    )

    def check(sent):
        if sent:
            captures = json.loads(Path("a.sigmf-meta").read_text())["captures"]
            assert [c["core:frequency"] for c in captures] == list(1e6 + np.arange(sent // 100))
            checked.append(sent)

    checked = []
    run_blocks(Feeder(crossings.items, [700], sink, crossings.tags, check), sink)
    assert len(checked) == 57
    assert "   \n" not in Path("a.sigmf-meta").read_text()


def test_a_retune_applies_from_the_next_item():
    crossings, sink = run(noise(1000), sinecross.detector_ff(1)), sinecross.file_sink_f("a")
    run_blocks(Feeder(crossings.items, [777], sink, crossings.tags, sink.set_center_freq), sink)
    captures = json.loads(Path("a.sigmf-meta").read_text())["captures"]
    assert [(c["core:sample_start"], c["core:frequency"]) for c in captures] == [
        (0, 0),
        (777, 777),
        (1554, 1554),
    ]
