# SPDX-License-Identifier: GPL-3.0-or-later
"""PWM through the command, with no option but the files' names."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.command import call, refusal, results
from support.pwm import HERTZ, Counter, compared, save_table, save_trace, two_tones


def decoded(name, *options):
    report = results("decode", name, "out.csv", *options)
    return *np.loadtxt("out.csv", delimiter=",", skiprows=1, ndmin=2).T, report


def screen(duty, periods=5, per_period=400, hertz=HERTZ):
    phases = np.arange(periods * per_period) / per_period
    noise = np.random.default_rng(0).normal(0, 0.01, len(phases))
    return phases / HERTZ, noise + ((phases * hertz / HERTZ + 0.7) % 1 < duty)


@pytest.mark.parametrize("seed", range(8))
def test_a_counter_is_decoded_without_a_wrong_row(seed):
    counter = Counter.drawn(seed)
    times, values, _ = decoded(save_table(*counter.edges()))
    assert np.isfinite(values[14:-14]).all()
    assert counter.excess(times[np.isfinite(values)], values[np.isfinite(values)]) < 0.01


def test_one_screen_gives_carrier_duty_and_volts():
    times, levels = screen(0.3)
    _, values, report = decoded(name := save_trace(times, 1 + 12 * levels), "--volts")
    assert (report["method"], report["circuit"]) == ("average", None)
    assert report["carrier_hz"] == pytest.approx(HERTZ, rel=1e-3)
    assert report["duty"] == pytest.approx(0.3, abs=0.003)
    assert values == pytest.approx(np.full(4, 4.6), abs=0.05)
    assert decoded(name, "--invert", "--amplitude", 5)[1] == pytest.approx(2, abs=0.03)


def test_rests_before_and_after_the_edges_are_values():
    duties = np.repeat([0, 0.4, 1], [30, 20, 50])
    changes = "".join(
        f"#{round(time * 1e9)}\n{level}!\n"
        for time, level in np.c_[Counter.of(duties).edges()].astype(object)[:-1]
        for level in [int(level)]
    )
    head = "$timescale 1ns $end $var wire 1 ! fan $end $enddefinitions $end\n"
    Path("a.vcd").write_text(f"{head}#0\n0!\n{changes}#5000000\n")
    assert decoded("a.vcd")[1] == pytest.approx(2 * duties - 1, abs=1e-4)


@pytest.mark.parametrize(("depth", "cycles"), [(0.4, 1.3), (0.97, 2.2), (0.8, 0.3)])
def test_the_voltage_between_two_phases(depth, cycles):
    phases = np.arange(200 * 300) / 300

    def leg(periods, number):
        return depth * np.sin(2 * np.pi * (cycles * periods / 200 - number / 3))

    carrier = 4 * np.abs(phases % 1 - 0.5) - 1
    volts = 300.0 * (leg(phases, 0) > carrier) - 300 * (leg(phases, 1) > carrier)
    times, values, report = decoded(save_trace(phases / HERTZ, volts), "--volts")
    assert np.abs(values - 150 * (leg(times * HERTZ, 0) - leg(times * HERTZ, 1))).max() < 4
    assert report["carrier_hz"] == pytest.approx(HERTZ, rel=0.01)


@pytest.mark.parametrize("lost", [0, 8])
def test_a_fast_signal_goes_by_its_crossings(lost):
    edges = (
        np.delete(each, range(2000, 2000 + lost)) for each in compared("triangle", two_tones, 9000)
    )
    times, values, report = decoded(save_table(*edges))
    assert (report["method"], report["circuit"]) == ("crossings", "triangle")
    assert report["carrier_hz"] == pytest.approx(HERTZ / 2)
    assert report["duty"] == pytest.approx(0.5, abs=0.002)
    assert np.nanmax(np.abs(values - two_tones(times * HERTZ))) < 1e-3


@pytest.mark.parametrize("rate", [1500, 48_000])
def test_the_average_at_another_rate(rate):
    def duty(seconds):
        return 0.6 + 0.2 * np.sin(2 * np.pi * 100 * seconds)

    name = save_table(*Counter.of(duty((np.arange(8000) + 0.5) / HERTZ)).edges())
    times, values, _ = decoded(name, "--method", "average", "--output-rate", rate)
    errors = np.abs(values - 2 * duty(times) + 1)
    assert len(values) == pytest.approx(0.4 * rate, abs=5)
    assert errors[70:-70].max() < 1e-4
    assert errors.max() < 0.005
    found = results("spectrum", name, "s.csv", "--method", "average")
    assert found["peak_dbfs"] == pytest.approx(20 * np.log10(0.4), abs=0.01)
    assert found["sinad_db"] > 90


def test_the_only_moving_channel_is_taken():
    times, pwm = screen(0.3, 40)
    idle, slow = screen(0, 40)[1], screen(0.5, 40, hertz=4e3)[1]
    assert decoded(save_trace(times, idle, pwm))[2]["channel"] == "CH2"
    said = refusal("decode", save_trace(times, slow, idle, pwm), "out.csv")
    assert "'CH1' (4 kHz), 'CH2' (still), 'CH3' (20 kHz)" in said


def test_what_has_no_average_is_named():
    bits = np.random.default_rng(2).integers(0, 2, 4000)
    changes = np.flatnonzero(np.diff(bits)) + 1
    name = save_table(changes / 9600, bits[changes])
    assert "no carrier" in refusal("decode", name, "out.csv")
    assert "analog traces" in refusal("decode", name, "out.csv", "--volts")
    assert "--circuit" in refusal("decode", name, "a.csv", "--method=average", "--circuit=sine")
    assert "four periods" in refusal("decode", save_table([0, 1, 2], [1, 0, 1]), "out.csv")


def test_the_spectrum_of_a_piped_capture():
    text = Path(save_table(*compared("triangle", two_tones, 3000))).read_text()
    assert "crossings" in call("spectrum", "-", "s.csv", input=text).stdout


@pytest.mark.parametrize(
    "words", ["decode - a.mp3", "decode - a.wav --half-width 99", "spectrum - a.csv --fft-size 1"]
)
def test_a_mistake_is_named_before_a_pipe_is_read(words):
    with subprocess.Popen(["sinecross", *words.split()], stdin=subprocess.PIPE) as command:
        assert command.wait(120) == 1


def test_an_led_controllers_pwm(shared):
    """Physical captures. The duty of 1/32 is the least that this controller makes."""
    _, values, report = decoded(shared / "sigrok" / "led_strip_red_brightness_min.sr")
    assert report["channel"] == "Red"
    assert np.abs(values + 15 / 16).max() < 0.005
    values = decoded(shared / "sigrok" / "led_strip_mode_fade.sr", "--channel", "Green")[1]
    assert (values.min(), values.max()) == pytest.approx((-1, 1), abs=1e-4)
