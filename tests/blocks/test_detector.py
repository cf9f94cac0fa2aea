# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pmt
import pytest

from gnuradio import blocks, gr, pdu, sinecross
from support.flow import run, run_cut, source, tag
from support.signals import bisect_crossings, db, noise, tones


@pytest.mark.parametrize(
    ("samp_rate", "arguments", "occupied"),
    [
        (1, {}, 0.6),
        (1, {"crossing_rate": 1.7}, 0.6),
        (1, {"crossing_rate": 13.1}, 0.6),
        (1, {"bandwidth": 1}, 0.8),
        (48e3, {"bandwidth": 20e3, "crossing_rate": 31e3}, 16e3),
        (20e6, {"bandwidth": 200e3}, 160e3),
        (1, {"bandwidth": 0.7, "lowpass": False}, 0.7),
        (1, {"bandwidth": 0.95, "crossing_rate": 1.001, "lowpass": False}, 0.95),
        (math.pi, {"bandwidth": 0.7, "lowpass": False}, 0.7),
        (100, {"bandwidth": 0.7, "lowpass": False}, 0.7),
    ],
)
def test_offsets_agree_with_the_analytic_signal(samp_rate, arguments, occupied, simd_target):
    detector = sinecross.detector_ff(samp_rate, amplitude=1.1, **arguments)
    rate, signal = detector.crossing_rate(), tones(occupied, count=2)
    got = run(signal(np.arange(int(1200 * samp_rate / rate)) / samp_rate), detector).items
    ref = sinecross.Reference(rate, 1.1, detector.bandwidth())
    assert np.abs(got - sinecross.find_crossings(signal, ref, len(got)))[300:-300].max() < 1e-5
    independent = bisect_crossings(lambda t: signal(t / rate), 1.1, len(got))
    assert np.abs(got - independent)[300:-300].max() < 1e-5


@pytest.mark.parametrize("bandwidth", [0.01, 0.11, 0.3, 0.9])
def test_low_pass_mask(bandwidth):
    def response(frequency):
        tone = np.exp(2j * np.pi * frequency * np.arange(int(300 / bandwidth)))
        detector = sinecross.detector_cc(1, bandwidth)
        got = run(tone, detector, sinecross.interpolator_cc(half_width=16)).items[: len(tone)]
        inside = slice(int(60 / bandwidth), -int(60 / bandwidth))
        return got[inside], tone[inside]

    for frequency in np.linspace(-0.4, 0.4, 7) * bandwidth:
        got, tone = response(frequency)
        assert db(got - tone) < -104
    for frequency in np.r_[
        np.linspace(0.5, 0.55, 6) * bandwidth, np.geomspace(bandwidth / 2, 0.5, 30)
    ]:
        assert db(response(frequency)[0]) < -105


def test_the_stream_is_tagged_at_intervals():
    out = run(noise(1000), sinecross.detector_ff(48e3, tag_interval=600))
    stream = {"crossing_rate": 96e3, "amplitude": 2.0, "bandwidth": 1.4 * 48e3, "source_rate": 48e3}
    assert out.tagged("sinecross") == [
        (n, stream | {"index": n, "item": out.items[n]}) for n in (0, 600, 1200, 1800)
    ]


def test_an_amplitude_change_travels_in_the_tag():
    samples, detector = noise(6000), sinecross.detector_ff(1)
    crossings = run_cut(
        samples, detector, cuts=[1000], between=lambda sent: detector.set_amplitude(2 + sent / 1000)
    )
    assert [value["amplitude"] for _, value in crossings.tagged("sinecross")][:3] == [2, 3, 4]
    rebuilt = run(crossings.items, sinecross.interpolator_ff(), tags=crossings.tags)
    assert db((rebuilt.items - samples)[20:-20]) < -109


def test_overload_gives_nan_a_tag_a_count_and_one_warning(capfd):
    samples = np.where(np.arange(5000) % 1000 > 900, 3.0, 0.1)
    detector = sinecross.detector_ff(1, amplitude=2)
    out = run(samples, detector)
    missing = np.isnan(out.items)
    starts = np.flatnonzero(missing & ~np.r_[False, missing[:-1]])
    assert missing[1810:1990].all()
    assert not missing[2050:3750].any()
    assert out.tagged("sinecross_missing") == [(start, "overload") for start in starts]
    assert detector.missing_count() == missing.sum()
    assert capfd.readouterr().err.count("raise the amplitude or lower the gain") == 1


def packets_from(samples, detector, tags=()):
    flowgraph, store = gr.top_block(), blocks.message_debug()
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.float_t, "length")
    flowgraph.connect(source(samples, tags), detector, to_pdu)
    flowgraph.msg_connect(to_pdu, "pdus", store, "store")
    flowgraph.run()
    messages = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(each)), pmt.to_python(pmt.cdr(each))) for each in messages]


@pytest.mark.parametrize("packet_len", [1000, 32768])
def test_packets_feed_tagged_stream_to_pdu(packet_len):
    samples = noise(40_100)
    detector = sinecross.detector_ff(1, length_tag_key="length", packet_len=packet_len)
    packets = packets_from(samples, detector)
    assert [meta["sinecross"]["index"] for meta, _ in packets] == list(range(0, 80_200, packet_len))
    plain = run(samples, sinecross.detector_ff(1)).items
    assert np.array_equal(np.concatenate([data for _, data in packets]), plain)


def test_input_packets_keep_their_span_of_time():
    lengths = [tag(0, "length", 101), tag(101, "length", 50), tag(151, "length", 349)]
    detector = sinecross.detector_ff(1, crossing_rate=2.5, length_tag_key="length")
    assert [len(data) for _, data in packets_from(noise(500), detector, lengths)] == [253, 125, 872]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samp_rate": -5}, "samp_rate is -5.*positive"),
        ({"samp_rate": math.nan}, "samp_rate is nan.*finite"),
        ({"bandwidth": -1}, "bandwidth is -1.*0 for the default"),
        ({"crossing_rate": math.inf}, "crossing_rate is inf"),
        ({"amplitude": -1}, "amplitude is -1.*above the signal's peak"),
        ({"bandwidth": 500, "crossing_rate": 500}, "BT = 1,.*raise crossing_rate above 500"),
        ({"crossing_rate": 1000}, "BT = 1.4.*above 1400"),
        ({"bandwidth": 2000}, "bandwidth 2000.*at most samp_rate"),
        ({"bandwidth": 1000, "lowpass": False}, "at most 999"),
        ({"crossing_rate": 1e12}, "limit, a ratio of 100000"),
        ({"bandwidth": 1e-6, "crossing_rate": 1}, "taps is over the limit.*too narrow"),
        ({"bandwidth": 499.999, "crossing_rate": 500}, "taps is over the limit.*too close to 1"),
        ({"tag_interval": -1}, "tag_interval is -1"),
        ({"packet_len": 0}, "packet_len is 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sinecross.detector_cc(**{"samp_rate": 1000} | arguments)
