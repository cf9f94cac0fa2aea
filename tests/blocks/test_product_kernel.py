# SPDX-License-Identifier: GPL-3.0-or-later
"""The product formula, against analytic signals and against its own definition in mpmath."""

import mpmath
import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross

pytestmark = pytest.mark.filterwarnings("ignore:.*unreliable")


def tones(bt):
    return [lambda t, f=f: np.cos(2 * np.pi * f * t + 77 * f) for f in np.linspace(0, bt / 2, 24)]


def through(items, *chain, most=None):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    flowgraph.connect(blocks.vector_source_f(items), *chain, sink)
    for block in chain if most else ():
        block.set_max_noutput_items(most)
    flowgraph.run()
    marks = [(tag.offset, str(tag.value)) for tag in sink.tags() if "unreliable" in str(tag.key)]
    return np.array(sink.data()), marks


def rebuilt(offsets, rate, formula, half_width=12, bt=0.7, most=None):
    block = sinecross.interpolator_ff(rate, half_width, 1, 2, bt, antialias=False, formula=formula)
    return through(offsets, block, most=most)


@pytest.mark.parametrize("bt", [0.3, 0.5, 0.7, 0.85, 0.95])
@pytest.mark.parametrize("half_width", [4, 5, 6, 8, 12, 16, 24, 40, 64])
def test_within_4_db_of_equation_56(half_width, bt):
    ref, times = sinecross.Reference(1, 2, bt), np.arange(75, 240) / 1.0625
    found = {"lagrange": [0, 0], "product": [0, 0]}
    for tone in tones(bt):
        offsets = sinecross.find_crossings(tone, ref, 300)
        for formula, worst in found.items():
            double = sinecross.reconstruct(offsets, ref, times, half_width, formula=formula)
            single = rebuilt(offsets, 1.0625, formula, half_width, bt)[0][75:240]
            worst[:] = np.maximum(worst, np.abs([double, single] - tone(times)).max(axis=1))
    floors = 1e-13, 2e-6  # of the number formats, at an amplitude of 2
    assert (found["product"] < np.maximum(np.multiply(found["lagrange"], 10**0.2), floors)).all()


def test_it_is_the_printed_formula():
    half_width, bt, reach = 16, 0.3, mpmath.mpf(16.28)
    offsets = np.random.default_rng(1).uniform(-0.45, 0.45, 41)

    def window(y):
        return mpmath.sincpi((1 - bt) * mpmath.sqrt(y * y - reach**2)).real

    def factor(x, offset):
        growth = mpmath.quad(lambda y: (window(y) / window(0) - 1) / y, [x, x - offset])
        return (x - offset) / x * mpmath.exp(growth)

    for n, u in ((20, 0.47), (21, -0.31)):
        with mpmath.workdps(25):
            taps = range(-half_width, half_width + 1)
            product = mpmath.fprod(factor(mpmath.mpf(u) - p, offsets[n + p]) for p in taps)
            wanted = 3 * (-1) ** n * mpmath.sinpi(u) * (1 - product)
        ref = sinecross.Reference(1, 3, bt)
        found = sinecross.reconstruct(offsets, ref, n + u, half_width, formula="product")
        assert found == pytest.approx(float(wanted), abs=1e-12)


@pytest.mark.parametrize("rate", [0.03, 0.5, 0.77, 1, 1.0625, 7])
def test_any_scheduling_gives_the_same_bits_and_the_same_tags(rate, simd_target):
    tone = tones(0.7)[17]
    offsets = sinecross.find_crossings(tone, sinecross.Reference(1, 2, 0.7), 9000)
    offsets[[1000, 2001, 2002, *range(5000, 5100)]] = np.nan
    samples, marks = rebuilt(offsets, rate, "product")
    assert np.array_equal(samples, rebuilt(offsets, rate, "product", most=7)[0])
    assert marks == rebuilt(offsets, rate, "lagrange")[1] != []
    times = np.arange(len(samples)) / rate
    far = (times > 20) & (times < 8980) & (np.abs(times - 5050) > 70)
    assert np.abs(samples - tone(times))[far].max() < 2e-5


@pytest.mark.parametrize("amplitude", [2, 0])
def test_the_round_trip(amplitude, simd_target):
    """An automatic amplitude changes several times as the level falls and rises."""
    for seed in range(4):
        signal = np.random.default_rng(seed).uniform(-1, 1, 60_000)
        signal[20_000:50_000] *= 0.01
        chain = (
            sinecross.detector_ff(1, amplitude=amplitude),
            sinecross.interpolator_ff(formula="product"),
        )
        assert np.abs(through(signal, *chain)[0] - signal)[32:-32].max() < 1e-5


def test_the_floor_for_faint_signals():
    assert not rebuilt(np.zeros(999), 0.5, "product")[0].any()
    assert np.abs(rebuilt(np.zeros(999), 1.0625, "product")[0]).max() < 2 * 10 ** (-120 / 20)


def test_an_unknown_formula_is_named():
    with pytest.raises(ValueError, match="lagrange or product"):
        sinecross.interpolator_ff(formula="newton")
