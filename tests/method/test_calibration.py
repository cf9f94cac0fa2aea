# SPDX-License-Identifier: GPL-3.0-or-later
"""Every score is on another signal than the training capture's."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from support.command import call, refusal, results
from support.converters import OPTIONS, REF, Edges, convert, from_spice, modelled

STORED = Path(__file__).parents[1] / "data" / "calibration_1" / "rc.json"


@pytest.fixture(scope="module")
def rc():
    return modelled("rc", 10).calibrate()


@pytest.mark.parametrize(
    ("circuit", "blind_db", "tone_db"), [("gen", 105, 99), ("rc", 95, 92), ("tank", 86, 81)]
)
def test_transistor_circuits(circuit, blind_db, tone_db, shared):
    wide, tone = (from_spice(shared, f"{circuit}_{kind}") for kind in ("wide", "tone"))
    assert tone.decode(wide.calibrate())[0] > blind_db
    assert wide.decode(tone.calibrate(tone=True))[0] > tone_db
    for capture in (wide, tone):
        truth, _, report = capture.decode(circuit="sine")
        assert report.estimated_sinad_db == pytest.approx(truth, abs=6)


@pytest.mark.parametrize("circuit", ["gen", "rc", "tank"])
def test_a_5_ns_timer_sets_the_limit(circuit, shared):
    wide, tone = (from_spice(shared, f"{circuit}_{k}").on_timer(5e-9) for k in ("wide", "tone"))
    for taught, scored in ((wide, tone), (tone, wide)):
        ideal = Edges(*convert("sine", scored.tones, flaws=0), scored.tones).on_timer(5e-9)
        calibration = taught.calibrate(tone=taught is tone)
        assert scored.decode(calibration)[0] > min(ideal.decode()[0], 85) - 3


@pytest.mark.parametrize("reference", ["distorted", "triangle"])
def test_other_references(reference):
    wide, tone = modelled(reference, 10, seed=1), modelled(reference, 1, seed=2, peak=0.7)
    assert tone.decode(circuit="sine")[0] < 35
    assert tone.decode(wide.calibrate())[0] > 105
    sinad_db, gain, _ = modelled(reference, 10, 3, peak=0.7).decode(
        tone.calibrate(tone=True, tone_amplitude=0.7)
    )
    assert sinad_db > 93
    assert gain == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("tones", [1, 10])
def test_an_ideal_converter_is_not_harmed(tones):
    calibration = modelled("sine", tones, flaws=0).calibrate(tone=tones == 1)
    sinad_db, gain, _ = modelled("sine", 10, seed=5, flaws=0).decode(calibration)
    assert sinad_db > 126
    assert gain == pytest.approx(1, abs=1e-4)


def test_a_later_capture_with_another_start_and_timer_and_missed_edges(rc):
    later = modelled("rc", 10, seed=7, edges=6000, peak=0.7)
    kept = np.flatnonzero(np.random.default_rng(0).random(6000) > 0.002)[301:]
    stretch, start = 1.0123, 1234.5
    tones = later.tones / [1, stretch, 1]
    tones[:, 2] -= 2 * np.pi * tones[:, 1] * start
    sinad_db, _, report = Edges(
        later.seconds[kept] * stretch + start, later.levels[kept], tones
    ).decode(rc)
    assert report.missing == kept[-1] - kept[0] + 1 - len(kept)
    assert sinad_db > 98


def test_training_bears_drift_chatter_and_missed_edges():
    taught = modelled("rc", 10, edges=6000)
    kept = np.random.default_rng(1).random(6000) > 0.002
    seconds, levels = taught.seconds[kept], taught.levels[kept]
    seconds = seconds * (1.003 + 1e-5 * seconds / seconds[-1])
    bursts = np.arange(50, len(seconds), 200)
    at = np.repeat(bursts + 1, 2)
    seconds = np.insert(seconds, at, (seconds[bursts, None] + [2e-8, 5e-8]).ravel())
    levels = np.insert(levels, at, (levels[bursts, None] ^ [1, 0]).ravel())
    calibration = sinecross.calibrate(seconds[1:], REF, levels[1:])
    assert modelled("rc", 10, seed=4, peak=0.7).decode(calibration)[0] > 102


def test_edges_beyond_the_trained_range_are_missing_and_reported():
    modelled("sine", 10, peak=0.35).calibrate().save("small.json")
    done = call(
        "edges",
        modelled("sine", 10).save("a.csv"),
        "c",
        *OPTIONS,
        "--calibration",
        "small.json",
        "--json",
    )
    report = json.loads(done.stdout)
    assert report["missing"] >= report["out_of_range"] > 100
    assert "beyond the calibrated range" in done.stderr
    with pytest.warns(RuntimeWarning, match="beyond the calibrated range"):
        _, _, report = modelled("sine", 1).decode("small.json")
    assert report.doubtful == report.crossings


def test_the_commands_from_edges_to_samples():
    taught, later = modelled("rc", 10), modelled("rc", 10, seed=8, peak=0.7)
    as_sine = call("edges", later.save("later.csv"), "c", *OPTIONS, "--circuit", "sine")
    assert "sinecross calibrate" in as_sine.stderr
    found = results("calibrate", taught.save("a.csv"), "a.json", *OPTIONS, "--plot", "a.png")
    assert found["sinad_before_db"] < 30 < 90 < found["sinad_after_db"]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert Path("a.json").stat().st_size < 20_000
    report = results("edges", "later.csv", "c", *OPTIONS, "--calibration", "a.json")
    results("decode", "c", "out.f32")
    samples = np.fromfile("out.f32", "<f4").astype(float)
    times = report["start_time"] + np.arange(len(samples)) / report["crossing_rate"]
    truth = later.fit(samples[64:-64], times[64:-64])[0]
    assert truth > 102
    assert report["estimated_sinad_db"] == pytest.approx(truth, abs=6)


def test_a_good_converter_on_a_coarse_timer_is_not_told_to_calibrate():
    capture = modelled("sine", 10, flaws=0).on_timer(1 / 24e6)
    assert call("edges", capture.save("a.csv"), "c", *OPTIONS).stderr == ""


def with_tones(rows):
    return Edges(*convert("rc", np.array(rows)), np.array(rows))


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (lambda: modelled("rc", 10, edges=500), [], "too few edges"),
        (lambda: modelled("rc", 10, peak=0.05), [], "too small"),
        (lambda: modelled("rc", 1), [], "--tone"),
        (lambda: modelled("rc", 10), ["--tone"], "not a single tone"),
        (lambda: with_tones([[0.7, 7123, 0], [0.1, 3011, 0]]), ["--tone"], "pure sine"),
        (lambda: with_tones([[0.8, 10e3, 0]]), ["--tone"], "in step with the reference"),
        (lambda: with_tones([[0.27, f, f] for f in (311, 1013, 1777)]), [], "too slow"),
        (lambda: with_tones([[0.27, f, f] for f in (3111, 19013, 37777)]), [], "--bandwidth"),
        (lambda: modelled("rc", 1), ["--tone-amplitude", 0.5], "needs --tone"),
    ],
)
def test_what_cannot_teach_is_refused(make, options, cause):
    assert cause in refusal("calibrate", make().save("a.csv"), "a.json", *OPTIONS, *options)
    assert not Path("a.json").exists()


def test_the_stored_format_1_file_still_works():
    assert modelled("rc", 10, seed=9, peak=0.7).decode(STORED)[0] > 98


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: text.replace("0.1", "0.2", 1), "check_sum"),
        (lambda text: text.replace('"1.0.0"', '"2.0.0"'), "newer"),
        (lambda text: text.replace("rising", "other"), "lacks 'rising'"),
        (lambda text: "[1]", "not a calibration"),
    ],
)
def test_a_damaged_file_is_refused(change, cause):
    Path("bad.json").write_text(change(STORED.read_text()))
    with pytest.raises(ValueError, match=cause):
        sinecross.edge_decoder(100e3, 1, 50e3, calibration="bad.json")


def test_another_crossing_rate_is_refused(rc):
    capture = modelled("rc", 10, edges=200)
    with pytest.raises(ValueError, match="made for the crossing rate 100000"):
        sinecross.from_edges(capture.seconds, replace(REF, crossing_rate=2e5), calibration=rc)
