# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from scipy.optimize import brentq

from gnuradio import blocks, sinecross
from support.flow import run, run_blocks, run_cut, source, stream_tag, tag
from support.signals import bisect_crossings, db, rms_db, tones

RATE = 1e6
SIGNAL = tones()
OFFSETS = bisect_crossings(SIGNAL, 2, 20_000).astype(np.float32)
TAGS = [stream_tag(crossing_rate=RATE, bandwidth=0.7 * RATE)]


def model(**flaws):
    return run(OFFSETS, sinecross.converter_model_ff(**flaws), tags=TAGS)


def error(truth=SIGNAL, **flaws):
    out = run(
        OFFSETS, sinecross.converter_model_ff(**flaws), sinecross.interpolator_ff(0, 16), tags=TAGS
    )
    return (out.items - truth(np.arange(len(OFFSETS))))[40:-40]


def test_without_flaws_nothing_changes():
    assert np.array_equal(model().items, OFFSETS)


@pytest.mark.parametrize("step", [10e-12, 1e-9, 3.7e-9])
def test_timer_noise_is_as_in_theory(step):
    theory = 2 * np.pi * step * RATE / np.sqrt(12)
    assert rms_db(error(timer_step=step)) == pytest.approx(db(theory), abs=1)


def test_edges_fall_on_the_ticks_of_one_timer():
    offsets = model(timer_step=3.7e-9, locked=True).items.astype(float)
    ticks = (np.arange(len(OFFSETS)) + offsets) / 3.7e-3
    assert np.abs(ticks - np.rint(ticks)).max() < 1e-4


def test_jitter_is_as_in_theory():
    assert rms_db(error(jitter=1e-10)) == pytest.approx(db(2 * np.pi * 1e-4), abs=1)


def test_skew_delays_rising_edges():
    moved = model(skew=2e-9).items - OFFSETS
    assert moved[1::2] == pytest.approx(1e-3, abs=1e-7)
    assert moved[0::2] == pytest.approx(-1e-3, abs=1e-7)


def test_a_larger_reference_reads_a_smaller_signal():
    assert db(error(lambda t: SIGNAL(t) / 1.05, gain_error=0.05)) < -117


def test_a_phase_error_delays_both_the_reference_and_the_signal():
    def apart(t):
        return 2 * np.sin(np.pi * t - 0.03) - SIGNAL(t - 0.03 / np.pi)

    late = [brentq(apart, n - 0.49, n + 0.51) - n for n in range(300)]
    assert np.abs(model(phase_error=0.03).items[:300] - late).max() < 1e-7


def test_missed_edges_are_nan_and_tagged():
    out = model(miss_probability=0.01)
    missing = np.isnan(out.items)
    starts = np.flatnonzero(missing & ~np.r_[False, missing[:-1]])
    assert 150 < missing.sum() < 250
    assert out.tagged("sinecross_missing") == [(start, "missed_edge") for start in starts]


def test_the_seed_decides_and_the_scheduler_does_not():
    def noisy(seed):
        return sinecross.converter_model_cc(jitter=1e-9, miss_probability=0.1, seed=seed)

    offsets, tags = OFFSETS[:500] * (1 + 1j), [*TAGS, tag(77, "mark", 1)]
    whole = run(offsets, noisy(1), tags=tags)
    cut = run_cut(offsets, noisy(1), cuts=[1, 7], tags=tags)
    assert (whole.items.tobytes(), whole.tag_list()) == (cut.items.tobytes(), cut.tag_list())
    assert whole.tagged("mark") == [(77, 1)]
    assert whole.items.tobytes() != run(offsets, noisy(2), tags=tags).items.tobytes()
    assert whole.items.real.tobytes() != whole.items.imag.tobytes()


def test_wild_offsets_become_missing_and_an_overload_keeps_its_cause():
    offsets = np.array([0, np.nan, 0, np.inf, 1e30, 0.7, 0])
    tags = [*TAGS, tag(1, "sinecross_missing", "overload")]
    out = run(offsets, sinecross.converter_model_ff(timer_step=1e-9), tags=tags)
    assert np.array_equal(np.isnan(out.items), offsets != 0)
    assert out.tagged("sinecross_missing")[0] == (1, "overload")


def test_an_endless_untagged_stream_stops_the_flowgraph(capfd):
    run_blocks(source(OFFSETS, repeat=True), sinecross.converter_model_ff(), blocks.null_sink(4))
    assert "no sinecross tag" in capfd.readouterr().err


@pytest.mark.parametrize(
    "name", ["timer_step", "jitter", "skew", "gain_error", "phase_error", "miss_probability"]
)
def test_bad_arguments_are_named(name):
    with pytest.raises(ValueError, match=f"{name} is -2"):
        sinecross.converter_model_ff(**{name: -2})
