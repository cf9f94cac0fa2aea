# SPDX-License-Identifier: GPL-3.0-or-later
"""compare() against the definitions of the flaws, solved here for the analytic signal."""

import numpy as np
import pytest

from gnuradio import sinecross
from support.signals import db, root_between, tones

SAMP_RATE, RATE, AMPLITUDE = 44.1e3, 50e3, 1.3
REF = sinecross.Reference(RATE, AMPLITUDE, 25e3)
TIMES = np.arange(3000) / SAMP_RATE


def random_flaws(circuit, rng):
    flaws = {
        "circuit": circuit,
        "offset": rng.uniform(-0.03, 0.03),
        "hysteresis": rng.uniform(0, 0.02),
        "delay": rng.uniform(0, 0.02) / RATE,
        "dispersion": rng.uniform(0, 1),
        "clock_error": rng.uniform(-1e-3, 1e-3),
    }
    if circuit == "rc":
        flaws["time_constant"] = rng.uniform(1, 3) / RATE
    if circuit == "":
        flaws["harmonics"] = rng.uniform(-0.02, 0.02, 3)
    return flaws


def defined_times(signal, n, flaws):
    rate, circuit = RATE * (1 + flaws["clock_error"]), flaws["circuit"]
    sign = 1 if circuit == "sawtooth" else (-1.0) ** n

    def reference(d):
        if circuit == "rc":
            tau = flaws["time_constant"] * rate
            swing = 1 / np.tanh(0.5 / tau)
            return sign * (swing - (swing + 1) * np.exp(-(d + 0.5) / tau))
        if circuit:
            return sign * 2 * d
        sizes = enumerate([1, *flaws["harmonics"]], 1)
        return sum(size * np.sin(order * np.pi * (n + d)) for order, size in sizes)

    def past(d):
        parted = AMPLITUDE * reference(d) - signal((n + d) / rate) - flaws["offset"]
        return sign * parted - flaws["hysteresis"]

    d = root_between(past, np.full(len(n), -0.5), np.full(len(n), 0.5))
    slowness = np.pi * AMPLITUDE * 2e-5 / (past(d + 1e-5) - past(d - 1e-5))
    return (n + d) / rate + flaws["delay"] * slowness ** flaws["dispersion"]


@pytest.mark.parametrize("circuit", ["", "rc", "triangle", "sawtooth"])
@pytest.mark.parametrize("seed", range(5))
def test_edges_follow_the_definitions(circuit, seed):
    signal, flaws = (
        tones(0.78 * REF.bandwidth, seed),
        random_flaws(circuit, np.random.default_rng(seed)),
    )
    times, levels = sinecross.compare(0.8 * signal(TIMES), SAMP_RATE, REF, **flaws)
    if circuit == "sawtooth":
        times = times[levels == 0]
    else:
        assert (levels == np.arange(len(levels)) % 2).all()
    n = np.arange(300, 3000)
    assert np.abs(times[n] - defined_times(lambda t: 0.8 * signal(t), n, flaws)).max() < 1e-5 / RATE


def test_noise_is_in_the_signals_unit_and_follows_its_seed():
    first, same, other = (
        sinecross.compare(np.zeros(20_000), SAMP_RATE, REF, noise=1e-3, seed=seed)[0]
        for seed in (1, 1, 2)
    )
    assert np.std(AMPLITUDE * np.sin(np.pi * RATE * first)) == pytest.approx(1e-3, rel=0.02)
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


def test_an_overload_leaves_edges_out_and_levels_alternate():
    times, levels = sinecross.compare(2 * np.sin(2 * np.pi * 100 * TIMES), SAMP_RATE, REF)
    share_within = 2 / np.pi * np.arcsin(AMPLITUDE / 2)
    assert len(times) / (RATE * TIMES[-1]) == pytest.approx(share_within, abs=0.02)
    assert (np.diff(levels) != 0).all()
    assert (np.diff(times) > 0).all()


def test_a_calibration_removes_the_flaws():
    flaws = {"harmonics": (0.01, 0.01), "hysteresis": 0.004, "delay": 1e-7, "dispersion": 0.5}
    t = np.arange(9000) / SAMP_RATE

    def edges(samples):
        times, levels = sinecross.compare(samples, SAMP_RATE, REF, **flaws)
        return times[200:-200], REF, levels[200:-200]

    busy = tones(0.78 * REF.bandwidth, count=12)(t)
    calibration = sinecross.calibrate(*edges(busy / np.abs(busy).max()))
    offsets, ref, _ = sinecross.from_edges(*edges(0.6 * np.sin(7777 * t)), calibration=calibration)
    rebuilt = sinecross.interpolate(offsets, ref)[200:-200]
    assert sinecross.measure_tone(rebuilt, RATE).sinad_db > db(0.6 / 0.01) + 45


@pytest.mark.parametrize(
    ("samples", "flaws", "cause"),
    [
        ([0, np.nan], {}, "finite"),
        ([0], {"circuit": "square"}, "circuit is"),
        ([0], {"noise": -1}, "noise"),
        ([0], {"delay": 1}, "delay"),
        ([0], {"time_constant": 1e-5}, "needs the circuit rc"),
        ([0], {"circuit": "rc", "harmonics": [0.1]}, "those of a sine"),
    ],
)
def test_bad_input_is_refused(samples, flaws, cause):
    with pytest.raises(ValueError, match=cause):
        sinecross.compare(samples, SAMP_RATE, REF, **flaws)
