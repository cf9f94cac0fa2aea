# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import soundfile

from support.command import refusal, results
from support.signals import tones

SIGNAL = tones(18e3)
CONVERTER = "--crossing-rate", "60k", "--bandwidth", "30k", "--amplitude", 1.25


def test_a_recording_crosses_the_reference_with_the_given_noise():
    soundfile.write("a.wav", SIGNAL(np.arange(9600) / 48e3), 48_000, "FLOAT")
    report = results("simulate", "e.csv", "--signal", "a.wav", *CONVERTER, "--noise", "100u")
    assert (report["edges"], report["missing"]) == (12_000, 0)
    times = 1e-12 * np.loadtxt("e.csv", delimiter=",", skiprows=1)[200:-200, 0]
    times += 0.5e-9 - 0.5 / 60e3  # a counter rounds down, and starts half a crossing early
    apart = 1.25 * np.sin(np.pi * 60e3 * times) - SIGNAL(times)
    assert np.std(apart) == pytest.approx(np.hypot(1e-4, 1.25 * np.pi * 60e-6 / 12**0.5), rel=0.15)


def test_of_two_channels_one_must_be_chosen():
    soundfile.write("a.wav", np.full((999, 2), [0.1, 0.9]), 48_000)
    assert "--signal-channel" in refusal("simulate", "e.csv", "--signal", "a.wav")
    options = "--signal", "a.wav", "--amplitude", 0.5, "--signal-channel"
    assert results("simulate", "e.csv", *options, 0)["missing"] == 0
    assert results("simulate", "e.csv", *options, 1)["missing"] > 1900


def test_the_recording_is_not_replaced():
    np.zeros(999, "<f4").tofile("a.f32")
    refusal("simulate", "a.f32", "--signal", "a.f32", "--rate", "48k")
    assert not np.fromfile("a.f32", "<f4").any()
