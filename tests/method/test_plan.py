# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio import sinecross
from support.command import call, refusal, results
from support.signals import bisect_crossings, db, rms_db

COUNT = 700
TIMES = np.random.default_rng(0).uniform(66, COUNT - 66, 3000)


def tone(frequency, phase=0.7):
    return lambda t: np.cos(2 * np.pi * frequency * t + phase)


def band_noise(bt):
    rng = np.random.default_rng(1)
    frequencies, phases = rng.uniform(0, bt / 2, 60), rng.uniform(0, 2 * np.pi, 60)

    def unscaled(t):
        return np.cos(2 * np.pi * t[:, None] * frequencies + phases).sum(axis=1)

    peak = 1.005 * np.abs(unscaled(np.arange(-1, COUNT, 1 / 16))).max()
    return lambda t: unscaled(t) / peak


@pytest.mark.parametrize("bt", [0.3, 0.5, 0.7, 0.85, 0.95])
@pytest.mark.parametrize("amplitude", [1.1, 2, 16])
def test_simulation_meets_the_plan_and_p_is_nearly_the_smallest(bt, amplitude):
    ref = sinecross.Reference(1, amplitude, bt)
    shares = [0.013, 0.31, 0.62, 0.8, 0.87, 0.93, 0.96, 0.98, 0.991, 0.9971, 0.9997]
    signals = [band_noise(bt), *(tone(share * bt / 2) for share in shares)]
    cases = [(bisect_crossings(signal, amplitude, COUNT), signal(TIMES)) for signal in signals]

    def worst_db(half_width):
        return max(
            db(sinecross.reconstruct(o, ref, TIMES, half_width) - truth) for o, truth in cases
        )

    for target in [-30, -60, -85] if bt > 0.9 else [-40, -70, -100, -130]:
        plan = sinecross.plan(bt, target, amplitude=amplitude, crossing_rate=1)
        assert worst_db(plan.half_width) <= plan.budget_db["interpolation"] <= target
        assert plan.error_db <= target + 1e-6
        too_small = min(plan.half_width - 3, int(np.ceil(plan.half_width / 1.15)) - 1)
        assert all(worst_db(p) > target for p in range(max(too_small - 2, 1), too_small + 1))


@pytest.mark.parametrize("bt", [0.3, 0.7, 0.9])
@pytest.mark.parametrize("amplitude", [1.1, 2, 16])
@pytest.mark.parametrize("target", [{"error_db": -80}, {"enob": 12}])
def test_the_planned_timer_is_good_enough_and_its_noise_as_predicted(bt, amplitude, target):
    plan = sinecross.plan(bt, amplitude=amplitude, crossing_rate=1, **target)
    signal, index = tone(0.497 * bt), np.arange(4000)
    ticks = np.rint((index + bisect_crossings(signal, amplitude, 4000)) / plan.timer_step)
    offsets, ref = ticks * plan.timer_step - index, sinecross.Reference(1, amplitude, bt)
    times = np.arange(70, 3930, 0.37)
    errors = sinecross.reconstruct(offsets, ref, times, plan.half_width) - signal(times)
    assert (rms_db if "enob" in target else db)(errors) <= plan.target_db
    timer_only = sinecross.reconstruct(offsets, ref, times, 64) - signal(times)
    assert rms_db(timer_only) == pytest.approx(plan.timer_noise_db, abs=1)
    assert np.ptp(offsets) / plan.timer_step < 2**plan.bits_per_crossing


def margin_db(seed):
    """By which a random converter, with a tone at its peak, beats its plan."""
    rng = np.random.default_rng(seed)
    rate, peak, bt = 10 ** rng.uniform(4, 6), 10 ** rng.uniform(-1, 1), rng.uniform(0.05, 0.8)
    ref = sinecross.Reference(rate, peak * 1.2 * 4 ** rng.random() ** 2, bt * rate)
    step, noise = 10 ** rng.uniform(-5, -3) / rate, peak * 10 ** rng.uniform(-5, -3)
    band = rng.choice([0, 1, rng.uniform(0.3, 1)]) * ref.bandwidth
    planned = sinecross.plan(
        ref.bandwidth,
        peak=peak,
        amplitude=ref.amplitude,
        crossing_rate=rate,
        timer_step=step,
        noise=noise,
        noise_bandwidth=band,
    )
    cycles = rng.uniform(0.1, 0.39) * (band or ref.bandwidth) / rate
    samples = peak * tone(cycles)(np.arange(40_000))
    times, levels = sinecross.compare(samples, rate, ref, noise=noise, seed=seed, clock_error=3e-5)
    kept = slice(2000, -2000)
    ticks = np.rint(times[kept] / step).astype(np.int64)
    offsets, found, _ = sinecross.from_edges(ticks, ref, levels[kept], unit=step, circuit="sine")
    rebuilt = sinecross.interpolate(offsets, found, 0, planned.half_width)[kept]
    return sinecross.measure_tone(rebuilt, rate, band).sinad_db - planned.sinad_db


@pytest.mark.parametrize("seed", range(40))
def test_a_random_converter_is_up_to_3_db_better_than_its_plan(seed):
    assert -0.3 < margin_db(seed) < 3  # the meter scatters by 0.3 dB


@pytest.mark.parametrize("amplitude", [1.05, 1.25, 4])
def test_the_largest_error_holds_for_a_noisy_comparator_at_the_peak(amplitude):
    ref, options = sinecross.Reference(1, amplitude, 0.7), {"noise": 1e-4, "timer_step": 1e-9}
    plan = sinecross.plan(0.7, -48, amplitude=amplitude, **options)
    times, _ = sinecross.compare(np.ones(20_000), 1, ref, noise=1e-4)
    offsets = times[-19_000:] - np.rint(times[-19_000:])
    errors = np.abs(sinecross.reconstruct(offsets, ref, np.arange(99, 18_000.0), 20)) - 1
    assert plan.budget_db["noise"] - 5 < db(errors) < plan.budget_db["noise"]


def test_the_text_leaves_out_what_was_not_asked():
    asked = "plan", "--bandwidth", "7k", "--enob", 8
    assert "coarsest timer" in call(*asked).stdout
    text = call(*asked, "--timer-step", "1n", "--noise", "100u", "--noise-bandwidth", "1k").stdout
    assert "  noise  " in text
    assert "coarsest timer" not in text
    assert "(34)" not in text


def test_the_command():
    plan = results(
        "plan", "--bandwidth", "700k", "--error-db", "-80", "--peak", 2, "--jitter", "2p"
    )
    assert (plan["crossing_rate"], plan["reference_frequency"], plan["amplitude"]) == (
        1e6,
        5e5,
        2.5,
    )
    assert plan["half_width"] == sinecross.plan(700e3, -80, peak=2, jitter=2e-12).half_width
    assert plan["budget_db"][plan["largest_term"]] == max(plan["budget_db"].values())
    assert plan["eq34_db"] > plan["budget_db"]["interpolation"]
    assert results("plan", "--bandwidth", 1, "--crossing-rate", 2, "--enob", 8)["eq34_db"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--error-db", "-200"], "float32 offsets put a floor"),
        (["--enob", "16", "--timer-step", "1n"], "mostly from the timer step"),
        (["--enob", "16", "--jitter", "1n"], "mostly from the jitter"),
        (["--enob", "12", "--noise", "1m"], "mostly from the comparator's noise"),
        (["--error-db", "-120", "--crossing-rate", "720k"], "raise the crossing rate"),
        (["--error-db", "-60", "--crossing-rate", "700k"], "BT = 1"),
        (["--error-db", "-60", "--amplitude", "0.9"], "above the peak"),
        (["--error-db", "60"], "must be negative"),
        ([], "--error-db --enob"),
    ],
)
def test_a_target_out_of_reach_is_refused_with_the_reason(options, cause):
    assert cause in refusal("plan", "--bandwidth", "700k", *options)
