# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio.sinecross._live.clock import BoardClock


@pytest.mark.parametrize("error", [-5e-3, 0, 5e-3])
def test_times_follow_the_clock_across_a_reset_and_a_wrap(error):
    clock, rng = BoardClock(1000, True), np.random.default_rng(0)
    crossings = np.arange(0, 300_000, 20)
    truth = (
        1.7e9
        + crossings / 1000 / (1 + error)
        + 4 * (crossings >= 100_000)
        + 134 * (crossings >= 150_000)
    )
    found = []
    for n, when in zip(crossings, truth, strict=True):
        clock.note(when + rng.exponential(0.004), n, n, int(n >= 100_000) + int(n >= 150_000))
        found.append(clock.times(np.array([n]))[0])
    assert np.abs(found - truth).max() < 0.03
    assert clock.error_ppm == pytest.approx(1e6 * error, abs=100)


@pytest.mark.parametrize(("error", "ratio"), [(0.005, 1.005), (2e-5, 1), (3, 1)])
def test_a_boards_rate_is_corrected_once_its_error_is_certain(error, ratio):
    clock, delays = BoardClock(1000, True), np.random.default_rng(0).exponential(1e-3, 2000)
    for step, delay in enumerate(delays):
        clock.note(step / 100 + delay, 10 * step * (1 + error), 0, 0)
    assert clock.ratio == pytest.approx(ratio, abs=1e-4)
