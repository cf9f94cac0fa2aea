# SPDX-License-Identifier: GPL-3.0-or-later
"""A detector that finds its own amplitude."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d

from gnuradio import sinecross
from support.flow import assert_same, run, run_cut
from support.signals import db, noise


@pytest.mark.parametrize("options", [{}, {"length_tag_key": "n", "packet_len": 300}])
@pytest.mark.parametrize("is_complex", [False, True])
def test_a_jump_of_a_million_times_up_and_down(is_complex, options):
    samples = noise(60_000, is_complex=is_complex) * np.repeat([1e-3, 1e3, 0, 1e-3], 15_000)
    detector = sinecross.detector_cc if is_complex else sinecross.detector_ff
    block = detector(1, amplitude=0, **options)
    crossings = run(samples, block)
    assert block.missing_count() == 0
    assert_same(crossings, run_cut(samples, detector(1, amplitude=0, **options), cuts=[7, 999]))
    rebuild = sinecross.interpolator_cc() if is_complex else sinecross.interpolator_ff()
    out = run(crossings.items, rebuild, tags=crossings.tags)
    nearby_peak = np.maximum(maximum_filter1d(np.abs(samples), 41), 1e-3)
    assert db(((out.items - samples) / nearby_peak)[8:-8]) < -107
    amplitudes = [value["amplitude"] for _, value in crossings.tagged("sinecross")]
    assert max(amplitudes) / 64 <= amplitudes[-1] <= max(amplitudes) / 8


@pytest.mark.parametrize(
    "mode", [{}, {"crossing_rate": 1.6}, {"bandwidth": 0.9}, {"bandwidth": 0.5, "lowpass": False}]
)
def test_it_never_overloads(mode):
    for level in (1e-12, 1.0039, 1e18):
        detector = sinecross.detector_ff(1, amplitude=0, **mode)
        run(level * np.sign(noise(30_000)), detector)
        assert detector.missing_count() == 0
