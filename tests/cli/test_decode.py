# SPDX-License-Identifier: GPL-3.0-or-later
"""One command takes a capture, as instruments write it, to its signal."""

from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from support.boards import busy
from support.command import call, results
from support.comparators import REFERENCES, Converter, rc_peak, rc_reference

RATE = 20e3
CLIPPED_PWM = "--circuit", "sawtooth", "--keep-unreliable"


def save_edges(times, levels, name="edges.csv"):
    rows = np.c_[np.asarray(times) / RATE, levels]
    np.savetxt(name, rows, ["%.11f", "%d"], ",", header="time,level", comments="")
    return name


def pwm(duties):
    """A timer's pulses. It makes no edges at 0 % and 100 %."""
    index = np.arange(len(duties))
    times, levels = np.c_[index, index + duties].ravel(), np.tile([1, 0], len(duties))
    coincides = np.diff(times) == 0
    is_kept = ~(np.r_[coincides, False] | np.r_[False, coincides])
    return save_edges(times[is_kept], levels[is_kept])


def decoded(name, *options):
    report = results("decode", name, "signal.csv", *options)
    return *np.loadtxt("signal.csv", delimiter=",", skiprows=1, usecols=(0, 1)).T, report


def trace(count=500, per_crossing=100):
    """A comparator's output for a tone of 0.5 against a sine, at 0.0313 of the crossing rate."""
    t = np.arange(count * per_crossing) / (per_crossing + 0.37)
    volts = np.tanh(30 * (0.5 * np.sin(2 * np.pi * 0.0313 * t) - np.sin(np.pi * t)))
    return t / RATE, 1.65 * (1 + volts)


def assert_is_the_tone(name, *options):
    found = results("spectrum", name, "spectrum.csv", "--circuit", "sine", *options)
    assert found["peak_hz"] == pytest.approx(0.0313 * RATE, rel=1e-3)
    assert found["peak_dbfs"] == pytest.approx(20 * np.log10(0.5), abs=0.1)
    assert found["sinad_db"] > 60


@pytest.mark.parametrize("circuit", ["sine", "triangle", "sawtooth", "rc"])
def test_the_rate_and_the_circuit_are_found(circuit):
    reference = rc_reference(0.8, 1 / rc_peak(0.8, 1)) if circuit == "rc" else REFERENCES[circuit]
    converter = Converter(reference, noise=5e-5, has_resets=circuit == "sawtooth")
    wave = busy(2, 0.7)
    times, values, report = decoded(save_edges(*converter.edges(wave, 4000)), "--plot", "a.png")
    assert report["circuit"] == circuit
    assert report["crossing_rate"] == pytest.approx(RATE, rel=1e-4)
    assert np.nanstd(values) == pytest.approx(wave(times * RATE).std(), rel=0.02)
    assert Path("a.png").stat().st_size > 10_000


def test_an_overmodulated_inverter_is_followed_within_its_range():
    wanted = 1.15 * np.sin(2 * np.pi * np.arange(4000) / 400)
    _, values, _ = decoded(pwm((1 + wanted.clip(-1, 1)) / 2), *CLIPPED_PWM)
    assert values.clip(-1, 1).std() == pytest.approx(wanted.clip(-1, 1).std(), rel=0.02)


def test_bursts_of_pwm_are_all_decoded():
    duties = np.where(np.arange(9000) % 300 < 100, 0.6, 0)
    _, values, _ = decoded(pwm(duties), *CLIPPED_PWM)
    assert np.count_nonzero(np.abs(values - 0.2) < 0.01) > 0.8 * 3000


@pytest.mark.parametrize(("cycles", "stated_db"), [(0.001, -58), (0.01, -38)])
def test_a_timers_pwm_has_the_second_harmonic_that_the_manual_states(cycles, stated_db):
    name = pwm(0.5 + 0.4 * np.sin(2 * np.pi * cycles * np.arange(30_000)))
    assert results("spectrum", name, "a.csv")["thd_db"] == pytest.approx(stated_db, abs=0.5)


def test_the_ends_of_a_capture_are_right_or_nan():
    _, values, _ = decoded(pwm(np.full(2000, 0.75)), "--circuit", "sawtooth")
    assert np.nanmax(np.abs(values - 0.5)) < 0.005
    assert np.isfinite(values).mean() > 0.97


@pytest.mark.parametrize("head", ["Time(s),CH1V,CH2V", "in s,C1 in V,C2 in V", "t,CH 1,CH 2"])
def test_channel_1_is_the_column_of_that_name(head):
    times, volts = trace()
    other = 3.3 * (np.sin(np.pi * RATE * times) > 0)
    np.savetxt("scope.csv", np.c_[times, volts, other], "%.9g", ",", header=head, comments="")
    assert_is_the_tone("scope.csv", "--channel", 1)


@pytest.mark.parametrize(("head", "decimal"), [("Time,Level", "."), ("Zeit;Kanal A", ",")])
def test_times_with_few_digits_cost_nothing(head, decimal):
    delimiter = ";" if decimal == "," else ","
    rows = (f"{t:.4e}{delimiter}{v:.4f}\n".replace(".", decimal) for t, v in np.c_[trace()])
    Path("scope.csv").write_text(head + "\n" + "".join(rows))
    assert_is_the_tone("scope.csv")
    assert "calibrate" not in call("edges", "scope.csv", "kept", "--circuit", "sine").stderr


def test_rare_pulses_are_found():
    volts = np.zeros(100_000)
    volts[np.arange(5000, 100_000, 10_000)[:, None] + np.arange(5)] = 3.3
    assert len(sinecross.find_edges(np.arange(100_000), volts, 1.5)[0]) == 20


def test_a_vcd_has_each_time_and_value_on_a_line_of_its_own():
    np.sin(np.arange(900) / 5).astype("f4").tofile("tone.f32")
    results("encode", "tone.f32", "kept", "--rate", RATE)
    results("decode", "kept", "tone.vcd")
    changes = Path("tone.vcd").read_text().partition("$enddefinitions $end")[2].splitlines()
    assert len(changes) > 1000
    assert [line for line in changes if line.startswith("#") and not line[1:].isdigit()] == []
