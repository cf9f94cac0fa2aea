# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks are right with default arguments."""

import numpy as np
import pmt
import pytest

from gnuradio import blocks, gr, sinecross
from gnuradio.sinecross._method.error_model import interpolation_error
from support.flow import Output, run, run_blocks, source, stream_tag, tag
from support.signals import db, noise, rms_db


def tone(hertz, rate, count, peak=1):
    return peak * np.sin(2 * np.pi * hertz * np.arange(count) / rate)


@pytest.mark.parametrize("antialias", [{}, {"antialias": None}])
@pytest.mark.parametrize(("hertz", "rate"), [(7e3, 8e3), (4.1e3, 8e3), (7.9e3, 1e3)])
def test_nothing_aliases_behind_a_bandwidth(hertz, rate, antialias):
    chain = sinecross.detector_ff(48e3, 20e3), sinecross.interpolator_ff(rate, **antialias)
    assert db(run(tone(hertz, 48e3, 24_000), *chain).items[100:-100]) < -100


@pytest.mark.parametrize("rate", [20e3, 21e3, 24e3, 48e3])
def test_the_filter_leaves_a_band_that_fits(rate):
    chain = sinecross.detector_ff(48e3, 20e3, 200e3, lowpass=False), sinecross.converter_model_ff()
    out = run(tone(9.99e3, 48e3, 12_000), *chain, sinecross.interpolator_ff(rate)).items
    assert db((out - tone(9.99e3, rate, len(out)))[300:-300]) < -100


@pytest.mark.parametrize(
    ("bandwidth", "crossing_rate", "rate", "excess_db"),
    [
        *((40e3, 480e3, rate, 0.5) for rate in (8e3, 39e3, 40e3, 48e3, 96e3)),
        (0, 96e3, 8e3, 0.5),
        (0, 500e3, 8e3, 0.5),
        (0, 500e3, 48e3, 2),  # the images, up to 0.7 times the rate, have to pass
        (0, 500e3, 44.1e3, 2),
    ],
)
def test_a_lower_rate_keeps_only_its_share_of_the_noise(bandwidth, crossing_rate, rate, excess_db):
    jitter = 1e-4 / crossing_rate
    out = run(
        tone(997, 48e3, 48_000, 0.01),
        sinecross.detector_ff(48e3, bandwidth, crossing_rate),
        sinecross.converter_model_ff(jitter=jitter),
        sinecross.interpolator_ff(rate),
    ).items
    share = 2 * np.pi * crossing_rate * jitter * np.sqrt(rate / crossing_rate)
    assert rms_db((out - tone(997, rate, len(out), 0.01))[500:-500] / share) < excess_db


@pytest.mark.parametrize("bt", [0.3, 0.7, 0.75, 0.8, 0.86, 0.9, 0.94])
def test_the_half_width_is_near_the_least_that_gives_100_db(bt):
    interpolator = sinecross.interpolator_ff()
    run(np.zeros(10), interpolator, tags=[stream_tag(bandwidth=bt)])
    found = interpolator.half_width()
    assert interpolation_error(bt, 2, found) < 1e-5
    assert found == 12 if bt <= 0.7 else interpolation_error(bt, 2, found - 2) > 1e-5


@pytest.mark.parametrize("bandwidth", [0, 30e3])
def test_input_within_one_keeps_the_amplitude_of_two(bandwidth):
    samples = np.sign(noise(100_000)) * np.repeat([1, 1e-3], 50_000)
    default = run(samples, detector := sinecross.detector_ff(48e3, bandwidth))
    fixed = run(samples, sinecross.detector_ff(48e3, bandwidth, amplitude=2))
    assert default.items.tobytes() == fixed.items.tobytes()
    assert detector.amplitude() == 2


@pytest.mark.parametrize("options", [{}, {"length_tag_key": "len"}, {"bursts": True}])
@pytest.mark.parametrize("peak", [1.5, 3.3, 32_767, 1e15])
def test_the_amplitude_rises_with_the_signal(peak, options):
    samples = noise(30_000) * np.repeat([1, peak, 1], 10_000)
    out = run(samples, sinecross.detector_ff(2e6, **options), sinecross.interpolator_ff())
    assert db((out.items - samples)[20:-20] / peak) < -100
    assert not out.unreliable().any()


def test_nan_does_not_raise_the_amplitude():
    run(np.r_[noise(500), np.nan, np.inf, noise(500)], detector := sinecross.detector_ff(1))
    assert detector.amplitude() == 2


@pytest.mark.parametrize(("locked", "wanted"), [({}, 1), ({"locked": True}, 0)])
def test_only_a_locked_timer_has_a_dead_zone(locked, wanted):
    weak = tone(1013, 32e3, 100_000, 10 ** (-55 / 20))
    detector = sinecross.detector_ff(32e3, 7e3, amplitude=1.25)
    model = sinecross.converter_model_ff(100e-9, **locked)
    out = run(weak, detector, model, sinecross.interpolator_ff()).items
    assert out @ weak / (weak @ weak) == pytest.approx(wanted, abs=0.05)


@pytest.mark.parametrize(
    ("rate", "output_rate", "count"),
    [(1e8 / 3, 1e6, 100_000), (1e6 / 3, 48e3, 100_000), (1 / 60, 1 / 600, 6000)],
)
def test_the_last_bit_of_a_rate_adds_no_sample(rate, output_rate, count):
    chain = sinecross.detector_ff(rate), sinecross.interpolator_ff(output_rate)
    assert len(run(np.zeros(count), *chain).items) == round(count * output_rate / rate)


@pytest.mark.parametrize("count", [1, 8001, 19_200])
def test_a_recorded_stream_keeps_its_length(count):
    run_blocks(source(noise(count)), sinecross.detector_ff(32e3, 7e3), sinecross.file_sink_f("a"))
    run_blocks(
        sinecross.file_source_f("a"), sinecross.interpolator_ff(), sink := blocks.vector_sink_f()
    )
    assert len(sink.data()) == count


@pytest.mark.parametrize("bandwidth", [0, 7e3, 48e3])
def test_every_tag_returns_to_its_sample(bandwidth):
    tags = [tag(at, "mark", at) for at in range(3000)]
    chain = sinecross.detector_ff(48e3, bandwidth), sinecross.converter_model_ff()
    out = run(noise(3000), *chain, sinecross.interpolator_ff(), tags=tags)
    assert out.tagged("mark") == [(at, at) for at in range(3000)]
    assert not out.tagged("sinecross_source")


@pytest.mark.parametrize("bandwidth", [0, 130e3])
@pytest.mark.parametrize("rate", [0.37e6, 1e6, 1.25e6, 7e6])
def test_tags_stay_with_the_ends_of_their_burst(rate, bandwidth):
    keys = {0: ("tx_sob", "tx_time"), 1000: ("last", "tx_eob")}
    tags = [tag(1001 * k + at, key, k) for k in range(12) for at in keys for key in keys[at]]
    chain = sinecross.detector_ff(1e6, bandwidth), sinecross.interpolator_ff(rate)
    out = run(noise(12 * 1001), *chain, tags=tags)
    bounds = -(-np.arange(13) * 1001 * int(rate) // 10**6)
    assert out.tagged("tx_time") == out.tagged("tx_sob") == [(bounds[k], k) for k in range(12)]
    assert out.tagged("last") == out.tagged("tx_eob") == [(bounds[k + 1] - 1, k) for k in range(12)]


@pytest.mark.parametrize(
    "mark", [pmt.PMT_T, pmt.to_pmt((1, "a")), pmt.to_pmt((("mark", 900), ("mark", 1e300)))]
)
def test_a_source_mark_that_does_not_fit_is_ignored(mark):
    tags = [stream_tag(source_rate=3.0), tag(50, "mark", 0), tag(50, "sinecross_source", mark)]
    assert run(np.zeros(400), sinecross.interpolator_ff(), tags=tags).tagged("mark") == [(150, 0)]


def test_joined_decoders_are_right_or_tagged():
    clock, rate, hertz = 24e6, 20e3, 2013
    times = np.arange(int(0.2 * clock)) / clock
    reference = 1.25 * np.sin(np.pi * rate * (1 + 37e-6) * times)
    signal = 0.9 * np.exp(2j * np.pi * hertz * times)
    right = 0
    for start in range(1000, 13_000, 300):
        top, join, sink = gr.top_block(), blocks.float_to_complex(), blocks.vector_sink_c()
        for port, level in enumerate((signal.real > reference, signal.imag > reference)):
            at = np.flatnonzero(np.diff(level[start:])) + 1 + start
            words = blocks.vector_source_b((at << 1 | level[at]).astype("<u4").view("u1"))
            decoder = sinecross.edge_decoder(rate, 1.25, 14e3, "u32", 1 / clock)
            top.connect(words, decoder, (join, port))
        top.connect(join, sinecross.interpolator_cc(), sink)
        top.run()
        out = Output.of(sink)
        trusted = out.items[~out.unreliable()]
        assert np.all(np.abs(np.abs(trusted) - 0.9) < 0.01), start
        right += len(trusted) > 0.9 * len(out.items)
    assert right > 25
