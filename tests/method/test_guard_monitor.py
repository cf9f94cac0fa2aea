# SPDX-License-Identifier: GPL-3.0-or-later
"""Edges are right or tagged: damage is marked, and a sound converter is not."""

from dataclasses import replace

import numpy as np
import pytest

from gnuradio import sinecross
from support.boards import busy, slow, tone
from support.comparators import REFERENCES, Converter, rc_reference
from support.uno import (
    RATE,
    RC,
    TICKS,
    UNO,
    by_block,
    by_command,
    decoder,
    during,
    sent,
    trusted,
    wave,
    worst_error,
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
LATER = tone(3, 0.75)
STEPS = np.random.default_rng(0).uniform(-0.75, 0.75, 15)


@pytest.mark.parametrize("bit", [7, 10, 12, 14])
def test_a_flipped_bit_is_left_out_and_repaired(bit):
    words = sent(wave, 6000)
    words[[3000, 4501]] ^= 1 << bit
    crossings = by_block(words)
    assert worst_error(wave, crossings) < 0.003
    assert np.count_nonzero(trusted(crossings)[0] > 2000) > 3850


@pytest.mark.parametrize("seed", range(3))
def test_a_loose_probe_is_tagged_counted_and_timed(seed):
    hiss = np.random.default_rng(seed).normal(0, 0.05, 12_100)

    def loose(t):
        return wave(t) + during(t, 5000, 8000, 1) * np.interp(t, np.arange(len(hiss)), hiss)

    report, crossings = by_command(sent(loose, 12_000))
    assert worst_error(wave, crossings) < 0.005
    assert 3000 <= report["doubtful"] < 4500
    assert report["doubtful_spans"][0][0] == pytest.approx(5000, abs=40)
    assert trusted(crossings)[0][-1000] > 10_900


@pytest.mark.parametrize("signal", [wave, lambda t: 0.5 + 0 * t], ids=["tone", "level"])
def test_a_changed_capacitor_is_right_or_tagged(signal):
    known = "--time-constant", UNO.tau / RATE
    later = sent(signal, 6000, 6000, replace(UNO, tau=1.1))
    _, crossings = by_command(np.r_[sent(signal, 6000), later], *known)
    assert worst_error(signal, crossings) < 0.01


@pytest.mark.parametrize("cycles", [0.5, 0.43, 1])
def test_following_outlives_interference(cycles):
    def disturbed(t):
        return wave(t) + 0.05 * during(t, 5000, 9000) * np.sin(2 * np.pi * cycles * t + 1)

    assert worst_error(wave, by_block(sent(disturbed, 20_000)), since=12_000) < 0.002


SIGNALS = {
    "silence": lambda t: 0 * t,
    "busy": busy(1, 0.75),
    "slow": slow(1, 0.75),
    "starts": lambda t: LATER(t) * during(t, 9000, 1e9, 5),
    "ramp": lambda t: 0.7 * np.tanh((t - 15_000) / 500),
    "steps": lambda t: (
        STEPS[0]
        + (0.5 + 0.5 * np.tanh((t[:, None] - 2000 * np.arange(1, 15)) / 8)) @ np.diff(STEPS)
    ),
}
MODELS = ["sine", "rc", "unlocked rc", "calibration", "triangle", "sawtooth"]


def decoded(model, signal, count, noise):
    options = {"sine": {}, "rc": RC, "unlocked rc": {"circuit": "rc"}}.get(
        model, {"circuit": model}
    )
    if model == "calibration":
        options = {"calibration": UNO.calibrate()}
    reference = (
        REFERENCES[model] if model in ("sine", "triangle", "sawtooth") else rc_reference(1.2, 5)
    )
    flaws = (0, 0) if model == "sine" else (0.002, 0.0005)
    converter = Converter(reference, 0, *flaws, noise, model == "sawtooth")
    pieces = [converter.edges(signal, min(count - at, 10**5), at) for at in range(0, count, 10**5)]
    times, levels = map(np.concatenate, zip(*pieces, strict=True))
    ticks = np.floor((times + 0.5) * TICKS).astype(int)
    return sinecross.from_edges(ticks, UNO.ref, levels, unit=UNO.unit, **options)


def report_on(*arguments):
    return decoded(*arguments)[2]


@pytest.mark.parametrize("noise", [1e-4, 2e-3])
@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("model", MODELS)
def test_no_false_alarm(model, signal, noise):
    report = report_on(model, SIGNALS[signal], 30_000, noise)
    assert (report.doubtful, report.spurious) == (0, 0)


HISS = np.random.default_rng(0).normal(0, 0.03, 10_001)
DAMAGE = {
    "hiss": lambda t: np.interp(t, np.arange(len(HISS)), HISS),
    "ripple": lambda t: 0.05 * np.sin(2 * np.pi * 0.43 * t),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("signal", ["busy", "slow"])
@pytest.mark.parametrize("model", MODELS)
def test_a_signal_that_keeps_moving_excuses_no_damage(model, signal, damage):
    def damaged(t):
        return 0.85 * SIGNALS[signal](t) + during(t, 6000, 7500, 3) * DAMAGE[damage](t)

    offsets, _, report = decoded(model, damaged, 10_000, 1e-4)
    marked = np.zeros(10_000, bool)
    for start, stop in report.doubtful_spans:
        marked[start:stop] = True
    assert (marked[6010:7490] | np.isnan(offsets[6010:7490])).all()
    assert not marked[:5000].any()
    assert not marked[9000:].any()


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_no_false_alarm_in_ten_million_edges(model):
    def gate(t, period):
        return (1 - np.tanh(np.sin(2 * np.pi * t / period) * period / 50)) / 2

    def by_turns(t):
        """Silence, steps, a tone and a slow wave."""
        moves, is_fast = gate(t, 400_003), gate(t, 170_011)
        steps = gate(t, 230_017) * (1.2 * gate(t, 9001) - 0.5)
        return (1 - moves) * steps + moves * (
            is_fast * LATER(t) + (1 - is_fast) * SIGNALS["slow"](t)
        )

    report = report_on(model, by_turns, 10**7, 3e-4)
    assert (report.doubtful - report.learning, report.spurious) == (0, 0)


@pytest.mark.parametrize(("level", "tau"), [(0.5, 0.977), (0.5, 0.9), (0.6, 1.25), (-0.55, 1.172)])
def test_the_stated_uncertainty_covers_the_error(level, tau):
    board = replace(UNO, tau=tau, hysteresis=0, delay=3e-5, noise=1e-4)
    report, _ = by_command(sent(lambda t: level + t * 3e-7, 40_000, board=board))
    assert abs(report["time_constant"] * RATE / tau - 1) < 3 * report["time_constant_doubt"]


def test_a_steady_level_has_noise_and_no_sinad():
    report, _ = by_command(sent(lambda t: 0.3 + 0 * t, 8000, board=replace(UNO, noise=3e-4)))
    assert report["estimated_sinad_db"] is None
    assert report["noise_rms"] == pytest.approx(3e-4, rel=0.15)


@pytest.mark.parametrize("level", [-0.9, 0.3])
def test_a_known_time_constant_and_zero_give_volts(level):
    words = sent(lambda t: level + 0 * t, 6000, board=replace(UNO, offset=0.012))
    _, crossings = by_command(words, "--time-constant", UNO.tau / RATE, "--zero=-0.012")
    assert trusted(crossings)[1].mean() == pytest.approx(level, abs=0.001)


@pytest.mark.parametrize("ticks", [100, 400, 3000])
@pytest.mark.parametrize("level", [0, 0.37])
@pytest.mark.parametrize("circuit", ["sine", "sawtooth"])
def test_a_coarse_timer_behind_times_in_seconds_is_no_damage(circuit, level, ticks):
    def creeping(t):
        return level + 0.2 * (1 + np.tanh((t - 8000) / 700))

    converter = Converter(REFERENCES[circuit], has_resets=circuit == "sawtooth")
    times, levels = converter.edges(creeping, 12_000)
    seconds = np.rint((times + 0.5) * ticks) / ticks / 1000
    report = sinecross.from_edges(
        seconds, sinecross.Reference(1000, 1, 500), levels, circuit=circuit
    )[2]
    assert (report.doubtful, report.missing) == (0, 0)


@pytest.mark.parametrize("model", ["sine", "triangle"])
def test_steps_on_a_coarse_timer_without_noise_keep_the_lock(model):
    times, levels = Converter(REFERENCES[model]).edges(SIGNALS["steps"], 30_000)
    ticks, ref = np.rint((times + 0.5) * 100).astype(int), sinecross.Reference(1000, 1, 500)
    report = sinecross.from_edges(ticks, ref, levels, unit=1e-5, circuit=model)[2]
    assert (report.doubtful, report.missing) == (0, 0)


@pytest.mark.parametrize("model", ["rc", "unlocked rc", "triangle"])
def test_a_signal_may_start_after_a_long_silence(model):
    report = report_on(model, lambda t: LATER(t) * during(t, 91_000, 1e9, 5), 100_000, 1e-4)
    assert report.doubtful == 0


@pytest.mark.parametrize("source", ["given", "learnt"])
def test_a_quiet_level_that_creeps_for_ten_minutes_keeps_its_gain(source):
    def level(t):
        rests = 1 if source == "given" else during(t, 4000, 1e9, 30)
        return (1 - rests) * wave(t) + rests * (0.8 + 0.05 * np.sin(2 * np.pi * t / RATE / 900))

    board = replace(UNO, tau=0.977, noise=2e-5, hysteresis=0.005, delay=0.001)
    block = decoder(time_constant=board.tau / RATE * (source == "given"))
    crossings = by_block(sent(level, 600_000, board=board), block)
    assert worst_error(level, crossings, since=5000) < 0.002
