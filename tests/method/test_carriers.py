# SPDX-License-Identifier: GPL-3.0-or-later
"""Triangle and sawtooth carriers: simulated, and two physical recordings."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from gnuradio import sinecross
from support.boards import busy, fit, slow
from support.command import call, needs, results

COUNT, TICKS = 6000, 2000
REF = sinecross.Reference(1, 1, 0.5)


def meet(signal, start, span, sign):
    """When a ramp from -sign to sign meets the signal."""
    share = np.full(len(start), 0.5)
    for _ in range(200):
        share = (share + (1 + sign * signal(start + span * share)) / 2) / 2
    return np.rint((start + span * share) * TICKS) / TICKS


def triangle(signal, rising=0.5, count=COUNT):
    n = np.arange(count)
    start, span, sign = (
        n + n % 2 * (2 * rising - 1),
        np.where(n % 2, 2 - 2 * rising, 2 * rising),
        1 - 2 * (n % 2),
    )
    times = meet(signal, start, span, sign)
    return times, n % 2, times, sign * (2 * (times - start) / span - 1)


def sawtooth(signal, sign=1):
    n = np.arange(COUNT)
    times = meet(signal, n, 1, sign)
    return (
        np.c_[n, times].ravel(),
        np.tile([1, 0][::sign], COUNT),
        times,
        sign * (2 * (times - n) - 1),
    )


def decoded(times, levels, circuit):
    offsets, ref, report = sinecross.from_edges(times, REF, levels, circuit=circuit)
    at = np.arange(1500, len(offsets) - 100) / ref.crossing_rate
    return at + float(report.start_time), sinecross.reconstruct(offsets, ref, at)


@pytest.mark.parametrize("kind", [busy, slow])
@pytest.mark.parametrize(
    ("make", "shape"), [(triangle, 0.5), (triangle, 0.47), (sawtooth, 1), (sawtooth, -1)]
)
def test_within_3_db_of_a_decoder_that_is_told_the_carrier(make, shape, kind):
    for seed in range(3):
        signal = kind(seed, 0.7)
        times, levels, known, values = make(signal, shape)
        at, found = decoded(times, levels, make.__name__)
        best = sinecross.reconstruct_jittered(
            known - 0.5 - np.arange(COUNT), values, 1, 0.5, at - 0.5
        )
        sinad, gain = fit(signal, at, found)
        assert sinad > 20 * np.log10(signal(at).std() / (best - signal(at)).std()) - 3
        assert (gain, (found - signal(at)).mean()) == pytest.approx((1, 0), abs=0.003)


@pytest.mark.parametrize("rising", [0.5, 0.47])
@pytest.mark.parametrize("period", [126, 400])
def test_300_periods_of_an_inverter_are_enough(period, rising):
    def signal(t):
        return 0.85 * np.sin(2 * np.pi * t / period) + 0.03 * np.sin(10 * np.pi * t / period)

    times, levels, known, values = triangle(signal, rising, 600)
    offsets, ref, report = sinecross.from_edges(times, REF, levels, circuit="triangle")
    n = np.arange(30, 570)
    at = n / ref.crossing_rate + float(report.start_time)
    found = sinecross.reconstruct(offsets, ref, n / ref.crossing_rate)
    best = sinecross.reconstruct_jittered(
        known - rising - np.arange(600), values, 1, 0.5, at - rising
    )
    assert np.linalg.norm(found - signal(at)) < np.sqrt(2) * np.linalg.norm(best - signal(at))


LATER = busy(3, 0.5)
MOVES = {
    "steps": lambda t: 0.2 - 0.4 * np.tanh((t - 2000) / 8) + 0.5 * np.tanh((t - 4000) / 8),
    "ramp": lambda t: 0.7 * np.tanh((t - 4000) / 500),
    "starts": lambda t: 0.3 + LATER(t) * (1 + np.tanh((t - 4000) / 5)) / 2,
    "slow": slow(1, 0.75),
}


@pytest.mark.parametrize("wander", [0, 0.01])
@pytest.mark.parametrize("rising", [0.4, 0.55])
@pytest.mark.parametrize("name", MOVES)
def test_a_lopsided_triangle_is_right_while_its_shape_is_learnt(name, rising, wander):
    times, levels, *_ = triangle(signal := MOVES[name], rising)
    times += wander * 4000 / (2 * np.pi) * np.sin(2 * np.pi * times / 4000)
    offsets, ref, report = sinecross.from_edges(times, REF, levels, circuit="triangle")
    n = np.arange(50, len(offsets) - 50)
    found = sinecross.reconstruct(offsets, ref, n / ref.crossing_rate)
    assert (report.doubtful, report.missing) == (0, 0)
    # The timer's step is 0.001 of the amplitude.
    assert np.abs(found - signal(n + rising)).max() < 0.003


@pytest.mark.filterwarnings("error")
def test_a_noisy_triangle_is_still_a_triangle():
    times, levels, *_ = triangle(slow(1, 0.7))
    times += np.random.default_rng(0).normal(0, 0.004, len(times))
    assert not sinecross.from_edges(times, REF, levels, circuit="triangle")[2].circuit_problem


def test_live_names_a_triangle_and_advises_no_calibration():
    times, levels, *_ = triangle(busy(3, 0.7))
    (np.rint(times * TICKS).astype("<u4") * 2 + levels).astype("<u4").tofile("words")
    sine = "--crossing-rate", 1000, "--amplitude", 1, "--bandwidth", 500, "--unit", "1/2M"
    said = call("live", "--edges", "words", "--no-gui", *sine).stderr
    assert "the circuit triangle would fit" in said
    assert "calibrate" not in said


def test_a_sawtooth_is_named_and_no_calibration_is_advised():
    times, levels, *_ = sawtooth(busy(3, 0.5))
    np.savetxt("e.csv", np.c_[times, levels], ["%.9f", "%d"], ",", header="time,level", comments="")
    said = call(
        "edges", "e.csv", "c", "--crossing-rate", 2, "--amplitude", 1, "--bandwidth", 1
    ).stderr
    assert "sawtooth" in said
    assert "calibrate" not in said


def distance_from_pulse_widths(path, rate, channel, high, sample_rate, span):
    """`high` is the comparator's level, as another reader gives it."""
    options = (
        "--crossing-rate",
        rate,
        "--amplitude",
        1,
        "--bandwidth",
        rate / 2,
        "--channel",
        channel,
    )
    start = results("edges", path, "c", *options, "--circuit", "sawtooth")["start_time"]
    results("decode", "c", "c.csv")
    times, values = np.loadtxt("c.csv", delimiter=",", skiprows=1)[40:-40].T + [[start], [0]]
    edges = (np.flatnonzero(np.diff(high)) + 1)[int(high[0]) :] / sample_rate
    rise, fall = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
    widths = np.interp(times, (rise + fall) / 2, 2 * (fall - rise) / np.median(np.diff(rise)) - 1)
    inside = (times > span[0]) & (times < span[1])
    assert inside.sum() > 500
    return np.sqrt(np.mean((values - widths)[inside] ** 2))


def test_an_analog_synthesizer(shared):
    path = shared / "instruments" / "juno60_pwm_lfo.wav"
    sound, rate = soundfile.read(path, always_2d=True)
    fine = resample_poly(sound[:, 0], 32, 1)
    high = fine > np.mean(np.percentile(fine, [2, 98]))
    high[: int(1.2 * 32 * rate)] = high[int(2.75 * 32 * rate) :] = False
    assert distance_from_pulse_widths(path, 440, 0, high, 32 * rate, (1.25, 2.7)) < 0.003


@needs("sigrok-cli")
def test_a_microcontroller_that_plays_sound(shared):
    path = shared / "sigrok" / "pwmtest_snippet.sr"
    Path("logic").write_bytes(
        logic := subprocess.check_output(["sigrok-cli", "-i", path, "-O", "binary"])
    )
    skipped = logic.index(b"\n") + 1 if logic.startswith(b"META") else 0
    high = np.fromfile("logic", "u1")[skipped:] >> 4 & 1 == 1
    assert distance_from_pulse_widths(path, 62_500, 4, high, 24e6, (0.005, 1)) < 0.015
