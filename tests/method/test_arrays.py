# SPDX-License-Identifier: GPL-3.0-or-later
import functools

import mpmath as mp
import numpy as np
import pytest

from gnuradio import sinecross
from support.signals import bisect_crossings, bpsk, bpsk_offsets, db, noise, tones

REF = sinecross.Reference(1, 1.1, 0.7)
HALF_WIDTHS = [2, 3, 4, 8, 10, 12, 16, 24, 32]
TABLE_DB = {
    1.1: [-20, -32, -42, -76, -88, -105, -138, -208, -254],
    16: [-26, -37, -46, -80, -94, -108, -142, -212, -255],
}


@functools.cache
def printed_formula(time, half_width, bt):
    """Eq. (56), (33) and (30) as printed. A nudge far below the tolerance steps off each 0/0."""
    offsets = bpsk_offsets(1.1)
    with mp.workdps(80):
        taps = range(-half_width, half_width + 1)
        guard = 1 - mp.mpf(bt)

        def gamma(t):
            window = mp.sincpi(guard * mp.sqrt(t**2 - half_width**2))
            window = mp.re(window / mp.sincpi(1j * guard * half_width))
            scale = (-1) ** half_width / mp.factorial(half_width) ** 2
            return scale * window * mp.fprod(t - p for p in taps) / mp.sin(mp.pi * t)

        n = int(mp.floor(mp.mpf(time) + 0.5))
        u = mp.mpf(time) - n + mp.mpf(10) ** -35
        nodes = {p: p + mp.mpf(offsets[n + p]) for p in taps}
        kernel = mp.fprod(u - node for node in nodes.values())
        total = mp.fsum(
            (-1) ** p
            * mp.sin(mp.pi * (nodes[p] - p))
            * gamma(nodes[p])
            * kernel
            / (mp.fprod(nodes[p] - nodes[q] for q in taps if q != p) * (u - nodes[p]))
            for p in taps
        )
        return float(mp.mpf(1.1) * (-1) ** n / gamma(u) * total)


@pytest.mark.parametrize("half_width", [1, 2, 5, 12, 32, 64])
@pytest.mark.parametrize("bt", [0.3, 0.7, 0.95])
def test_agrees_with_the_printed_formula(half_width, bt, simd_target):
    offsets = bpsk_offsets(1.1)
    times = [200.0, 201 + offsets[201], 202.5, np.nextafter(203.5, 0), 300.123, 511.77]
    got = sinecross.reconstruct(offsets, sinecross.Reference(1, 1.1, bt), times, half_width)
    wanted = [printed_formula(float(time), half_width, bt) for time in times]
    assert np.abs(got - wanted).max() < 1e-12


@pytest.mark.parametrize("amplitude", TABLE_DB)
def test_reproduces_the_bpsk_table(amplitude):
    ref = sinecross.Reference(1, amplitude, 0.7)
    offsets = sinecross.find_crossings(bpsk(), ref, 1024)
    index = np.arange(40, 984)
    times = np.r_[np.arange(40, 984, 1 / 8), index + offsets[index], index + 0.49999]
    truth = bpsk()(times)
    errors = [db(sinecross.reconstruct(offsets, ref, times, p) - truth) for p in HALF_WIDTHS]
    assert errors == pytest.approx(TABLE_DB[amplitude], abs=6)
    assert errors[-1] < -240


def test_find_crossings_agrees_with_bisection():
    assert db(sinecross.find_crossings(bpsk(), REF, 1024) - bpsk_offsets(1.1)) < -251


def test_a_constant_crosses_at_its_arcsine():
    offsets = sinecross.find_crossings(lambda t: 0.55, REF, 4)
    assert offsets == pytest.approx([1 / 6, -1 / 6, 1 / 6, -1 / 6], abs=1e-15)


def test_silence_on_the_grid_is_zero():
    assert not sinecross.reconstruct(np.zeros(64), REF, np.arange(64)).any()


def test_complex_signals_in_seconds_any_order_and_shape():
    ref = sinecross.Reference(48e3, 2, 30e3)

    def signal(t):
        return np.exp(-2j * np.pi * 14e3 * t)

    times = np.random.default_rng(0).uniform(30, 470, (7, 9)) / 48e3
    rebuilt = sinecross.reconstruct(sinecross.find_crossings(signal, ref, 500), ref, times, 20)
    assert rebuilt.shape == (7, 9)
    assert db(rebuilt - signal(times)) < -199


def test_an_overload_on_i_leaves_q():
    offsets = sinecross.find_crossings(lambda t: np.full(t.shape, 2 + 0.55j), REF, 4)
    assert np.isnan(offsets.real).all()
    assert np.abs(offsets.imag) == pytest.approx(1 / 6)


def test_jittered_samples(simd_target):
    offsets = np.random.default_rng(0).uniform(-0.25, 0.25, 400)
    real, imaginary = tones(seed=1), tones(seed=2)
    at, times = np.arange(400) + offsets, np.linspace(30, 370, 999)
    values = real(at) + 1j * imaginary(at)
    rebuilt = sinecross.reconstruct_jittered(offsets, values, 10, 7, times / 10, 16)
    assert db(rebuilt - (real(times) + 1j * imaginary(times))) < -100  # as eq. (34) promises


def test_instants_far_apart_and_at_the_very_ends():
    offsets = bisect_crossings(tones(), 1.1, 5000)
    times = np.array([-65, 100.3, 2000.1, 2000.2, 4900, 5064])
    rebuilt = sinecross.reconstruct(offsets, REF, times, 64)
    assert db((rebuilt - tones()(times))[1:-1]) < -253
    assert db(rebuilt[[0, -1]]) < -220


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sinecross.Reference(1, 1, 1.5), "BT = 1.5.*raise crossing_rate"),
        (lambda: sinecross.Reference(1, -3, 0.5), "amplitude is -3.*positive"),
        (lambda: sinecross.Reference(np.inf, 1, 0.5), "crossing_rate is inf.*finite"),
        (lambda: sinecross.find_crossings(np.sin, REF, -1), "count is -1"),
        (lambda: sinecross.reconstruct(np.zeros(9), REF, [1], 65), "half_width is 65.*0 to 64"),
        (lambda: sinecross.reconstruct(np.zeros(9), REF, [1, np.nan]), r"times\[1\] is nan"),
        (lambda: sinecross.reconstruct(np.zeros(9), REF, [500]), "500.*in seconds"),
        (lambda: sinecross.reconstruct(np.zeros((3, 3)), REF, [1]), "one-dimensional"),
        (lambda: sinecross.reconstruct_jittered([0, 0.6], [1, 1], 1, 0.5, [0]), "0.6.*0.5"),
        (lambda: sinecross.reconstruct_jittered([0], [1, 1], 1, 0.5, [0]), "1 offsets but 2"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("amplitude", [None, 0])
@pytest.mark.parametrize("peak", [1e-4, 3.3, 12_000])
def test_detect_takes_any_level(peak, amplitude):
    samples = noise(4800) * np.linspace(0, peak, 4800)
    offsets, ref = sinecross.detect(samples, 48e3, amplitude=amplitude)
    rebuilt = sinecross.reconstruct(offsets, ref, np.arange(4800) / 48e3)
    assert db((rebuilt - samples)[:-20] / peak) < -100
    assert ref.amplitude == 2 if amplitude is None and peak < 1 else ref.amplitude < 8 * peak


@pytest.mark.parametrize("crossing_rate", [0, 111e3])
@pytest.mark.parametrize("hertz", [1e3, 15e3, 19e3, 21.5e3])
def test_a_lossless_array_has_no_images_between_its_samples(hertz, crossing_rate):
    def signal(times):
        return np.exp(2j * np.pi * hertz * times)

    offsets, ref = sinecross.detect(signal(np.arange(4800) / 48e3), 48e3, 0, crossing_rate)
    times = np.random.default_rng(0).uniform(0.01, 0.09, 500)
    assert db(sinecross.reconstruct(offsets, ref, times) - signal(times)) < -100


def test_a_gap_in_a_lossless_array_warns_between_the_samples_too():
    offsets, ref = sinecross.detect(noise(1000), 1)
    offsets[1000:1030] = np.nan
    sinecross.reconstruct(offsets, ref, [-3.3, 100.5, 1002.2])
    with pytest.warns(RuntimeWarning, match="1 values, the first at 480.5"):
        sinecross.reconstruct(offsets, ref, [100.5, 480.5])


def test_the_half_width_follows_the_band_and_may_be_a_small_integer():
    signal, ref = tones(0.9), sinecross.Reference(1, 2, 0.9)
    offsets, times = sinecross.find_crossings(signal, ref, 1000), np.linspace(100, 900, 777)
    default = sinecross.reconstruct(offsets, ref, times)
    assert db(default - signal(times)) < -100
    assert np.array_equal(sinecross.reconstruct(offsets, ref, times, np.uint8(36)), default)


def test_times_with_a_unit_are_converted_or_refused():
    class Quantity(np.ndarray):
        unit = "ms"

    ref, counts = sinecross.Reference(10, 1, 7), np.array([2000, 2500])
    offsets = sinecross.find_crossings(lambda t: 0.5 * np.sin(t), ref, 100)
    found = sinecross.reconstruct(offsets, ref, counts.astype("timedelta64[ms]"))
    assert found == pytest.approx(0.5 * np.sin(counts / 1000), abs=1e-5)
    with pytest.raises(ValueError, match="are dates"):
        sinecross.reconstruct(offsets, ref, counts.astype("datetime64[ms]"))
    with pytest.raises(ValueError, match="carry the unit ms"):
        sinecross.reconstruct(offsets, ref, counts.view(Quantity))
    with pytest.raises(ValueError, match="carry the unit ms"):
        sinecross.from_edges(counts.view(Quantity), ref)
