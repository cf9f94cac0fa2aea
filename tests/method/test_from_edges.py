# SPDX-License-Identifier: GPL-3.0-or-later
"""From timestamps to a signal."""

import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from support.captures import AMPLITUDE, OPTIONS, RATE, seconds, simulate
from support.command import call, refusal, results
from support.signals import bisect_crossings, db, periodic_bpsk, tones

REF = sinecross.Reference(RATE, AMPLITUDE, 0.7 * RATE)

pytestmark = pytest.mark.filterwarnings("ignore:.*are unreliable")


def rebuild(capture, with_levels=True, **options):
    levels = capture.levels if with_levels else None
    offsets, ref, report = sinecross.from_edges(capture.ticks, REF, levels, unit=1e-12, **options)
    return sinecross.reconstruct(offsets, ref, np.arange(len(offsets)) / ref.crossing_rate), report


@pytest.mark.parametrize(
    "flaws",
    [
        {"count": 30_000, "first": 1},
        {"count": 30_000, "ppm": -50, "start": 86_400 * 10**12 + 777_777},
        {"count": 100_000, "drift_ppm": 1, "start": -(10**10)},
    ],
)
def test_a_flawed_capture_decodes_80_db_down(flaws):
    capture = simulate(missing=0.001, chatter=0.005, **flaws)
    rows = (
        f"{seconds(t)},{level}\n" for t, level in zip(capture.ticks, capture.levels, strict=True)
    )
    Path("edges.csv").write_text("time,level\n" + "".join(rows))
    report = results("edges", "edges.csv", "c", *OPTIONS)
    assert (report["missing"], report["chatter"]) == (capture.missed, capture.chatter)
    assert (report["edges"], report["spurious"]) == (len(capture.ticks), 0)
    true_rate = 1e12 / np.diff(capture.grid).mean()
    assert report["crossing_rate"] == pytest.approx(true_rate, rel=1e-9)
    assert results("decode", "c", "out.f32")["rate"] == report["crossing_rate"]
    start = json.loads(Path("c.sigmf-meta").read_text())["global"]["sinecross:capture_time"]
    assert abs(Decimal(start) * 10**12 - int(capture.grid[flaws.get("first", 0)])) < 2
    assert capture.error_db(np.fromfile("out.f32", "<f4"), Decimal(start)) < -106


@pytest.mark.parametrize(
    "flaws",
    [
        {"count": 400_000, "missing": 0.001, "chatter": 0.001, "drift_ppm": 20},
        {"count": 20_000, "chatter": 0.01, "chatter_at": (-4000, 0, 4000)},
        {"count": 20_000, "chatter": 0.01, "chatter_at": (-9000, -7000, -3000, -1000, 0)},
        {"count": 20_000, "chatter": 1.0},
        {"count": 20_000, "missing": 0.01, "ppm": 15_000},
        {"count": 300, "first": 1},
    ],
)
@pytest.mark.parametrize("with_levels", [True, False])
def test_harder_captures(flaws, with_levels):
    capture = simulate(**flaws)
    rebuilt, report = rebuild(capture, with_levels)
    assert (report.missing, report.chatter) == (capture.missed, capture.chatter)
    assert report.sign_known == with_levels
    signs = [1] if with_levels else [1, -1]
    assert min(capture.error_db(sign * rebuilt, report.start_time) for sign in signs) < -106


@pytest.mark.parametrize("bt", [0.3, 0.9])
@pytest.mark.parametrize("level", [0.0, 0.9, -0.9])
def test_the_phase_does_not_depend_on_the_signal(bt, level):
    def signal(t):
        return level + (1 - abs(level)) * tones(bt, count=1)(t)

    truth = bisect_crossings(signal, 1.1, 5000)
    index = np.arange(5000)
    offsets, _, _ = sinecross.from_edges(
        index + truth + 0.3, sinecross.Reference(1, 1.1, bt), index % 2
    )
    assert db(offsets - truth) < -152


def test_invert_and_skew():
    capture = simulate(10_000, skew=3000)
    capture.levels ^= 1
    rebuilt, report = rebuild(capture, invert=True, skew=-3e-9)
    assert capture.error_db(rebuilt, report.start_time) < -106
    rebuilt, report = rebuild(capture, invert=True)
    assert capture.error_db(rebuilt, report.start_time) > -46


def test_a_long_dropout_does_not_slip_the_index():
    capture = simulate(60_000)
    kept = np.r_[:10_000, 40_001:60_000]
    capture.ticks, capture.levels = capture.ticks[kept], capture.levels[kept]
    rebuilt, report = rebuild(capture)
    assert report.missing == 30_001
    assert capture.error_db(rebuilt[40_001:], Decimal(int(capture.grid[40_001])) / 10**12) < -106


def test_glitches_and_stray_edges_are_counted_and_harmless():
    capture = simulate(10_000)
    middles = capture.grid[[1000, 2000]] + 499_000
    extra = np.r_[middles[0], middles[0] + 500, middles[1]]
    places = np.searchsorted(capture.ticks, extra)
    capture.levels = np.insert(capture.levels, places, [1, 0, 1])
    capture.ticks = np.insert(capture.ticks, places, extra)
    rebuilt, report = rebuild(capture)
    assert report.spurious >= 3
    assert capture.error_db(rebuilt, report.start_time) < -106


def test_lone_edges_far_from_the_rest_do_not_bend_the_rate():
    capture = simulate(500, start=10**9)
    ticks, levels = np.r_[0, capture.ticks, 3 * 10**9], np.r_[1, capture.levels, 1]
    _, ref, report = sinecross.from_edges(ticks, REF, levels, unit=1e-12)
    assert (report.spurious, report.crossings) == (2, 500)
    assert ref.crossing_rate == pytest.approx(1_000_050, abs=0.01)


def test_a_reference_channel_gives_the_phase_where_the_edges_cannot():
    capture = simulate(10_000, missing=0.002)
    index = np.arange(10_000)
    square = (capture.grid + np.where(index % 2, 20_000, -20_000), 1 - index % 2)  # 52 % duty
    rebuilt, report = rebuild(capture, reference_edges=square)
    assert capture.error_db(rebuilt, report.start_time) < -106
    with pytest.raises(ValueError, match="polarity is opposite"):
        rebuild(capture, reference_edges=square, invert=True)

    sparse = simulate(10_000, missing=0.3)
    offsets, _, report = sinecross.from_edges(
        sparse.ticks, REF, sparse.levels, unit=1e-12, reference_edges=square
    )
    assert report.missing == sparse.missed
    assert np.nanmax(np.abs(offsets - np.resize(periodic_bpsk(AMPLITUDE)[1], 10_000))) < 2e-6


def test_without_levels_the_command_says_that_the_sign_is_unknown():
    np.save("edges.npy", simulate(1000).ticks)
    done = call("edges", "edges.npy", "c", *OPTIONS, "--unit", "ps", "--json")
    assert "sign is unknown" in done.stderr
    assert json.loads(done.stdout)["sign_known"] is False
    assert "skew needs levels" in refusal("edges", "edges.npy", "c", *OPTIONS, "--skew", "-1n")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--unit", "ns"], "unit looks 1000 times too large"),
        (["--unit", "fs"], "unit looks 1000 times too small"),
        ([], "unit looks 1e+12 times too large"),
        (["--unit", "ps", "--crossing-rate", "1.3M"], "about 1e+06 per second"),
        (
            ["--unit", "2p", "--crossing-rate", "250k", "--bandwidth", "100k"],
            "twice the reference's",
        ),
        (["--unit", "furlong"], "'furlong' is not"),
    ],
)
def test_a_wrong_unit_or_rate_is_named(options, cause):
    np.save("edges.npy", simulate(5000, ppm=0).ticks)
    assert cause in refusal("edges", "edges.npy", "c", *OPTIONS, *options)
    assert not list(Path().glob("c.*"))


def test_edges_that_follow_no_reference_are_refused():
    times = np.cumsum(np.random.default_rng(0).uniform(0.8, 1.2, 5000))
    with pytest.raises(ValueError, match="do(es)? not fit"):
        sinecross.from_edges(np.sort(np.random.default_rng(0).uniform(0, 5000, 5000)) / RATE, REF)
    with pytest.raises(ValueError, match="element 7: time runs backwards"):
        sinecross.from_edges(np.r_[times[:7], times], REF)
    with pytest.raises(ValueError, match="only 5 edges"):
        sinecross.from_edges(times[:5] / RATE, REF)


@pytest.mark.parametrize("level", [0.99, 0.995, 0.999])
def test_a_signal_close_to_the_references_peak_is_legal(level):
    def signal(t):
        return level * np.sin(2 * np.pi * t / 1000)

    index = np.arange(8000)
    ticks = np.rint((index + bisect_crossings(signal, 1, 8000)) * 1e6).astype(int)
    nominal = sinecross.Reference(RATE, 1, RATE / 2)
    offsets, ref, report = sinecross.from_edges(ticks, nominal, index % 2, unit=1e-12)
    assert (report.missing, report.chatter) == (0, 0)
    rebuilt = sinecross.reconstruct(offsets, ref, index / ref.crossing_rate)
    assert db((rebuilt - signal(index))[50:-50]) < -107
