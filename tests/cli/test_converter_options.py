# SPDX-License-Identifier: GPL-3.0-or-later
"""Trying a converter on one's own signal."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from support.command import CHECKOUT, results
from support.flow import run
from support.signals import noise


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_array_functions_give_what_the_blocks_give(is_complex):
    samples, kind = noise(3000, is_complex=is_complex), "cc" if is_complex else "ff"
    offsets, ref = sinecross.detect(samples, 48e3)
    flawed = sinecross.impair(offsets, ref, 1e-8, 2e-9, seed=4)
    by_blocks = run(
        samples,
        getattr(sinecross, f"detector_{kind}")(48e3),
        getattr(sinecross, f"converter_model_{kind}")(1e-8, 2e-9, seed=4),
    )
    np.testing.assert_array_equal(flawed, by_blocks.items)
    assert not np.array_equal(flawed, offsets)


def test_a_timer_costs_a_recording_what_the_formula_says():
    (0.8 * np.sin(np.arange(40_000) / 7.3)).astype("f4").tofile("tone.f32")
    options = "--rate", "48k", "--crossing-rate", "80k", "--amplitude", 1
    coarse, fine = (
        results("roundtrip", "tone.f32", *options, "--timer-step", step) for step in (1e-7, 1e-8)
    )
    slope = np.pi * 80e3 * np.sqrt(1 - 0.8**2 / 2)  # the reference's RMS slope at the crossings
    sinad_db = 20 * np.log10(0.8 / 2**0.5 / (slope * 1e-7 / 12**0.5))
    assert coarse["enob"] == pytest.approx((sinad_db - 1.76) / 6.02, abs=0.5)
    assert fine["enob"] - coarse["enob"] == pytest.approx(np.log2(10), abs=0.1)


def test_the_ofdm_example():
    script = CHECKOUT / "examples" / "ofdm_evm.py"
    printed = subprocess.check_output([sys.executable, script, "evm.png"], text=True)
    steps, crossings, quantiser = np.loadtxt(printed.splitlines(), skiprows=1).T
    for evm_db in (crossings, quantiser):  # noise is in proportion to the step
        assert np.polyfit(np.log10(steps), evm_db, 1)[0] == pytest.approx(20, abs=1)
    assert np.abs(crossings - quantiser).max() < 6
    assert Path("evm.png").stat().st_size > 10_000
