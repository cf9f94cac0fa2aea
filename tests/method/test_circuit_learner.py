# SPDX-License-Identifier: GPL-3.0-or-later
"""Converters that are noisy, untrained or warming up. All are simulated."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from gnuradio import sinecross
from support.boards import FINE, Board, busy, fit, slow, tone
from support.command import call, refusal, results
from support.converters import OPTIONS, REF, from_spice, modelled

RC = {"circuit": "rc", "swing": 5, "locked": True}


@pytest.fixture(scope="module")
def calibration():
    return FINE.calibrate()


@pytest.mark.parametrize("kind", [busy, tone, slow])
@pytest.mark.parametrize(("tau", "warming"), [(0.5, 0), (1.2, 0), (1.2, 0.03), (5, -0.03)])
def test_an_rc_comes_near_the_limit_without_training(tau, warming, kind):
    board, count = Board(tau, warming), 30_000 if warming else 8000
    for seed in range(2):
        wave = kind(seed, 0.8 * board.peak)
        sinad, gain = board.score(wave, count, seed, **RC)
        assert sinad > board.limit(wave, count, seed) - 3
        assert gain == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("kind", [busy, tone, slow])
@pytest.mark.parametrize("tau", [0.5, 1.2, 5])
def test_an_rc_with_a_timer_of_its_own(tau, kind):
    board = Board(tau)
    for seed in (0, 3):
        wave = kind(seed, 0.8 * board.peak)
        assert board.score(wave, seed=seed, circuit="rc")[0] > board.limit(wave, seed=seed) - 3


@pytest.mark.parametrize("kind", [busy, tone])
@pytest.mark.parametrize("period", [900, 2500, 9000])
def test_a_wandering_clock_is_not_taken_for_the_circuit(period, kind):
    board = Board()
    counts, levels = board.edges(kind(1), 8000)
    wander = 1e-6 * period * board.ticks * np.sin(2 * np.pi * counts / board.ticks / period)
    report = board.rebuild(counts + np.rint(wander).astype(int), levels, circuit="rc")[2]
    assert report.time_constant == pytest.approx(1.2e-3, rel=0.003)


def test_the_circuit_is_reported_and_nothing_is_lost_to_learning():
    board = Board(tau=2, hysteresis=0.004, delay=0)
    counts, levels = board.edges(tone(0, 0.5), 4000)
    offsets, _, report = sinecross.from_edges(counts, board.ref, levels, unit=board.unit, **RC)
    assert report.time_constant == pytest.approx(2e-3, rel=1e-3)
    assert report.hysteresis == pytest.approx(0.004, abs=2e-4)
    assert (report.learning, report.doubtful) == (0, 0)
    assert np.isfinite(offsets).all()
    assert not report.circuit_problem


@pytest.mark.parametrize("start", [0, 3 * 2**14, 2**40 + 2**14])
def test_the_pin_may_start_either_way_and_the_counter_anywhere(start):
    board, wave = Board(offset=0), tone(1)
    counts, levels = board.edges(wave, 4000)
    times, values, _ = board.rebuild(counts[7:] + start, levels[7:], **RC)
    assert np.abs(values - wave(times - start / 2**14)).max() < 1.2e-3


def test_the_pin_as_a_reference_channel_gives_volts():
    board, wave, half = Board(offset=0), slow(1), np.arange(6001)
    counts, levels = board.edges(wave, 6000)
    pin = (half * board.ticks + 777, 1 - half % 2)
    times, values, _ = board.rebuild(
        counts + 777, levels, circuit="rc", swing=5, reference_edges=pin
    )
    assert (
        np.abs(values - wave(times - 777 / board.ticks)).max() < 0.002 * 0.8
    )  # the gain, to 0.2 %


@pytest.mark.parametrize("noise", [0, 5e-5, 3e-4])
@pytest.mark.parametrize("level", [0, 0.3, -0.7])
def test_a_steady_level_stays_where_it_is(level, noise):
    board = Board(offset=0, hysteresis=0, delay=0, noise=noise)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*doubtful")
        _, values, report = board.rebuild(*board.edges(lambda t: level + 0 * t, 100_000), **RC)
    # The gain is unknown, which matters for any level but 0.
    assert report.doubtful == report.learning == (100_000 if level else 0)
    assert np.abs(values[:97_000].reshape(-1, 1000).mean(axis=1) - level).max() < 5e-4
    assert report.time_constant_doubt > 0.01


def test_steps_teach_what_a_steady_level_cannot():
    def sensor(t):
        return 0.3 - 0.4 * (1 + np.tanh((t - 3000) / 30)) + 0.6 * (1 + np.tanh((t - 6000) / 30))

    board = Board(offset=0, hysteresis=0.005)
    times, values, _ = board.rebuild(*board.edges(sensor, 9000), 3500, **RC)
    assert np.abs(values - sensor(times)).max() < 0.002 * 2 * board.peak  # of the range


@pytest.mark.parametrize(("name", "least_db"), [("rc_wide", 92), ("rc_tone", 85)])
def test_the_transistor_circuit_needs_no_training(name, least_db, shared):
    sinad_db, _, report = from_spice(shared, name).decode(settle=1500, circuit="rc")
    assert sinad_db > least_db
    assert report.time_constant == pytest.approx(11.5e-6, rel=0.003)


@pytest.mark.parametrize("reference", ["sine", "distorted"])
@pytest.mark.parametrize("tones", [1, 10])
def test_what_is_no_rc_is_named(reference, tones):
    capture = modelled(reference, tones)
    with pytest.warns(RuntimeWarning, match="no square wave through one RC"):
        sinecross.from_edges(capture.seconds, REF, capture.levels, circuit="rc")


def test_the_command_reports_the_circuit():
    capture = modelled("rc", 10).save("a.csv")
    found = results("edges", capture, "c", *OPTIONS, "--circuit", "rc")
    assert found["time_constant"] == pytest.approx(12e-6, rel=0.003)
    said = call("edges", modelled("sine", 10).save("b.csv"), "c", *OPTIONS, "--circuit", "rc")
    assert "--calibration in place of --circuit" in said.stderr
    sine = "--circuit", "sine", "--swing", 5
    assert "needs the circuit" in refusal("edges", capture, "c", *OPTIONS, *sine)
    short = modelled("rc", 10, edges=200).save("short.csv")
    found = results("edges", short, "c", *OPTIONS, "--circuit", "rc")
    assert found["time_constant"] == pytest.approx(12e-6, rel=0.01)
    shorter = modelled("rc", 10, edges=60).save("shorter.csv")
    found = results("edges", shorter, "c", *OPTIONS, "--circuit", "rc")
    assert found["doubtful"] == found["crossings"] > 50


def test_a_counter_that_is_not_locked_is_named():
    board = Board()
    counts, levels = board.edges(tone(0), 6000)
    with pytest.raises(ValueError, match="leave out locked"):
        board.rebuild(np.rint(counts * 1.015).astype(int), levels, **RC)


def test_a_locked_sine_needs_no_circuit():
    capture = modelled("sine", 10, flaws=0)
    capture.seconds += 0.503e-5  # the reference turns at 0, and the comparator is slow
    capture.tones[:, 2] -= 2 * np.pi * capture.tones[:, 1] * 0.503e-5
    assert capture.decode(locked=True)[0] > 156


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("change", [{"tau": 1.26}, {"tau": 1.14}, {"delay": 0.006}])
def test_a_calibration_follows_drift(change, locked, calibration):
    for wave in (busy(7, 0.75), busy(8, 0.75)):
        fresh = FINE.score(wave, calibration=calibration)[0]
        drifted = replace(FINE, **change)
        assert drifted.score(wave, calibration=calibration, locked=locked)[0] > fresh - 2
        assert drifted.score(wave, calibration=calibration, adapt=False)[0] < fresh - 5


def test_a_change_late_in_a_long_capture_is_followed(calibration):
    wave = busy(7, 0.75)
    before, after = (replace(FINE, tau=tau).edges(wave, 48_000) for tau in (1.2, 1.21))
    counts, levels = (np.r_[a[:40_000], b[40_000:]] for a, b in zip(before, after, strict=True))
    times, values, _ = FINE.rebuild(counts, levels, 44_000, calibration=calibration)
    assert fit(wave, times, values)[0] > 82


def test_a_sudden_change_is_followed_after_a_long_calm(calibration):
    def wave(t):
        return 0.4 * np.sin(2 * np.pi * t * 0.031) + 0.3 * np.sin(2 * np.pi * t * 0.193 + 1)

    before, after = (replace(FINE, tau=tau).edges(wave, 20_000) for tau in (1.2, 1.21))
    parts = [before] * 12 + [after]
    counts = np.concatenate([each[0] + k * 20_000 * FINE.ticks for k, each in enumerate(parts)])
    levels = np.concatenate([each[1] for each in parts])
    followed, frozen = (
        fit(wave, *FINE.rebuild(counts, levels, 246_000, calibration=calibration, adapt=adapt)[:2])
        for adapt in (True, False)
    )
    assert followed[0] > frozen[0] + 12


HARMLESS = {
    "silence": lambda t: 0 * t,
    "steady": lambda t: -0.7 + 0 * t,
    "slow": slow(1, 0.7),
    "faint": tone(5, 0.003),
    "in step": lambda t: 0.7 * np.sin(2 * np.pi * t / 8),
    "own harmonic": lambda t: 0.7 * np.sin(0.7 * t) + 1e-3 * np.sin(2.1 * t),
    "leaky": lambda t, wave=busy(7, 0.7): wave(t) + 1e-3 * np.sin(2.1 * t),  # noqa: B008
    "clipped": lambda t, wave=busy(7, 0.7): np.clip(wave(t), -0.3, 0.3),  # noqa: B008
    "square": lambda t: 0.6 * np.tanh(9 * np.sin(0.1 * t)),
    "overloaded": busy(7, 1.3),
}


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("name", HARMLESS)
def test_following_does_no_harm(name, locked, calibration):
    wave = HARMLESS[name]
    edges = FINE.edges(wave, 12_000)

    def error(adapt):
        times, values, _ = FINE.rebuild(*edges, calibration=calibration, adapt=adapt, locked=locked)
        return values.std() * (
            1 if np.ptp(wave(times)) == 0 else 10 ** (-fit(wave, times, values)[0] / 20)
        )

    assert error(True) < error(False) * 10 ** (1 / 20) + 1e-9


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", HARMLESS)
def test_following_does_no_harm_in_ten_million_edges(name, seed, calibration):
    """The signal is faded to repeat, so that only the timer's jitter has to be made anew."""
    period, repeats = 50_000, 200

    def wave(t):
        t = t % period
        share = 0.5 + 0.5 * np.tanh((t - period + 2000) / 150)
        return (1 - share) * HARMLESS[name](t) + share * HARMLESS[name](t - period)

    counts, levels = replace(FINE, noise=0).edges(wave, period)
    counts = (counts + np.arange(repeats)[:, None] * period * FINE.ticks).ravel()
    counts += np.rint(np.random.default_rng(seed).normal(0, 80, len(counts))).astype(int)
    order = np.argsort(counts, kind="stable")
    edges = counts[order], np.tile(levels, repeats)[order]

    def errors(adapt):
        times, values, _ = FINE.rebuild(
            *edges, calibration=calibration, adapt=adapt, locked=seed % 2 == 0
        )
        for start in np.linspace(0, len(times) - 20_000, 12).astype(int):
            t, y = times[start : start + 20_000], values[start : start + 20_000]
            basis = np.c_[wave(t), wave(t + 1e-3) - wave(t - 1e-3), np.ones(len(t))]
            yield np.std(y - basis @ np.linalg.lstsq(basis, y, rcond=1e-9)[0])

    assert (np.array([*errors(True)]) < np.array([*errors(False)]) * 10 ** (1 / 20) + 1e-9).all()
