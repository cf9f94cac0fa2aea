# SPDX-License-Identifier: GPL-3.0-or-later
"""A tone's figures against those that it was built with."""

import numpy as np
import pytest

from gnuradio import sinecross
from support.command import results
from support.flow import run, run_blocks, source
from support.signals import rms_db

RATE = 48e3


def distorted_tone(rng, count, cycles):
    """(samples, level, THD in dB)"""
    level, thd_db = 10 ** rng.uniform(-1.5, -0.1), -rng.uniform(30, 90)
    turns = 2 * np.pi * cycles * np.arange(count)
    tone = np.sin(turns + rng.uniform(0, 7)) + 10 ** (thd_db / 20) * np.sin(3 * turns)
    return level * tone, level, thd_db


def test_each_figure_of_the_sink_is_right_or_has_a_reason():
    measured = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        size, window = 2 ** rng.integers(8, 14), rng.choice(["kaiser", "kaiser", "hann", "flattop"])
        samples, level, thd_db = distorted_tone(rng, 50 * size, 10 ** rng.uniform(-2.3, -1.5))
        jitter = level * 10 ** rng.uniform(-4.5, -3) / RATE

        def converter(jitter=jitter, seed=seed):
            detector = sinecross.detector_ff(RATE, 0.25 * RATE, 0.36 * RATE, 1.25, lowpass=False)
            return detector, sinecross.converter_model_ff(jitter=jitter, seed=seed)

        error = run(samples, *converter(), sinecross.interpolator_ff()).items - samples
        snr_db = 10 * np.log10(level**2 / 2) - rms_db(error[300:-300])
        sink = sinecross.spectrum_sink_f(int(size), str(window), average=0)
        run_blocks(source(samples), *converter(), sink)
        tone = sink.tone()
        if tone.thd_is_bound:
            assert tone.thd_db > thd_db - 1.5, (seed, tone)
        if not tone.problem:
            measured += 1
            assert (tone.snr_db, tone.thd_db) == pytest.approx((snr_db, thd_db), abs=1.5), seed
            assert tone.level_dbfs == pytest.approx(20 * np.log10(level), abs=0.1), seed
    assert measured >= 15


@pytest.mark.parametrize("cycles", [5.2, 8.3, 41.7])
def test_the_command_measures_a_few_cycles(cycles):
    rng = np.random.default_rng(1)
    samples, level, thd_db = distorted_tone(rng, 3000, cycles / 3000)
    (samples + rng.normal(0, 1e-5 * level / 2**0.5, 3000)).astype("f4").tofile("short.f32")
    found = results("spectrum", "short.f32", "short.csv", "--rate", RATE)
    assert found["thd_db"] == pytest.approx(thd_db, abs=1.5)


def test_an_iq_image_is_no_noise():
    tone = 0.5 * np.exp(2j * np.pi * 0.0257 * np.arange(2**16))
    noise = np.random.default_rng(0).normal(0, 1e-4, (2**16, 2)) @ [1, 1j]
    (tone + 0.01 * tone.conj() + noise).astype("c8").tofile("iq.cf32")
    found = results("spectrum", "iq.cf32", "iq.csv", "--rate", RATE)
    assert found["snr_db"] == pytest.approx(10 * np.log10(0.25 / 2e-8), abs=1)
    assert found["sfdr_db"] == pytest.approx(40, abs=0.5)
