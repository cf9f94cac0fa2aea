# SPDX-License-Identifier: GPL-3.0-or-later
"""What is found from a capture, where the user says nothing of it."""

import numpy as np
import pytest

from gnuradio import blocks, sinecross
from support.command import call, results
from support.flow import Feeder, Output, assert_same, run_blocks
from support.pwm import HERTZ, compared, save_table, two_tones

REF = sinecross.Reference(HERTZ, 1, HERTZ / 2)


def words_of(times, levels):
    return (np.rint(times * 1e9 + 1e6).astype("i8") << 1 | levels).astype("<u4")


def error_of(times, levels, signal):
    offsets, ref, report = sinecross.from_edges(times, REF, levels)
    places = np.arange(100, len(offsets) - 100)
    values = sinecross.reconstruct(offsets, ref, places / ref.crossing_rate)
    return np.abs(values - signal(places + round(float(report.start_time) * HERTZ))).max(), report


def waking(t):
    """Silent for longer than one window of the survey."""
    return two_tones(t) * (1 + np.tanh((t - 20_000) / 200)) / 2


@pytest.mark.parametrize("circuit", ["sine", "triangle", "rc"])
@pytest.mark.parametrize(("signal", "count"), [(two_tones, 3000), (waking, 26_000)])
@pytest.mark.filterwarnings("ignore:.*doubtful", "ignore:.*missing")
def test_an_arrays_circuit_is_found(circuit, signal, count):
    error, report = error_of(*compared(circuit, signal, count), signal)
    assert report.circuit == circuit
    assert error < 2e-3


def test_a_clock_that_wanders_is_followed():
    times, levels = compared("sine", two_tones, 9000)
    error, _ = error_of(times + 2 / HERTZ * np.sin(times * HERTZ / 700), levels, two_tones)
    assert error < 2e-3


def test_a_tie_is_a_sine_only_with_a_given_rate():
    name = save_table(*compared("sine", lambda t: 0.6 * np.sin(t / 90), 3000))
    assert results("edges", name, "c", "--crossing-rate", HERTZ)["circuit"] == "sine"
    assert results("edges", name, "c")["circuit"] is None
    assert "--circuit sine" in call("edges", name, "c").stderr


def test_a_band_is_widened_until_a_circuit_fits():
    def signal(t):
        return two_tones(t) * 0.7 + 0.25 * np.sin(2.5 * t)

    found = results("decode", save_table(*compared("sine", signal, 6000)), "a.csv")
    times, values = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert found["circuit"] == "sine"
    assert np.nanmax(np.abs(values - signal(times * HERTZ))) < 1e-3


def test_a_true_rate_below_the_bandwidth_still_gives_a_readable_file():
    times, levels = compared("sine", two_tones, 2000)
    band = "--crossing-rate", HERTZ, "--bandwidth", 0.995 * HERTZ
    results("edges", save_table(times * 1.015, levels), "c", *band)
    assert results("decode", "c", "a.f32")["samples"] == pytest.approx(2000, abs=2)


@pytest.mark.parametrize("cut", [0, 1, 2, 3])
def test_the_rate_is_found_from_within_a_word(cut):
    words_of(*compared("sine", two_tones, 2000)).view("u1")[cut:].tofile("a.u32")
    assert results("edges", "a.u32", "c")["crossing_rate"] == pytest.approx(HERTZ, rel=1e-5)


def by_block(data, cuts, **options):
    decoder, sink = sinecross.edge_decoder(HERTZ, 1, HERTZ / 2, **options), blocks.vector_sink_f()
    run_blocks(Feeder(data, cuts, decoder), decoder, sinecross.interpolator_ff(), sink)
    return Output.of(sink), decoder


@pytest.mark.parametrize(("told", "circuit"), [("", "triangle"), ("", "rc"), ("triangle", "sine")])
def test_the_block_tags_a_wrong_circuit_from_its_start(told, circuit):
    data = words_of(*compared(circuit, two_tones, 5000)).view("u1")
    out, decoder = by_block(data, [4096], circuit=told)
    assert out.unreliable().all()
    assert decoder.error()
    assert by_block(data, [4096], circuit=circuit)[0].unreliable().mean() < 0.05


def test_the_block_notices_a_wrong_circuit_once_the_signal_shows_it():
    data = words_of(*compared("triangle", waking, 26_000)).view("u1")
    out, _ = by_block(data, [4096])
    assert not out.unreliable()[100:18_000].any()
    assert out.unreliable()[20_100:].all()
    assert_same(out, by_block(data, [3, 61, 700])[0])


@pytest.mark.parametrize("count", range(-2, 3))
def test_a_mark_that_reads_as_the_next_edge_is_no_edge(count):
    """Its first word is 0x96C35AA5, and so the count 0x4B61AD52."""
    ticks = 0x4B61AD52 + 50_000 * (np.arange(-300, 300) + count) + 7000
    words = (ticks << 1 | np.arange(600) % 2).astype("<u4")
    data = np.insert(words, 300, [0x96C35AA5, 0x5A000000]).view("u1")
    decoder = by_block(data, [4096])[1]
    assert (decoder.edge_count(), decoder.spurious_count()) == (600, 0)
