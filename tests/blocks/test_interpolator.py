# SPDX-License-Identifier: GPL-3.0-or-later
import math
from fractions import Fraction

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from support.flow import Feeder, items_for, run, run_blocks, run_cut, source, stream_tag, wait_until
from support.signals import bisect_crossings, bpsk, bpsk_offsets, db, noise, tones

WORST_PEAK = np.tile(np.r_[(-1.0) ** np.arange(12), (-1.0) ** np.arange(1, 13)], 40)


@pytest.mark.parametrize(
    "samples",
    [noise(50_000), np.sign(noise(200_000)), (-1.0) ** np.arange(999), np.ones(999), WORST_PEAK],
    ids=["noise", "random signs", "nyquist", "dc", "worst peak"],
)
def test_the_default_round_trip_returns_any_input(samples, simd_target):
    detector = sinecross.detector_ff(48e3)
    out = run(samples, detector, sinecross.interpolator_ff())
    assert len(out.items) == len(samples)
    assert db((out.items - samples)[8:-8]) < -100
    assert detector.missing_count() == 0
    assert not out.unreliable().any()


def test_the_worst_input_that_a_search_found_on_both_i_and_q(simd_target):
    worst = [
        -1, 1, 1, -1, 0.76, 0.66, -1, -1, -1, 1, -1, 1, -1, -1, 1, -1, 1, 1, -1, 1,
        -1, 1, -1, 1, -1, 1, 1, -1, 1, -1, 1, -0.65, 0.19, 1, 0.97, 1, -1, 1, 1, -0.3,
    ]  # fmt: skip
    samples = np.tile(worst, 3) * (1 + 1j)
    out = run(samples, sinecross.detector_cc(1), sinecross.interpolator_cc())
    assert db((out.items - samples)[8:-8]) < -100


def test_the_default_round_trip_returns_complex_noise(simd_target):
    samples = noise(30_000, is_complex=True)
    out = run(samples, sinecross.detector_cc(2.4e6), sinecross.interpolator_cc())
    assert db((out.items - samples)[8:-8]) < -104


@pytest.mark.parametrize("amplitude", [1.1, 2])
@pytest.mark.parametrize("ratio", [1 / 7, 1 / 2, 1, 160 / 147, math.sqrt(2), 8])
def test_any_output_rate_matches_the_analytic_signal(amplitude, ratio, simd_target):
    signal = bpsk(length=256)
    detector = sinecross.detector_ff(3e3, 700, 1e3, amplitude, lowpass=False)
    interpolator = sinecross.interpolator_ff(1e3 * ratio, 14, antialias=False)
    out = run(signal(np.arange(768) / 3), detector, interpolator)
    assert len(out.items) == items_for(256, ratio)
    times = np.arange(len(out.items)) / ratio
    assert db((out.items - signal(times))[(times > 40) & (times < 216)]) < -114


@pytest.mark.parametrize("half_width", [1, 2, 3, 7, 12, 31, 64])
@pytest.mark.parametrize("ratio", [0.5, 1.3])
def test_every_half_width_computes_eq_56(half_width, ratio, simd_target):
    offsets = bpsk_offsets(1.1).astype(np.float32)
    interpolator = sinecross.interpolator_ff(ratio, half_width, 1, 1.1, 0.7, antialias=False)
    got = run(offsets, interpolator).items
    times = np.arange(len(got)) / ratio
    wanted = sinecross.reconstruct(offsets, sinecross.Reference(1, 1.1, 0.7), times, half_width)
    assert db((got - wanted)[np.abs(times % 1 - 0.5) > 1e-6]) < -110


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_accuracy_does_not_depend_on_the_unit(scale):
    samples = noise(2000) * scale
    out = run(samples, sinecross.detector_ff(1, amplitude=2 * scale), sinecross.interpolator_ff())
    assert db((out.items - samples)[8:-8] / scale) < -107


@pytest.mark.parametrize("ratio", [1000, 1 / 1000])
def test_ratios_of_1000_at_the_widest_window(ratio):
    signal = tones()
    count = 300 if ratio > 1 else 30_000
    interpolator = sinecross.interpolator_ff(ratio, 64, 1, 2, 0.7, antialias=False)
    out = run(bisect_crossings(signal, 2, count), interpolator)
    times = np.arange(len(out.items)) / ratio
    assert len(out.items) == items_for(count, ratio)
    assert db((out.items - signal(times))[(times > 64) & (times < count - 65)]) < -110


@pytest.mark.parametrize(
    ("bandwidth", "crossing_rate", "count"), [(0, 1000, 200), (7e-4, 1e-3, 400_000)]
)
def test_the_detector_at_ratios_of_1000(bandwidth, crossing_rate, count):
    samples = tones(0.7 * (bandwidth or 1))(np.arange(count))
    detector = sinecross.detector_ff(1, bandwidth, crossing_rate)
    out = run(samples, detector, sinecross.interpolator_ff(half_width=64))
    assert db((out.items[:count] - samples)[count // 3 : -count // 3]) < -110


def test_a_late_reader_joins_at_the_next_tag_on_the_same_grid():
    samples = noise(3000)
    detector = sinecross.detector_ff(1, tag_interval=1001)
    out = run(samples, detector, blocks.skiphead(gr.sizeof_float, 333), sinecross.interpolator_ff())
    assert out.tagged("sinecross_grid") == [(0, {"index": 501, "rate": 1.0})]
    assert db((out.items - samples[501:])[8:-8]) < -107


@pytest.mark.parametrize("first", [2**50, 2**50 + 1, -(2**50) - 3])
@pytest.mark.parametrize("rate", [160 / 147, math.sqrt(2), 1 / 7])
def test_instants_are_exact_at_a_huge_index(first, rate):
    signal = tones()
    offsets = bisect_crossings(signal, 2, 9000, first=first % 2)
    interpolator = sinecross.interpolator_ff(rate, 16, antialias=False)
    out = run(offsets, interpolator, tags=[stream_tag(index=first)])
    start = math.ceil(first * Fraction(rate))
    origin = first - first % 2
    times = np.array([float((start + m) / Fraction(rate) - origin) for m in range(len(out.items))])
    assert out.tagged("sinecross_grid")[0][1]["index"] == start
    assert db((out.items - signal(times))[(times > 20) & (times < 8980)]) < -117


@pytest.mark.long
def test_no_drift_after_a_billion_items():
    def signal(t):
        return np.cos(2 * np.pi * 0.343 * t)

    rate, skipped, sink = math.sqrt(2), 1_415_000_000, blocks.vector_sink_f()
    run_blocks(
        source(np.tile(bisect_crossings(signal, 2, 1000), 16), repeat=True),
        sinecross.interpolator_ff(rate, 16, 1, 2, 0.7),
        blocks.skiphead(gr.sizeof_float, skipped),
        blocks.head(gr.sizeof_float, 5000),
        sink,
    )
    times = np.array([float((skipped + m) / Fraction(rate) % 1000) for m in range(5000)])
    assert db(sink.data() - signal(times)) < -115


def test_half_width_changes_lose_and_repeat_nothing():
    signal, interpolator = tones(), sinecross.interpolator_ff(1.3, 14, 1, 2, 0.7)
    widths = [14, 64, 13, 40, 64, 14]
    out = run_cut(
        bisect_crossings(signal, 2, 3000),
        interpolator,
        cuts=[50],
        between=lambda sent: interpolator.set_half_width(widths[sent // 50 % 6]),
    )
    assert len(out.items) == 3900
    assert db((out.items - signal(np.arange(len(out.items)) / 1.3))[90:-90]) < -114


def test_a_bandwidth_change_is_followed():
    slow, fast = tones(0.3), tones(0.85)
    offsets = np.r_[bisect_crossings(slow, 2, 500), bisect_crossings(fast, 2, 500, 500)]
    tags = [stream_tag(bandwidth=0.3), stream_tag(500, 500, bandwidth=0.85)]
    out = run(offsets, sinecross.interpolator_ff(2, 30), tags=tags)
    times = np.arange(2000) / 2
    assert db((out.items - slow(times))[70:930]) < -118
    assert db((out.items - fast(times))[1070:-70]) < -118


def test_a_rate_change_is_followed_and_its_seam_tagged():
    signal = tones()
    later = bisect_crossings(lambda t: signal(t / 2), 2, 1000, 1000)
    tags = [stream_tag(), stream_tag(500, 1000, crossing_rate=2.0)]
    interpolator = sinecross.interpolator_ff(1, antialias=False)
    out = run(np.r_[bisect_crossings(signal, 2, 500), later], interpolator, tags=tags)
    assert len(out.items) == 1000
    assert 0 < out.unreliable()[15:-15].sum() < 30
    assert out.unreliable()[[0, -1]].all()  # a converter's signal goes on beyond its stream
    assert db((out.items - signal(np.arange(1000)))[~out.unreliable()][15:-15]) < -116


def test_output_is_not_held_back():
    interpolator, sink = sinecross.interpolator_ff(), blocks.vector_sink_f()
    detector = sinecross.detector_ff(1)
    feeder, flowgraph = Feeder(noise(100), [100], detector, ends=False), gr.top_block()
    flowgraph.connect(feeder, detector, interpolator, sink)
    flowgraph.start()
    wait_until(lambda: len(sink.data()) == 100 - 10 - 12 // 2)
    flowgraph.stop()
    flowgraph.wait()


@pytest.mark.parametrize("endless", [False, True])
def test_a_stream_with_neither_tag_nor_arguments_stops_the_flowgraph(endless, capfd):
    interpolator, sink = sinecross.interpolator_ff(), blocks.vector_sink_f()
    run_blocks(source(np.zeros(100), repeat=endless), interpolator, sink)
    assert len(sink.data()) == 0
    assert "crossing_rate, amplitude and bandwidth" in interpolator.error()
    assert interpolator.error() in capfd.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"output_rate": -1}, "output_rate is -1"),
        ({"output_rate": math.nan}, "output_rate is nan"),
        ({"half_width": -1}, "half_width is -1.*0 to 64"),
        ({"half_width": 65}, "half_width is 65"),
        ({"amplitude": -2}, "amplitude is -2"),
        ({"crossing_rate": 5}, "give all three"),
        ({"crossing_rate": 5, "amplitude": 1, "bandwidth": 6}, "BT = 1.2"),
        ({"output_rate": 1e9, "crossing_rate": 5, "amplitude": 1, "bandwidth": 3}, "limit"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sinecross.interpolator_ff(**arguments)


@pytest.mark.parametrize("half_width", [3, 7, 12, 13, 64])
@pytest.mark.parametrize("output_rate", [0.5, 1, 1.3])
@pytest.mark.parametrize("amplitude", [1e-20, 1e20])
def test_products_stay_in_range_at_any_amplitude(amplitude, output_rate, half_width, simd_target):
    offsets = np.arcsin(0.999 * np.sin(0.1 * np.arange(600))) / np.pi * (-1) ** np.arange(600)
    scaled, plain = (
        run(offsets, sinecross.interpolator_ff(output_rate, half_width, 1, each, 0.5)).items / each
        for each in (amplitude, 1)
    )
    assert db((scaled - plain)[100:-100]) < -90
