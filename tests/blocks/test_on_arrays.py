# SPDX-License-Identifier: GPL-3.0-or-later
"""interpolate() and measure_tone()."""

import subprocess
import sys

import numpy as np
import pytest

from gnuradio import sinecross
from support.command import CHECKOUT
from support.flow import run
from support.signals import db, noise

RATE = 48e3
TIMES = np.arange(40_000) / RATE


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("output_rate", [0, 11_025, 96e3])
def test_interpolate_is_the_block(is_complex, output_rate):
    samples, kind = noise(5000, is_complex=is_complex), "cc" if is_complex else "ff"
    detector, interpolator = (
        getattr(sinecross, f"{n}_{kind}") for n in ("detector", "interpolator")
    )
    streamed = run(samples, detector(RATE), interpolator(output_rate)).items
    made = sinecross.interpolate(*sinecross.detect(samples, RATE), output_rate)
    assert abs(len(made) - len(streamed)) <= 1
    assert db(made[100:1000] - streamed[100:1000]) < -95


def test_interpolate_warns_of_what_the_block_would_tag():
    offsets, ref = sinecross.detect(noise(2000), RATE)
    offsets[2000:2020] = np.nan
    with pytest.warns(RuntimeWarning, match="unreliable"):
        sinecross.interpolate(offsets, ref)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_measure_tone_judges_one_channel_beside_a_blocker(is_complex, seed):
    rng = np.random.default_rng(seed)
    center, width, sigma = rng.uniform(5e3, 15e3), rng.uniform(2e3, 4e3), 1e-4
    hertz = center + rng.uniform(-0.3, 0.3) * width
    samples = 1e-3 * np.exp(2j * np.pi * hertz * TIMES) + np.exp(
        2j * np.pi * (center + width) * TIMES
    )
    samples += rng.normal(0, sigma, (len(TIMES), 2)) @ [1, 1j]
    found = sinecross.measure_tone(samples if is_complex else samples.real, RATE, width, center)
    noise_power = 2 * sigma**2 * width / RATE
    assert found.frequency == pytest.approx(hertz, abs=1)
    assert found.sinad_db == pytest.approx(
        10 * np.log10(1e-6 / (2 - is_complex) / noise_power), abs=0.7
    )


@pytest.mark.parametrize("bits", [6, 12, 16])
def test_measure_tone_reads_an_ideal_adc(bits):
    samples = np.rint((2 ** (bits - 1) - 0.5) * np.sin(2 * np.pi * 997.3 * TIMES))
    assert sinecross.measure_tone(samples, RATE).enob == pytest.approx(bits, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.zeros(10), RATE), "at least"),
        ((np.full(99, np.nan), RATE), "finite"),
        ((np.zeros(99), RATE, 0, 1e3), "needs a bandwidth"),
        ((np.zeros(99), RATE, 1e3, 30e3), "center_freq"),
    ],
)
def test_measure_tone_refuses_bad_input(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sinecross.measure_tone(*arguments)


def test_the_receiver_study_agrees_with_the_theory_of_fm():
    script = CHECKOUT / "examples" / "receiver_study.py"
    lines = subprocess.check_output([sys.executable, script, "study.png"], text=True).splitlines()
    checked = 0
    for name, *numbers in map(str.split, lines[1:]):
        step, comparator_noise, sinad = map(float, numbers)
        if name == "crossings":
            rms = np.hypot(
                np.pi * np.hypot(1.25, 0.48) * 2e6 * step / 12**0.5, 1.4 * comparator_noise
            )
        else:
            rms = 2.0 ** (1 - int(name[3:])) / 12**0.5
        density, deviation, audio = rms**2 / 1e6, 3e3, 3e3
        expected = 10 * np.log10(1.5 * (deviation / audio) ** 2 * 0.5e-6 / (density * audio))
        if 0.5e-6 / (density * 20e3) > 10:  # above FM's threshold
            assert sinad == pytest.approx(expected, abs=3)
            checked += 1
    assert checked >= 10
