# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio import blocks, sinecross
from support.flow import Feeder, run, run_blocks, source
from support.signals import db, noise

SAMP_RATE, REF, UNIT = 48e3, sinecross.Reference(60e3, 1.25, 30e3), 1e-9
FLAWS = {"hysteresis": 0.01, "noise": 1e-3, "delay": 1e-7, "dispersion": 0.5, "clock_error": 1e-4}


def comparator(format="u32", unit=UNIT, **flaws):
    return sinecross.comparator(SAMP_RATE, 60e3, 1.25, 30e3, format, unit, **flaws)


def words(samples, block, cuts=None, between=None):
    sink = blocks.vector_sink_b()
    feeder = Feeder(samples, cuts, block, between=between) if cuts else source(samples)
    run_blocks(feeder, block, sink)
    return np.array(sink.data(), np.uint8).view("<u4").astype(np.int64)


@pytest.mark.parametrize("circuit", ["", "rc", "triangle", "sawtooth"])
def test_it_gives_the_edges_of_compare_however_it_is_fed(circuit):
    samples = noise(6000)  # which overloads now and then
    whole = words(samples, comparator(circuit=circuit, **FLAWS))
    times, levels = sinecross.compare(samples, SAMP_RATE, REF, circuit=circuit, **FLAWS)
    assert np.array_equal(whole & 1, levels)
    assert np.abs((whole >> 1) + 0.5 - (times + 0.5 / 60e3) / UNIT).max() < 0.501
    for cuts in ([1, 7, 300], [4000]):
        block = comparator(circuit=circuit, **FLAWS)
        block.set_max_noutput_items(1001)
        assert np.array_equal(words(samples, block, cuts), whole)


@pytest.mark.parametrize(
    ("name", "value", "given"),
    [
        *((name, value, {}) for name, value in FLAWS.items() if name != "dispersion"),
        ("dispersion", 0.5, {"delay": 1e-7}),
        ("offset", 0.1, {}),
        ("harmonics", [0.01, 0.02], {}),
        ("circuit", "triangle", {}),
        ("time_constant", 5e-5, {"circuit": "rc"}),
    ],
)
def test_a_setter_acts_while_it_runs(name, value, given):
    samples, block = np.full(12_000, 0.4), comparator(**given)
    setter = getattr(block, f"set_{name}")
    changed = words(samples, block, [6000], lambda sent: sent and setter(value))
    before, after = (words(samples, comparator(**given, **more)) for more in ({}, {name: value}))
    assert np.array_equal(changed[:4000], before[:4000])
    late = slice(11_000, 14_000)
    if name == "clock_error":  # the reference's phase goes on
        assert np.ptp(changed[late] >> 1) == pytest.approx(
            np.ptp(before[late] >> 1) / (1 + value), rel=1e-6
        )
    else:
        assert np.array_equal(changed[late], after[late])
    assert not np.array_equal(changed[late], before[late])


def test_a_refused_value_leaves_the_flaws_as_they_were():
    block = comparator(offset=0.1)
    with pytest.raises(ValueError, match="offset"):
        block.set_offset(2)
    assert np.array_equal(words(np.zeros(999), block), words(np.zeros(999), comparator(offset=0.1)))


@pytest.mark.parametrize(("format", "unit"), [("u16", 4.1e-9), ("u32", 1e-9), ("u64", 1e-9)])
def test_the_decoder_undoes_it_down_to_the_timers_noise(format, unit):
    out = run(
        0.5 * np.sin(2 * np.pi * 997 / SAMP_RATE * np.arange(20_000)),
        comparator(format, unit, clock_error=3e-5),
        sinecross.edge_decoder(60e3, 1.25, 30e3, format, unit),
        sinecross.interpolator_ff(),
    )
    expected = db(0.5 / 2**0.5) - db(1.25 * np.pi * 60e3 * unit / 12**0.5)
    assert sinecross.measure_tone(out.items[500:-500], 60e3).sinad_db == pytest.approx(
        expected, abs=1
    )


def test_it_counts_an_overload():
    block = comparator()
    made = words(np.full(4800, 2.0), block)
    assert len(made) < 20
    assert block.missing_count() == 6000 - len(made)
