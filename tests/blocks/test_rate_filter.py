# SPDX-License-Identifier: GPL-3.0-or-later
"""Changing the rate, and rates that change."""

import math

import numpy as np
import pytest

from gnuradio import sinecross
from support.flow import assert_same, items_for, run, run_cut, tag
from support.signals import db, noise


def tone(cycles, count):
    return 0.9 * np.exp(2j * np.pi * cycles * np.arange(count))


@pytest.mark.parametrize("ratio", [0.01, 0.1, 147 / 160, 1.01, math.e])
def test_a_lossless_stream_is_flat_undelayed_and_free_of_aliases(ratio):
    lower, count = min(ratio, 1), int(600 / min(ratio, 1))
    for share in (0.03, -0.4, 0.5, -0.77):
        if abs(share * lower) <= 0.5:
            chain = sinecross.detector_cc(1), sinecross.interpolator_cc(ratio)
            out = run(tone(share * lower, count), *chain).items
            assert len(out) == items_for(count, ratio)
            wanted = tone(share * lower / ratio, len(out)) * (abs(share) < 0.5)
            assert db((out - wanted)[len(out) // 8 : -len(out) // 8]) < -100


@pytest.mark.parametrize(
    ("mode", "antialias", "aliases"),
    [({}, False, True), ({"bandwidth": 0.8}, False, True), ({"bandwidth": 0.8}, None, False)],
)
def test_a_stream_aliases_only_on_request(mode, antialias, aliases):
    chain = sinecross.detector_cc(1, **mode), sinecross.interpolator_cc(0.25, antialias=antialias)
    level = db(run(tone(0.2, 4000), *chain).items[100:-100])
    assert level > -1 if aliases else level < -100


@pytest.mark.parametrize("ratio", [0.07, 3.3])
def test_the_filters_reach_is_tagged_under_any_cut(ratio):
    samples = noise(6000) / 2
    clean = run(samples, sinecross.detector_ff(1), sinecross.interpolator_ff(ratio))
    samples[3000:3020] = 50
    crossings = run(samples, sinecross.detector_ff(1, amplitude=2), tags=[tag(1000, "mark", 1)])
    out = run(crossings.items, sinecross.interpolator_ff(ratio), tags=crossings.tags)
    assert 0 < out.unreliable().mean() < 0.25
    assert db((out.items - clean.items)[~out.unreliable()]) < -100
    assert out.tagged("mark") == [(round(1000 * ratio), 1)]
    block = sinecross.interpolator_ff(ratio)
    assert_same(out, run_cut(crossings.items, block, cuts=[1, 37], room=5, tags=crossings.tags))


def test_rx_rate_tags_are_followed():
    samples, rates = noise(3000, is_complex=True), [(0, 48e3), (1001, 48e3), (2001, 1e6)]
    detector = sinecross.detector_cc(0)
    tags = [tag(at, "rx_rate", rate) for at, rate in rates]
    out = run(samples, detector, sinecross.interpolator_cc(), tags=tags)
    assert out.unreliable().sum() < 16
    assert db((out.items - samples)[~out.unreliable()][8:-8]) < -107
    assert out.tagged("rx_rate") == rates
    assert (detector.samp_rate(), detector.crossing_rate()) == (1e6, 2e6)


def test_without_an_rx_rate_tag_it_says_so(capfd):
    detector = sinecross.detector_ff(0)
    assert len(run(noise(100), detector).items) == 0
    assert "no usable rx_rate tag" in detector.error()
    assert detector.error() in capfd.readouterr().err


def test_a_stated_rate_stays_and_a_changing_tag_gets_a_warning(capfd):
    run(noise(100), sinecross.detector_ff(5), tags=[tag(0, "rx_rate", 7.0)])
    assert capfd.readouterr().err == ""
    run(noise(100), sinecross.detector_ff(5), tags=[tag(0, "rx_rate", 5.0), tag(9, "rx_rate", 7.0)])
    assert "rx_rate changed from 5 to 7" in capfd.readouterr().err


def test_the_setters_start_new_timelines():
    samples, detector = noise(4000), sinecross.detector_ff(1000)
    crossings = run_cut(
        samples, detector, cuts=[2000], between=lambda n: detector.set_samp_rate(1000 + n)
    )
    out = run(crossings.items, sinecross.interpolator_ff(), tags=crossings.tags)
    assert out.unreliable().sum() < 16
    assert db((out.items - samples)[~out.unreliable()][8:-8]) < -107
    assert [(at, grid["rate"]) for at, grid in out.tagged("sinecross_grid")] == [
        (0, 1e3),
        (2000, 3e3),
    ]

    crossings, block = run(tone(0.01, 4000), sinecross.detector_cc(1)), sinecross.interpolator_cc()
    out = run_cut(
        crossings.items,
        block,
        cuts=[4000],
        tags=crossings.tags,
        between=lambda n: block.set_output_rate(n / 2000),
    )
    wanted = np.r_[tone(0.01, 2000), tone(0.005, 8000)[4000:]]
    assert out.unreliable().sum() < 200
    assert db((out.items - wanted)[~out.unreliable()][8:-100]) < -117
    with pytest.raises(ValueError, match="limit"):
        block.set_output_rate(1e9)
