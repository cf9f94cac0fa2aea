# SPDX-License-Identifier: GPL-3.0-or-later
"""Damaged streams."""

import numpy as np
import pmt
import pytest

from gnuradio import blocks, gr, sinecross
from support.flow import Output, run, source, stream_tag, tag, wait_until
from support.signals import bpsk, bpsk_offsets, db, noise

POISON = [np.nan, np.inf, -np.inf, 1e30, -3e38]


@pytest.mark.parametrize("poison", POISON)
@pytest.mark.parametrize(
    ("mode", "reach"),
    [({}, 20), ({"bandwidth": 0.1}, 800), ({"bandwidth": 0.6, "lowpass": False}, 60)],
)
def test_a_wild_sample_does_tagged_and_local_damage(poison, mode, reach, simd_target):
    def rebuild(samples):
        detector = sinecross.detector_ff(1, amplitude=2, **mode)
        return run(samples, detector, sinecross.interpolator_ff())

    samples = 0.9 * np.sin(0.2 * np.arange(4000))
    damaged = samples.copy()
    damaged[2000] = poison
    clean, out = rebuild(samples), rebuild(damaged)
    tagged = np.flatnonzero(out.unreliable())
    assert np.isfinite(out.items).all()
    assert 2000 - reach < tagged[0] < 2000 < tagged[-1] < 2000 + reach
    assert db((out.items - clean.items)[~out.unreliable()]) < -100


def test_nan_input_is_not_called_an_overload(capfd):
    samples = np.where(np.arange(100) == 50, np.nan, 0)
    out = run(samples, sinecross.detector_ff(1))
    assert [cause for _, cause in out.tagged("sinecross_missing")] == ["invalid_input"]
    assert "NaN or infinity" in capfd.readouterr().err


@pytest.mark.parametrize("poison", [*POISON, 0.5, -0.51, 7])
@pytest.mark.parametrize("length", [1, 15])
def test_a_wild_offset_is_repaired_or_tagged(poison, length, simd_target):
    offsets = bpsk_offsets(1.1).copy()
    offsets[500 : 500 + length] = poison
    interpolator = sinecross.interpolator_ff(1, 14, 1, 1.1, 0.7)
    out = run(offsets, interpolator)
    assert np.isfinite(out.items).all()
    assert interpolator.missing_count() == length
    assert out.unreliable().sum() == (0 if length == 1 else length + 28)
    assert db((out.items - bpsk()(np.arange(1024)))[~out.unreliable()][20:-20]) < -113


@pytest.mark.parametrize(
    "malformed",
    [
        tag(400, "sinecross", "text"),
        tag(400, "sinecross", pmt.PMT_NIL),
        tag(400, "sinecross", pmt.cons(pmt.from_long(1), pmt.from_long(2))),
        tag(400, "sinecross", {"amplitude": 5.0}),
        stream_tag(400, 400, amplitude="loud"),
        stream_tag(400, 400, amplitude=-1.0),
        stream_tag(400, 400, bandwidth=1.0),
        stream_tag(400, 400, crossing_rate=np.nan),
        stream_tag(400, 400, source_rate=1e14),
        stream_tag(400, 400.5),
        stream_tag(400, 2**63 - 1),
        stream_tag(400, 1e300),
    ],
)
def test_a_malformed_tag_is_reported_and_the_settings_stay(malformed, capfd):
    offsets, good = bpsk_offsets(1.1), stream_tag(amplitude=1.1)
    out = run(offsets, sinecross.interpolator_ff(), tags=[good, malformed])
    assert "malformed sinecross tag" in capfd.readouterr().err
    assert np.array_equal(out.items, run(offsets, sinecross.interpolator_ff(), tags=[good]).items)


@pytest.mark.parametrize("dropped", [1, 2, 7, 20_001])
def test_after_a_drop_sign_and_time_are_right_from_the_next_tag(dropped, capfd):
    samples = noise(16_000)
    crossings = run(samples, sinecross.detector_ff(1, tag_interval=1000))
    kept = np.r_[:2500, 2500 + dropped : len(crossings.items)]
    tags = [
        tag(np.searchsorted(kept, t.offset), "sinecross", t.value)
        for t in crossings.tags
        if t.offset in kept
    ]
    interpolator = sinecross.interpolator_ff()
    out = run(crossings.items[kept], interpolator, tags=tags)
    assert f"{dropped} items were dropped" in capfd.readouterr().err
    assert interpolator.missing_count() == dropped
    assert len(out.items) == len(samples)
    resumes = (2500 + dropped) // 1000 * 500 + 500
    assert out.unreliable()[resumes]
    assert db((out.items - samples)[resumes + 7 : -8]) < -106


@pytest.mark.parametrize("index", [0, 2**40])
def test_a_jump_back_or_far_ahead_starts_afresh(index, capfd):
    tags = [stream_tag(amplitude=1.1), stream_tag(1024, index, amplitude=1.1)]
    out = run(np.tile(bpsk_offsets(1.1), 2), sinecross.interpolator_ff(), tags=tags)
    assert "jumped" in capfd.readouterr().err
    assert [(at, grid["index"]) for at, grid in out.tagged("sinecross_grid")] == [
        (0, 0),
        (1024, index),
    ]
    assert db((out.items - np.tile(bpsk()(np.arange(1024)), 2))[~out.unreliable()][13:-13]) < -106


def test_a_late_zeromq_subscriber_gets_the_signal():
    zeromq = pytest.importorskip("gnuradio.zeromq")
    samples, size = noise(5000), gr.sizeof_float
    publisher = zeromq.pub_sink(size, 1, "tcp://127.0.0.1:*", 100, True)
    sender, detector = gr.top_block(), sinecross.detector_ff(1, tag_interval=3001)
    sender.connect(source(samples, repeat=True), blocks.throttle(size, 2e5), detector, publisher)
    sender.start()
    wait_until(lambda: detector.nitems_written(0) > 20_000)

    receiver, sink = gr.top_block(), blocks.vector_sink_f()
    subscriber = zeromq.sub_source(size, 1, publisher.last_endpoint(), 100, True)
    receiver.connect(subscriber, sinecross.interpolator_ff(), blocks.head(size, 20_000), sink)
    receiver.run()
    sender.stop()
    sender.wait()

    out = Output.of(sink)
    first = out.tagged("sinecross_grid")[0][1]["index"]
    assert first > 0
    assert db((out.items - samples[(first + np.arange(20_000)) % 5000])[8:]) < -107
