# SPDX-License-Identifier: GPL-3.0-or-later
"""A gap is filled as what its source said it is."""

import numpy as np
import pytest

from gnuradio import sinecross
from support.flow import run, stream_tag, tag
from support.signals import db, noise


@pytest.mark.parametrize("rate", [48e3, 10e6])
@pytest.mark.parametrize("pace", [0.01, 0.03, 0.2])
def test_an_overloaded_square_wave_keeps_its_rails(pace, rate):
    samples = 2 * np.sign(np.sin(pace * np.arange(6000) + 0.1))
    out = run(samples, sinecross.detector_ff(rate, amplitude=1), sinecross.interpolator_ff())
    assert np.all(samples * out.items > -1)


@pytest.mark.parametrize("at", range(1180, 1200))
def test_raising_the_amplitude_in_an_overload_gives_no_spike(at):
    early, late = (
        sinecross.find_crossings(
            lambda t: np.sin(2 * np.pi * 800 * t), sinecross.Reference(1e4, amplitude, 7e3), 2000
        )
        for amplitude in (0.73, 7.65)
    )
    tags = [stream_tag(n, n, 1e4, amplitude, 7e3) for n, amplitude in ((0, 0.73), (at, 7.65))]
    out = run(np.r_[early[:at], late[at:]], sinecross.interpolator_ff(), tags=tags)
    assert np.abs(out.items).max() < 1.3


@pytest.mark.parametrize("seed", range(20))
def test_a_change_of_rate_in_an_overload_gives_no_spike(seed):
    rng = np.random.default_rng(seed)
    samples = 1.1 * np.sin(10 ** rng.uniform(-2.2, -0.5) * np.arange(1500) + rng.uniform(0, 7))
    chain = sinecross.detector_ff(0, amplitude=1), sinecross.interpolator_ff()
    out = run(samples, *chain, tags=[tag(0, "rx_rate", 48e3), tag(750, "rx_rate", 96e3)])
    assert np.abs(out.items).max() < 1.5


@pytest.mark.parametrize("lost", [12, 30, 200])
@pytest.mark.parametrize("place", [3000, 3007, 3021])
def test_a_loose_probe_stays_within_the_signals_range(place, lost):
    ref = sinecross.Reference(1, 1, 0.5)
    exact = sinecross.find_crossings(
        lambda t: 0.4 * np.sin(0.197 * t) + 0.3 * np.sin(0.71 * t + 1), ref, 6000
    )
    times, levels = sinecross.to_edges(exact, ref)
    kept = np.abs(times - place) > lost / 2
    offsets, ref, _ = sinecross.from_edges(times[kept], ref, levels[kept])
    with pytest.warns(RuntimeWarning, match="unreliable"):
        assert np.abs(sinecross.reconstruct(offsets, ref, np.arange(100, 5900))).max() < 0.8


@pytest.mark.parametrize("seed", range(5))
def test_the_errors_of_many_repairs_add_up_to_a_tag(seed):
    samples = noise(20_000, seed)
    model = sinecross.converter_model_ff(miss_probability=0.2, seed=seed)
    out = run(
        samples, sinecross.detector_ff(48e3, amplitude=10), model, sinecross.interpolator_ff()
    )
    assert db((out.items - samples)[100:-100][~out.unreliable()[100:-100]] / 10) < -80


def test_a_lasting_overload_gets_a_bounded_number_of_tags():
    out = run(noise(100_000), sinecross.detector_ff(10e6, amplitude=0.9))
    missing = np.isnan(out.items)
    starts = np.flatnonzero(missing & ~np.r_[False, missing[:-1]])
    tagged = [at for at, _ in out.tagged("sinecross_missing")]
    assert tagged[:1024] == starts[:1024].tolist()
    assert len(tagged) <= 1025 + len(missing) / 256 < len(starts)
