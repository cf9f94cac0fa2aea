# SPDX-License-Identifier: GPL-3.0-or-later
"""An overload or a gap never costs more than its plainest remedy would."""

import numpy as np
import pytest

from gnuradio import sinecross
from support.overloads import AUDIO_RATE, RADIO_RATE, SCORED, samples_of, through_adc, through_chain

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.mark.parametrize("kind", ["tone", "noise"])
@pytest.mark.parametrize("seed", range(6))
def test_a_peak_10_percent_too_high_is_restored_and_tagged(kind, seed):
    period = samples_of(kind, seed)
    found, out = through_chain(period, 0.9, AUDIO_RATE)
    assert found > through_adc(period, 0.9) + (10 if kind == "tone" else 0)
    untagged = (out.items - np.tile(period, 3))[SCORED][~out.unreliable()[SCORED]]
    assert np.abs(untagged).max(initial=0) < 0.03


@pytest.mark.parametrize(("rate", "repair"), [(RADIO_RATE, True), (AUDIO_RATE, False)])
@pytest.mark.parametrize("amplitude", [0.9, 0.7])
@pytest.mark.parametrize("kind", ["tone", "noise"])
def test_without_time_or_repair_it_comes_near_clipping(kind, amplitude, rate, repair):
    for seed in range(8):
        period = samples_of(kind, seed)
        found, _ = through_chain(period, amplitude, rate, repair=repair)
        assert found > through_adc(period, amplitude) - 5, seed


@pytest.mark.parametrize("level", [-1.5, 1.5])
def test_a_long_overload_rests_at_the_amplitude(level):
    def signal(t):
        return level * (np.tanh((t - 500) / 30) - np.tanh((t - 1500) / 30)) / 2

    ref = sinecross.Reference(1, 1, 0.7)
    offsets = sinecross.find_crossings(signal, ref, 2000)
    rebuilt = sinecross.reconstruct(offsets, ref, np.arange(600, 1400, 0.5))
    assert rebuilt == pytest.approx(np.sign(level), abs=1e-3)


@pytest.mark.parametrize("run", [1, 3, 6, 12])
@pytest.mark.parametrize("seed", range(6))
def test_a_repair_does_no_harm(run, seed):
    cycles = 10 ** np.random.default_rng(seed).uniform(-2.5, -0.6)

    def signal(t):
        return np.sin(2 * np.pi * cycles * t + seed)

    ref, times = sinecross.Reference(1, 1.25, 0.7), np.arange(100, 1400, 0.5)
    offsets = sinecross.find_crossings(signal, ref, 1500).round(3)
    for start in range(200, 1300, 107):
        offsets[start : start + run] = np.nan
    repaired, plain = (
        np.abs(sinecross.reconstruct(offsets, ref, times, repair=each) - signal(times)).max()
        for each in (True, False)
    )
    assert repaired < 1.1 * plain + 0.01
