# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever the circuit and the signal, a sample is right or tagged, and most are right."""

import pytest

from support.survey import trial


@pytest.mark.timeout(3600)
@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(1000, 2000), marks=pytest.mark.long)], ids=str
)
def test_random_converters(seeds):
    results = {seed: trial(seed) for seed in seeds}
    assert {seed: each for seed, each in results.items() if not each.largest_error < 0.01} == {}
    assert {seed: each.complaint for seed, each in results.items() if each.complaint} == {}
    assert sum(each.tagged_share > 0.5 for each in results.values()) <= 0.02 * len(seeds) + 1
