# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform's mean over each period, from edges alone."""

import os

import numpy as np
import pytest

from gnuradio.sinecross._method.edges.average import Average
from gnuradio.sinecross._method.edges.carrier import edge_reader
from gnuradio.sinecross._method.edges.columns import capture_of_arrays
from support.pwm import HERTZ, Counter

SEEDS = int(os.environ.get("SINECROSS_EXAMPLES", 0)) or 200


def averaged(times, levels):
    average = Average(edge_reader(capture_of_arrays(times, levels, 1), 0, 0), of_trace=False)
    values, unknown = map(np.concatenate, zip(*average.rows(), strict=True))
    middles = float(average.start) + (np.arange(len(values)) + 0.5) / average.rate
    return middles, np.where(unknown, np.nan, values), average


@pytest.mark.parametrize("seed", range(SEEDS))
def test_any_counter_gives_its_duties(seed):
    counter = Counter.drawn(seed)
    edges, levels = counter.edges()
    times, values, average = averaged(edges, levels)
    assert counter.excess(times, values) < 0.005
    assert times[0] < edges[0] + 2 / HERTZ
    assert times[-1] > edges[-1] - 2 / HERTZ
    assert average.has_carrier
    assert average.rate == pytest.approx(len(counter.duties) / counter.starts[-1], rel=0.02)


@pytest.mark.parametrize("lead", [0, 0.5, 1])
def test_a_crystals_rows_are_the_counters_own_values(lead):
    duties = np.random.default_rng(0).uniform(0.15, 0.85, 30_000)
    times, values, average = averaged(*Counter.of(duties, lead).edges())
    assert len(values) >= len(duties) - 2
    assert np.abs(values - 2 * duties[(times * HERTZ).astype(int)] + 1).max() < 1e-4
    assert average.duty == pytest.approx(duties.mean(), abs=1e-4)


@pytest.mark.parametrize("factor", [1 / 9, 0.5, 1.3, 2, 8])
def test_a_carrier_may_change(factor):
    counter = Counter.of(np.full(300, 0.3), lengths=np.repeat([1, factor, 1], 100))
    times, values, _ = averaged(*counter.edges())
    assert np.abs(values + 0.4).max() < 1e-3
    assert np.ptp(times) > 0.97 * counter.starts[-1]


@pytest.mark.parametrize("duty", [0.2, 0.5, 0.93])
@pytest.mark.parametrize(("rings", "share"), [(1, 0.3), (1, 1), (6, 1)])
def test_chatter_and_spikes_count_only_by_their_area(duty, rings, share):
    rng = np.random.default_rng(rings)
    times, _ = Counter.of(np.full(400, duty)).edges()
    struck = times[rng.random(len(times)) < share]
    starts = struck + (rng.uniform(0, 0.05, len(struck)) / HERTZ if rings == 1 else 0)
    extra = np.add.outer(starts, 2e-4 / HERTZ * np.arange(1, 2 * rings + 1))
    times = np.sort(np.r_[times, extra.ravel()])
    _, values, average = averaged(times, 1 - np.arange(len(times)) % 2)
    assert np.abs(values - 2 * duty + 1).max() < 0.005
    assert average.rate == pytest.approx(HERTZ, rel=1e-3)


@pytest.mark.parametrize("lost", [200, 201])
def test_a_missed_edge_spoils_only_its_own_rows(lost):
    times, levels = Counter.of(np.full(300, 0.25)).edges()
    _, values, _ = averaged(np.delete(times, lost), np.delete(levels, lost))
    assert 1 <= np.isnan(values).sum() <= 2
    assert np.nanmax(np.abs(values + 0.5)) < 1e-6


def test_serial_data_has_no_carrier():
    frames = np.pad(np.random.default_rng(1).integers(0, 2, (500, 8)), ((0, 0), (1, 1)))
    frames[:, -1] = 1
    changes = np.flatnonzero(np.diff(frames.ravel())) + 1
    assert not averaged(changes / 9600, frames.ravel()[changes])[2].has_carrier
