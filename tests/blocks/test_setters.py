# SPDX-License-Identifier: GPL-3.0-or-later
"""Sliders, messages and other threads, while a flowgraph runs."""

import numpy as np
import pmt
import pytest

from gnuradio import blocks, gr, sinecross
from support.faults import wrong
from support.flow import Output, sink_for, source, wait_until


def test_setters_from_another_thread_keep_a_level_right():
    detector, model, interpolator = (
        sinecross.detector_ff(1),
        sinecross.converter_model_ff(),
        sinecross.interpolator_ff(),
    )
    flowgraph, sink, rng = gr.top_block(), blocks.vector_sink_f(), np.random.default_rng(0)
    flowgraph.connect(
        source(np.full(150_000, 0.25)), blocks.throttle(4, 2e5), detector, model, interpolator, sink
    )
    flowgraph.start(4096)
    for done in range(0, 150_000, 2000):
        wait_until(lambda done=done: sink.nitems_read(0) >= done)
        detector.set_amplitude(rng.choice([0, 1, 2]))
        detector.set_samp_rate(rng.choice([1, 2]))
        model.set_jitter(rng.choice([0, 1e-9]))
        interpolator.set_half_width(float(rng.integers(12, 20)))
        interpolator.set_output_rate(0)
    flowgraph.wait()
    out = Output.of(sink)
    assert len(wrong(out, np.full(150_000, 0.25))) == 0
    assert out.unreliable().mean() < 0.02


def test_whole_floats_are_integers():
    assert sinecross.interpolator_ff(0, 13.0).half_width() == 13
    sinecross.detector_ff(1, tag_interval=512.0, packet_len=np.float64(64))
    sinecross.converter_model_ff(seed=3.0)
    sinecross.edge_decoder(1e5, 1, 5e4, "logic", 1e-6, 2.0, reference_channel=1.0)
    sinecross.spectrum_sink_f(512.0, average=4.0, half_width=8.0, antialias=True)
    with pytest.raises(TypeError):
        sinecross.interpolator_ff(0, 12.5)


@pytest.mark.parametrize("bad", [-1, 12.5, 1e30, float("nan"), "13"])
def test_companion_logs_a_bad_value_and_keeps_the_last(bad, capfd):
    block = sinecross.interpolator_ff()
    sinecross.try_set(block.set_half_width, 13.0)
    sinecross.try_set(block.set_half_width, bad)
    assert block.half_width() == 13
    assert "ignoring set_half_width" in capfd.readouterr().err


def test_no_message_stops_a_sink_and_every_retune_restarts_it():
    flowgraph, sink = gr.top_block(), sinecross.spectrum_sink_c(average=0)
    flowgraph.connect(
        source(np.full(64, 0.5j), repeat=True),
        blocks.throttle(8, 1e5),
        sinecross.detector_cc(1e5),
        sink,
    )
    flowgraph.start()
    shapes = [pmt.to_pmt(each) for each in (1e8, "freq", None, (1, 2), [1, 2], {"freq": "x"}, 1j)]
    for message in [*shapes, pmt.cons(pmt.PMT_T, pmt.from_complex(1j)), pmt.to_pmt({"freq": 7e6})]:
        sink._periodogram.to_basic_block()._post(pmt.intern("freq"), message)
    wait_until(lambda: 7e6 in sink.spectrum()[0])
    flowgraph.stop()
    flowgraph.wait()
    sink.set_center_freq(1e6)
    assert len(sink.spectrum()[0]) == 0


def test_a_branch_that_would_stall_is_told_which_buffer_to_enlarge(capfd):
    samples = 0.5 * np.exp(2j * np.pi * 1e-4 * np.arange(300_000))

    def connect(feed, difference, sink):
        flowgraph = gr.top_block()
        flowgraph.connect(
            feed, sinecross.detector_cc(2.4e6, 12.5e3), sinecross.interpolator_cc(), (difference, 1)
        )
        flowgraph.connect(feed, difference, sink)
        return flowgraph

    said, flowgraph = [], connect(source(samples), blocks.sub_cc(), sink_for(samples))
    flowgraph.start()
    wait_until(
        lambda: said.append(capfd.readouterr().err) or "set_min_output_buffer(" in "".join(said)
    )
    flowgraph.stop()
    flowgraph.wait()
    feed, sink = source(samples), sink_for(samples)
    feed.set_min_output_buffer(int("".join(said).split("set_min_output_buffer(")[1].split(")")[0]))
    connect(feed, blocks.sub_cc(), sink).run()
    assert len(sink.data()) == len(samples)
