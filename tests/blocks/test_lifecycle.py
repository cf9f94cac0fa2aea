# SPDX-License-Identifier: GPL-3.0-or-later
"""Threads, locking, restarts and garbage collection."""

import gc
import itertools
import weakref

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from gnuradio.sinecross._blocks.python_blocks import ChunkSink
from gnuradio.sinecross._item_types import REAL
from support.flow import Output, run_blocks, source, tag, wait_until
from support.signals import db, noise

SIZE = gr.sizeof_float


def test_setters_from_another_thread():
    samples, sink = noise(600_000), blocks.vector_sink_f()
    detector, interpolator = sinecross.detector_ff(1), sinecross.interpolator_ff()
    model, analyser = sinecross.converter_model_ff(), sinecross.spectrum_sink_f()
    flowgraph = gr.top_block()
    flowgraph.connect(source(samples), blocks.throttle(SIZE, 1e6), detector, interpolator, sink)
    flowgraph.connect(detector, model, analyser)
    flowgraph.start()
    for step in itertools.count():
        detector.set_amplitude(2 + step % 5)
        interpolator.set_half_width(12 + step % 7)
        model.set_gain_error(step % 3 / 100)
        analyser.set_center_freq(step)
        analyser.set_average(step % 4)
        analyser.spectrum()
        if interpolator.nitems_written(0) == len(samples):
            break
    flowgraph.wait()
    assert step > 10
    assert db((sink.data() - samples)[20:-20]) < -106


def test_a_refused_setting_changes_nothing():
    detector, interpolator = sinecross.detector_ff(1), sinecross.interpolator_ff()
    with pytest.raises(ValueError, match="amplitude is nan"):
        detector.set_amplitude(np.nan)
    with pytest.raises(ValueError, match="half_width is 99"):
        interpolator.set_half_width(99)
    assert (detector.amplitude(), interpolator.half_width()) == (2, 12)


class Collector:
    """A vector sink's tags would count from 0 again after each unlock()."""

    def __init__(self):
        self.items, self.tags = [], []
        self.sink = ChunkSink(REAL, self._store)

    def _store(self, chunk):
        self.tags += [tag(len(self.items) + at, key, value) for at, key, value in chunk.tags]
        self.items += chunk.items.tolist()


def test_lock_and_unlock_with_a_new_reader():
    detector, first, second = sinecross.detector_ff(1, tag_interval=0), Collector(), Collector()
    flowgraph = gr.top_block()
    samples = noise(999)
    chain = [source(samples, repeat=True), blocks.throttle(SIZE, 3e5), detector]
    flowgraph.connect(*chain, sinecross.interpolator_ff(), first.sink)
    flowgraph.start()
    for round_number in range(5):
        seen = len(first.items)
        wait_until(lambda seen=seen: len(first.items) > seen + 20_000)
        flowgraph.lock()
        if round_number == 2:
            flowgraph.connect(detector, sinecross.interpolator_ff(), second.sink)
        flowgraph.unlock()
    wait_until(lambda: len(second.items) > 20_000)
    flowgraph.stop()
    flowgraph.wait()
    for out in (Output(np.array(each.items), each.tags) for each in (first, second)):
        # unlock() also drops samples before the detector, so the signal may skip; but each value
        # must be one of the signal's, and all but a few must follow the one before.
        trusted, order = out.items[~out.unreliable()][20:], np.argsort(samples)
        middles = (samples[order][1:] + samples[order][:-1]) / 2
        found = order[np.searchsorted(middles, trusted)]
        assert db(trusted - samples[found]) < -108
        assert np.mean(np.diff(found) % 999 == 1) > 0.99
        # Each unlock() may drop a buffer, which comes out as one run of filled-in silence.
        assert np.count_nonzero(out.unreliable() & (out.items != 0)) < 5 * 60
        assert len(trusted) > 15_000


@pytest.mark.parametrize("stopped_early", [False, True])
def test_a_restart_is_a_new_stream(stopped_early, capfd):
    samples, sink = noise(100_000), blocks.vector_sink_f()
    feed, pace, flowgraph = source(samples), blocks.throttle(SIZE, 3e5), gr.top_block()
    flowgraph.connect(feed, pace, sinecross.detector_ff(1), sinecross.interpolator_ff(), sink)
    flowgraph.start()
    if stopped_early:
        wait_until(lambda: len(sink.data()) > 0)
        flowgraph.stop()
    flowgraph.wait()
    feed.rewind()
    sink.reset()
    flowgraph.run()
    assert len(sink.data()) == len(samples)
    assert db((sink.data() - samples)[8:-8]) < -105
    assert capfd.readouterr().err == ""


def test_a_new_source_plays_on_after_the_old_one_has_ended():
    samples, sink, flowgraph = noise(5000), blocks.vector_sink_f(), gr.top_block()
    feed, detector = source(samples), sinecross.detector_ff(1)
    flowgraph.connect(feed, detector, sinecross.interpolator_ff(), sink)
    flowgraph.start()
    for played in (1, 2):
        wait_until(lambda played=played: len(sink.data()) == 5000 * played)
        flowgraph.lock()
        flowgraph.disconnect(feed, detector)
        flowgraph.connect(feed := source(samples), detector)
        flowgraph.unlock()
    flowgraph.wait()
    assert db((np.reshape(sink.data(), (3, -1)) - samples)[:, 8:-8]) < -107


def test_unlock_keeps_an_average_and_a_new_run_does_not():
    feed, gain = source(np.full(4096, 0.5)), blocks.multiply_const_ff(1)
    sink, flowgraph = sinecross.spectrum_sink_f(256, average=0), gr.top_block()
    flowgraph.connect(feed, gain, sinecross.detector_ff(1), sink)
    flowgraph.start()
    wait_until(lambda: sink._periodogram.nitems_read(0) == 4096)
    flowgraph.lock()
    gain.set_k(0)
    feed.rewind()
    flowgraph.unlock()
    flowgraph.wait()
    assert sink.spectrum()[1][0] == pytest.approx(-9.03, abs=0.05)
    feed.rewind()
    flowgraph.run()
    assert sink.spectrum()[1][0] < -300


def test_the_file_source_seeks_also_after_its_end():
    samples, sink, flowgraph = noise(6000), blocks.vector_sink_f(), gr.top_block()
    run_blocks(source(samples), sinecross.detector_ff(1), sinecross.file_sink_f("kept"))
    player = sinecross.file_source_f("kept")
    flowgraph.connect(player, sinecross.interpolator_ff(), sink)
    for item in (0, 7001, 2000):
        player.seek(item)
        sink.reset()
        flowgraph.run()
        assert db((sink.data() - samples[(item + 1) // 2 :])[8:-8]) < -107
    with pytest.raises(ValueError, match="item is 12001"):
        player.seek(12_001)


def test_a_seek_ahead_while_playing_leaves_no_gap():
    samples, sink, flowgraph = noise(2_000_000), blocks.vector_sink_f(), gr.top_block()
    run_blocks(source(samples), sinecross.detector_ff(1), sinecross.file_sink_f("kept"))
    player, interpolator = sinecross.file_source_f("kept"), sinecross.interpolator_ff()
    flowgraph.connect(player, blocks.throttle(SIZE, 3e5), interpolator, sink)
    flowgraph.start()
    wait_until(lambda: sink.nitems_read(0) > 0)
    player.seek(3_990_000)
    flowgraph.wait()
    assert interpolator.missing_count() == 0
    assert len(sink.data()) < 1_900_000
    assert db((sink.data()[-5000:] - samples[-5000:])[8:-8]) < -106


def test_blocks_survive_a_collection_before_start():
    def collect_and_run(*make_chains):
        flowgraph = gr.top_block()
        for make in make_chains:
            flowgraph.connect(*make())
        sinecross.file_sink_f("unused")  # making a block is what releases the others
        gc.collect()
        flowgraph.run()

    samples, sink = noise(3000), blocks.vector_sink_f()
    collect_and_run(
        lambda: [source(samples), sinecross.detector_ff(1), sinecross.file_sink_f("kept")],
        lambda: [
            sinecross.bpsk_source_c(1e3),
            blocks.head(2 * SIZE, 5000),
            sinecross.detector_cc(1e3),
            sinecross.spectrum_sink_c(),
        ],
    )
    collect_and_run(lambda: [sinecross.file_source_f("kept"), sinecross.interpolator_ff(), sink])
    assert db((sink.data() - samples)[8:-8]) < -107


def test_a_python_block_is_released_with_its_flowgraph():
    block = sinecross.file_sink_f("released")
    run_blocks(source(noise(10)), sinecross.detector_ff(1), block)
    watch = weakref.ref(block)
    del block
    gc.collect()
    sinecross.file_sink_f("next")
    gc.collect()
    assert watch() is None
