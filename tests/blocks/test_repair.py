# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio import sinecross
from support.flow import run, run_blocks, source
from support.signals import bpsk, bpsk_offsets, db

TIMES = np.arange(2048) / 2
INSIDE = slice(60, -60)


def with_gaps(offsets, length):
    damaged = offsets.copy()
    for start in range(100, 950, 131):
        damaged[start : start + length] = np.nan
    return damaged


def rebuild(offsets, amplitude=1.1, **options):
    return run(offsets, sinecross.interpolator_ff(2, 16, 1, amplitude, 0.7, **options))


@pytest.mark.parametrize("amplitude", [1.1, 2])
@pytest.mark.parametrize(("length", "bound_db"), [(1, -115), (2, -114), (4, -94)])
def test_short_runs_are_repaired(amplitude, length, bound_db):
    offsets, truth = with_gaps(bpsk_offsets(amplitude), length), bpsk()(TIMES)
    out = rebuild(offsets, amplitude)
    assert db((out.items - truth)[INSIDE]) < bound_db
    assert not out.unreliable().any()
    arrays = sinecross.reconstruct(offsets, sinecross.Reference(1, amplitude, 0.7), TIMES, 16)
    assert db((arrays - truth)[INSIDE]) < bound_db


@pytest.mark.parametrize("centre", [300.5, 300.7, 301.5])
def test_a_peak_above_the_amplitude_comes_back(centre):
    sign = np.sign(np.sin(np.pi * centre))

    def signal(t):
        return sign * 1.2 * np.sinc(0.35 * (t - centre)) ** 2

    detector = sinecross.detector_ff(2, 0.7, 1, 1, lowpass=False)
    out = run(signal(TIMES), detector, sinecross.interpolator_ff(half_width=16))
    assert detector.missing_count() >= 2
    assert db((out.items - signal(TIMES))[INSIDE]) < -122


@pytest.mark.parametrize(("length", "repair"), [(20, True), (1, False)])
def test_exactly_the_windows_that_hold_a_gap_are_tagged(length, repair):
    offsets = bpsk_offsets(1.1).copy()
    offsets[500 : 500 + length] = np.nan
    out = rebuild(offsets, repair=repair)
    centres = np.floor(TIMES + 0.5)
    assert np.array_equal(out.unreliable(), (centres >= 500 - 16) & (centres < 500 + length + 16))
    assert np.isfinite(out.items).all()
    assert db((out.items - bpsk()(TIMES))[~out.unreliable()][INSIDE]) < -120


@pytest.mark.parametrize("jitter", [1e-6, 1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("length", [1, 2, 3, 4, 6, 8])
def test_timing_noise_is_not_blown_up_unannounced(jitter, length):
    noisy = bpsk_offsets(1.1) + np.random.default_rng(length).normal(0, jitter, 1024)
    truth = bpsk()(TIMES)
    floor_db = db((rebuild(noisy).items - truth)[INSIDE])
    out = rebuild(with_gaps(noisy, length))
    assert db((out.items - truth)[INSIDE][~out.unreliable()[INSIDE]]) < floor_db + 12
    assert length > 1 or not out.unreliable().any()


def test_a_gap_in_i_does_not_touch_q():
    real, imaginary = with_gaps(bpsk_offsets(1.1), 20), bpsk_offsets(1.1, seed=3)
    offsets = np.stack([real, imaginary], axis=1).view(complex)[:, 0]
    interpolator = sinecross.interpolator_cc(2, 16, 1, 1.1, 0.7)
    out = run(offsets, interpolator)
    assert out.unreliable().any()
    assert interpolator.missing_count() == np.isnan(real).sum()
    assert db((out.items.imag - bpsk(3)(TIMES))[INSIDE]) < -120


def test_the_spectrum_sink_repairs_unless_told_not_to():
    def magnitudes(offsets, **options):
        stream = {"crossing_rate": 1, "amplitude": 1.1, "bandwidth": 0.7}
        sink = sinecross.spectrum_sink_f(half_width=16, **stream, **options)
        run_blocks(source(offsets), sink)
        return 10 ** (sink.spectrum()[1] / 20)

    clean, damaged = magnitudes(bpsk_offsets(1.1)), with_gaps(bpsk_offsets(1.1), 1)
    assert db(magnitudes(damaged) - clean) - db(clean) < -100
    assert db(magnitudes(damaged, repair=False) - clean) - db(clean) > -60


def test_reconstruct_warns_of_what_it_cannot_repair():
    ref = sinecross.Reference(1, 1.1, 0.7)
    with pytest.warns(RuntimeWarning, match="the first at 87.5 s, are unreliable"):
        values = sinecross.reconstruct(with_gaps(bpsk_offsets(1.1), 20), ref, TIMES)
    assert np.isfinite(values).all()


def test_a_flood_of_gaps_stays_right_or_tagged():
    """Long enough to use up the saved work, after which the cheaper repair has to do."""
    rng, ref = np.random.default_rng(0), sinecross.Reference(1, 2, 0.7)
    offsets = sinecross.find_crossings(lambda t: np.cos(2 * np.pi * 0.31 * t), ref, 100)
    offsets = np.where(rng.random(200_000) < 0.03, np.nan, np.tile(offsets, 2000))
    out = run(offsets, sinecross.interpolator_ff(1, 16, 1, 2, 0.7))
    errors = (out.items - np.cos(2 * np.pi * 0.31 * np.arange(200_000))) * ~out.unreliable()
    assert db(errors[50:-50]) < -84  # 90 dB below the amplitude
    assert out.unreliable().mean() < 0.3
