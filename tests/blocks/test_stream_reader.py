# SPDX-License-Identifier: GPL-3.0-or-later
"""Moved, repeated and contradictory tags, and lost items, on signals with silences and periods."""

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from support.faults import COUNT, SIGNALS, lose, packets, vectors, wrong
from support.flow import Output, run, run_blocks, run_cut, sink_for, source, tag
from support.signals import db, noise


def rebuilt(stream, *between):
    return run(stream.items, *between, sinecross.interpolator_ff(), tags=stream.tags)


def rebuilt_from_a_file(stream, *between):
    run_blocks(source(stream.items, stream.tags), *between, sinecross.file_sink_f("a"))
    sink = blocks.vector_sink_f()
    run_blocks(sinecross.file_source_f("a"), sinecross.interpolator_ff(), sink)
    return Output.of(sink)


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("seed", range(8))
def test_random_paths_are_right_or_tagged(name, seed):
    rng, samples = np.random.default_rng(seed), SIGNALS[name]
    detector = sinecross.detector_ff(
        1, amplitude=rng.choice([0, 2]), tag_interval=rng.choice([700, 8192])
    )
    stream = run(samples, detector)
    excused = (0, 0)
    if seed % 2:  # a loss shows at the next tag, and not before
        start, count = int(rng.integers(20_000, 50_000)), int(rng.choice([1, 2, 96, 1000]))
        following = min(at for at, _ in stream.tagged("sinecross") if at >= start + count)
        stream, excused = lose(stream, start, count), (start // 2 - 30, following // 2 + 30)
    between = [] if seed % 2 else vectors(int(rng.choice([8, 1000, 1600, 4000])))
    between += [sinecross.converter_model_ff()] * (seed % 4 > 1)
    rebuild = rebuilt_from_a_file if seed > 3 else rebuilt
    out = rebuild(stream, *between)
    assert [at for at in wrong(out, samples) if not excused[0] <= at < excused[1]] == []
    assert len(out.items) == COUNT
    if name in ("noise", "silences"):
        assert out.unreliable().mean() < 0.02


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("seed", range(18))
def test_random_bursts_that_are_moved_and_lost_are_right_or_tagged(name, seed):
    rng = np.random.default_rng(seed)
    length = int(rng.choice([480, 2000, 4000]))
    count = COUNT // length
    samples = SIGNALS[name][: count * length]
    detector = sinecross.detector_ff(1, length_tag_key="len", bursts=True)
    stream = run(samples, detector, tags=packets(length, count))
    if seed % 3 == 1:
        stream = run(stream.items, sinecross.converter_model_ff(timer_step=1e-8), tags=stream.tags)
    spoilt, lost = int(rng.integers(count - 3)), int(rng.choice([1, 2, 6, 96]))
    start = spoilt * (2 * length + 40) + int(rng.integers(1, 2 * length + 41 - lost))
    # Zeros after the last burst fill the last vector.
    stream = lose(Output(np.r_[stream.items, np.zeros(2000)], stream.tags), start, lost)
    between = vectors(int(rng.choice([8, 100, 1000])))
    rebuild = rebuilt_from_a_file if seed % 3 == 2 else rebuilt
    out = rebuild(stream, *between)
    assert len(out.items) == len(samples)
    # A loss within a silence shows only after the next signal.
    loud = np.flatnonzero(np.r_[samples, 1][(spoilt + 1) * length - 1 :])[0]
    last = spoilt + -(-loud // length)
    assert {at // length for at in wrong(out, samples)} <= set(range(spoilt, last + 1))
    if name == "noise":
        assert not out.unreliable()[(spoilt + 3) * length :].any()


def test_what_cannot_be_told_is_marked_and_said(capfd):
    stream = lose(run(np.zeros(6000), sinecross.detector_ff(1)), 100, 10)
    out = rebuilt(stream)
    assert out.unreliable()[4100:].all()
    assert not out.unreliable()[:4000].any()
    assert "cannot tell" in capfd.readouterr().err


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_loss_in_one_burst_leaves_the_others_right(count):
    samples = noise(10_000) * (np.arange(10_000) % 500 > 0)
    detector = sinecross.detector_ff(1, length_tag_key="len", bursts=True)
    out = rebuilt(lose(run(samples, detector, tags=packets(500, 20)), 300, count))
    assert out.tagged("len") == [(500 * k, 500) for k in range(20)]
    assert db((out.items - samples)[500:]) < -107
    assert not out.unreliable()[500:].any()


@pytest.mark.parametrize(
    ("start", "count"), [(4000, 2000), (4500, 100), (3900, 300), (9000, 5), (0, 0)]
)
@pytest.mark.parametrize("moved", [False, True])
def test_length_tags_cover_the_output(start, count, moved):
    stream = run(noise(5000), sinecross.detector_ff(1, length_tag_key="len"), tags=packets(1000, 5))
    out = rebuilt(lose(stream, start, count), *(vectors(7) if moved else []))
    starts, lengths = np.transpose(out.tagged("len"))
    assert list(starts) == [0, *np.cumsum(lengths)[:-1]]
    assert lengths.sum() == len(out.items) == 5000


@pytest.mark.parametrize("bursts", [False, True])
def test_a_last_packet_without_its_tags_is_not_left_out_in_silence(bursts, capfd):
    detector = sinecross.detector_ff(1, length_tag_key="len", bursts=bursts)
    stream = run(noise(1500), detector, tags=packets(500, 3))
    last = stream.tagged("len")[-1][0]
    out = rebuilt(Output(stream.items, [each for each in stream.tags if each.offset < last]))
    assert (len(out.items), out.tagged("len")) == (1000, [(0, 500), (500, 500)])
    assert "skipping items" in capfd.readouterr().err


@pytest.mark.parametrize("bursts", [False, True])
@pytest.mark.parametrize("name", SIGNALS)
def test_rounded_items_raise_no_doubt(name, bursts):
    detector = sinecross.detector_ff(1, length_tag_key="len", bursts=bursts)
    stream = run(SIGNALS[name], detector, tags=packets(2000, 20))
    out = rebuilt(stream, blocks.float_to_short(1, 65536), blocks.short_to_float(1, 65536))
    assert not out.unreliable().any()
    assert db((out.items - SIGNALS[name])[30:-30]) < -75


@pytest.mark.parametrize("name", SIGNALS)
def test_a_silent_q_alone_raises_no_doubt(name):
    chain = [sinecross.detector_cc(1), blocks.complex_to_imag(), sinecross.interpolator_ff()]
    run_blocks(source(SIGNALS[name] + 0j), *chain, sink := blocks.vector_sink_f())
    out = Output.of(sink)
    assert (len(out.items), out.items.any(), out.unreliable().any()) == (COUNT, False, False)


def test_q_alone_is_a_crossing_stream():
    samples, sink = (
        noise(20_000) * (np.arange(20_000) > 30) + 1j * noise(20_000)[::-1],
        blocks.vector_sink_f(),
    )
    run_blocks(
        source(samples),
        sinecross.detector_cc(1),
        blocks.complex_to_imag(),
        sinecross.interpolator_ff(),
        sink,
    )
    assert db((sink.data() - samples.imag)[10:-10]) < -107


@pytest.mark.parametrize("bursts", [False, True])
@pytest.mark.parametrize("name", SIGNALS)
def test_a_stream_may_be_split_and_joined_again(name, bursts):
    samples = SIGNALS[name] + 0.5j * SIGNALS[name][::-1]
    flowgraph, sink = gr.top_block(), sink_for(samples)
    split, join = blocks.complex_to_float(), blocks.float_to_complex()
    detector = sinecross.detector_cc(1, length_tag_key="len", bursts=bursts)
    flowgraph.connect(source(samples, packets(2000, 20)), detector, split, join)
    flowgraph.connect((split, 1), (join, 1))
    flowgraph.connect(join, sinecross.interpolator_cc(), sink)
    flowgraph.run()
    out = Output.of(sink)
    assert (len(out.items), out.unreliable().any()) == (COUNT, False)
    assert len(wrong(out, samples)) == 0


@pytest.mark.parametrize("amplitude", [2, 0])
def test_joined_streams_must_agree(amplitude, capfd):
    samples = noise(20_000) + 0.01j * noise(20_000)[::-1]
    flowgraph, join, sink = gr.top_block(), blocks.float_to_complex(), sink_for(samples)
    for port, part in enumerate((samples.real, samples.imag)):
        flowgraph.connect(source(part), sinecross.detector_ff(1, amplitude=amplitude), (join, port))
    flowgraph.connect(join, sinecross.interpolator_cc(), sink)
    flowgraph.run()
    out = Output.of(sink)
    assert len(wrong(out, samples)) == 0
    assert out.unreliable().any() == ("contradict" in capfd.readouterr().err) == (amplitude == 0)


@pytest.mark.parametrize("name", SIGNALS)
def test_a_repeated_tag_changes_nothing(name):
    stream = run(SIGNALS[name], sinecross.detector_ff(1))
    repeats = [tag(each.offset + 960, "sinecross", each.value) for each in stream.tags[1:]]
    out = rebuilt(Output(stream.items, sorted(stream.tags + repeats, key=lambda t: t.offset)))
    assert np.array_equal(out.items, rebuilt(stream).items)


def test_each_burst_has_flaws_of_its_own():
    detector = sinecross.detector_ff(1, length_tag_key="len", bursts=True)
    out = run(
        np.zeros(5000), detector, sinecross.converter_model_ff(jitter=1e-3), tags=packets(100, 50)
    )
    assert len(np.unique(out.items.reshape(50, -1), axis=0)) == 50


def test_a_new_gain_waits_for_the_next_packet():
    stream = run(noise(3000), sinecross.detector_ff(1, length_tag_key="len", packet_len=2000))
    model = sinecross.converter_model_ff()
    out = run_cut(
        stream.items,
        model,
        cuts=[300],
        tags=stream.tags,
        between=lambda sent: model.set_gain_error(sent / 1e5),
    )
    assert [at for at, _ in out.tagged("sinecross")] == [0, 2000, 4000]


def test_a_change_of_rate_within_a_burst_is_tagged():
    samples = 0.9 * np.sin(np.r_[np.arange(2000), 2000 + np.arange(4000) / 2] * np.pi / 24)
    tags = [
        tag(0, "tx_sob", True),
        tag(0, "rx_rate", 2.0),
        tag(2000, "rx_rate", 4.0),
        tag(5999, "tx_eob", True),
    ]
    out = run(
        samples, sinecross.detector_ff(0, bursts=True), sinecross.interpolator_ff(1), tags=tags
    )
    errors = (out.items - 0.9 * np.sin(np.arange(len(out.items)) * np.pi / 12)) * ~out.unreliable()
    assert db(errors[100:-100]) < -111
    assert out.unreliable().sum() < 120


def test_a_filtered_burst_is_accurate_to_its_ends():
    def through(samples, **options):
        detector = sinecross.detector_ff(48e3, 20e3, 200e3, **options)
        return run(
            samples,
            detector,
            sinecross.interpolator_ff(12e3, antialias=True),
            tags=packets(1000, 1),
        ).items

    alone = through(noise(1000), bursts=True, length_tag_key="len")
    assert db(alone - through(np.r_[np.zeros(840), noise(1000), np.zeros(840)])[210:460]) < -126


def test_rx_rate_follows_the_setter():
    stream, block = (
        run(noise(3000), sinecross.detector_ff(0), tags=[tag(0, "rx_rate", 1.0)]),
        sinecross.interpolator_ff(),
    )
    out = run_cut(
        stream.items,
        block,
        cuts=[1000],
        tags=stream.tags,
        between=lambda sent: block.set_output_rate(1 + (sent > 2500)),
    )
    assert out.tagged("rx_rate") == [
        (at, grid["rate"]) for at, grid in out.tagged("sinecross_grid")
    ]
    assert out.tagged("rx_rate")[-1][1] == 2
