# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts, tags and bits, however the scheduler cuts the stream."""

import math
from fractions import Fraction

import numpy as np
import pmt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio import sinecross
from support.flow import assert_same, items_for, run, run_cut, tag
from support.signals import noise

MODES = {
    "lossless": {},
    "lossless, odd rate": {"crossing_rate": 1.77},
    "low-pass": {"bandwidth": 0.11},
    "promised": {"bandwidth": 0.5, "lowpass": False},
    "own amplitude": {"amplitude": 0},
    "bursts": {"bursts": True, "amplitude": 0, "length_tag_key": "length", "packet_len": 50},
    "packets": {"length_tag_key": "length", "packet_len": 37},
}


def nearest(index, ratio, count):
    return min(math.floor(index * ratio + Fraction(1, 2)), count - 1)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("output_rate", [0, 1.0625])
def test_one_item_at_a_time_gives_the_same_bits(mode, output_rate):
    samples = noise(900, is_complex=True)
    samples[[200, 600]] = 2.9, np.nan
    tags = [tag(n, "mark", n) for n in (0, 450, 899)]

    def detector():
        return sinecross.detector_cc(1, tag_interval=100, **MODES[mode])

    crossings = run(samples, detector(), tags=tags)
    assert_same(crossings, run_cut(samples, detector(), cuts=[1], room=1, tags=tags))
    items, tags = crossings.items, crossings.tags
    assert_same(
        run(items, sinecross.interpolator_cc(output_rate), tags=tags),
        run_cut(items, sinecross.interpolator_cc(output_rate), cuts=[1], room=1, tags=tags),
    )


@pytest.mark.parametrize("count", [0, 1, 5])
@pytest.mark.parametrize("mode", [mode for mode in MODES if mode != "bursts"])
def test_tiny_inputs_end_with_the_right_count(count, mode):
    detector = sinecross.detector_ff(1, **MODES[mode])
    crossings = run(noise(count), detector)
    assert len(crossings.items) == items_for(count, detector.crossing_rate())
    interpolator = sinecross.interpolator_ff()
    rebuilt = run(crossings.items, interpolator, tags=crossings.tags)
    assert len(rebuilt.items) == count
    assert interpolator.error() == ""


cuts = st.lists(st.integers(1, 300), min_size=1, max_size=5)
rooms = st.integers(1, 500)
marks = st.lists(st.floats(0, 1, exclude_max=True), max_size=12)


@given(
    st.integers(1, 800),
    st.floats(0.01, 0.9),
    st.floats(0.2, 0.9),
    st.booleans(),
    cuts,
    rooms,
    marks,
)
def test_the_detector_at_any_rate_and_cut(count, bandwidth, bt, lowpass, cuts, room, marks):
    def detector():
        return sinecross.detector_ff(1, bandwidth, bandwidth / bt, 3, lowpass, tag_interval=64)

    places = [int(mark * count) for mark in marks]
    tags = [tag(place, "mark", number) for number, place in enumerate(places)]
    whole = run(noise(count), detector(), tags=tags)
    assert_same(whole, run_cut(noise(count), detector(), cuts=cuts, room=room, tags=tags))
    ratio = Fraction(bandwidth / bt)
    length = items_for(count, ratio)
    assert len(whole.items) == length
    wanted = [(nearest(place, ratio, length), number) for number, place in enumerate(places)]
    assert sorted(whole.tagged("mark")) == sorted(wanted)


ratios = st.one_of(st.floats(0.002, 9), st.sampled_from([0.5, 1.0, 2.0, 0.25]))


@given(st.integers(1, 1500), ratios, st.integers(1, 64), cuts, rooms, marks, marks)
def test_the_interpolator_at_any_rate_and_cut(count, ratio, half_width, cuts, room, marks, gaps):
    def interpolator():
        return sinecross.interpolator_ff(ratio, half_width, 1, 2, 0.7)

    offsets = noise(count) / 2
    offsets[[int(gap * count) for gap in gaps]] = np.nan
    places = [int(mark * count) for mark in marks]
    tags = [tag(place, "mark", number) for number, place in enumerate(places)]
    whole = run(offsets, interpolator(), tags=tags)
    assert_same(whole, run_cut(offsets, interpolator(), cuts=cuts, room=room, tags=tags))
    length = items_for(count, ratio)
    assert len(whole.items) == length
    assert np.isfinite(whole.items).all()
    wanted = [(nearest(place, Fraction(ratio), length), n) for n, place in enumerate(places)]
    assert sorted(whole.tagged("mark")) == sorted(wanted)


@pytest.mark.parametrize("fraction", [0.0, 0.25, 0.9999999])
@pytest.mark.parametrize("place", [100, 103, 999])
def test_rx_time_stays_exact_and_rx_rate_is_rewritten(fraction, place):
    epoch = 1_700_000_000
    time = pmt.make_tuple(pmt.from_uint64(epoch), pmt.from_double(fraction))
    tags = [tag(place, "rx_time", time), tag(place, "rx_rate", 48e3)]
    detector = sinecross.detector_ff(48e3, 5e3, 7001)
    out = run(noise(1000), detector, sinecross.interpolator_ff(11025), tags=tags)
    ((offset, (whole, part)),) = out.tagged("rx_time")
    assert 0 <= part < 1
    moved = Fraction(offset, 11025) - Fraction(place, 48000)
    assert abs(whole - epoch + Fraction(part) - Fraction(fraction) - moved) < 1e-15
    assert out.tagged("rx_rate") == [(offset, 11025.0)]
