# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest

from gnuradio.sinecross._paper.baseline import through_roots
from support.command import results
from support.signals import bisect_crossings, db


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    return results("paper", "--out", folder) | {"table": (folder / "claims.md").read_text()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "number", "low", "high"),
    [
        ("bands_1.1", "bound", 0.355, 0.365),
        ("bands_1.1", "largest", 0.3, 0.3633),
        ("bands_1.1", "per_period", 1, 1),
        ("bands_16", "bound", 0.015, 0.025),
        ("bands_16", "largest", 0.018, 0.02),
        ("short_windows", "p2_db", -26, -14),
        ("short_windows", "p3_db", -38, -26),
        ("trend", "slope_db", -8.6, -7.8),
        ("amplitude", "apart_db", 0, 8),
        ("eq34_fit", "fit_db", -59.5, -58.5),
        ("eq34_fit", "error_db", -111, -99),
        ("eq34_examples", "p10_db", -100, -55),
        ("eq34_examples", "p16_db", -150, -100),
        ("eq34_examples", "fit10_db", -56, -55),
        ("eq34_examples", "fit16_db", -101, -100),
        ("intro_rate", "slope_db", -4.3, -3.9),
        ("snr_threshold", "p4_db", 45, 65),
        ("snr_threshold", "p9_db", 85, 105),
        ("noise_rebuilt", "spread_db", 0, 3),
        ("noise_rebuilt", "p9_db", -110, -90),
        ("same_spectrum", "p9_db", -115, -95),
        ("same_spectrum", "p32_db", -300, -240),
        ("baseline_error", "order", -1.2, -0.8),
        ("baseline_error", "n2048_db", -90, -50),
    ],
)
def test_claim(paper, key, number, low, high):
    (claim,) = (each for each in paper["claims"] if each["key"] == key)
    assert low <= claim["numbers"][number] <= high


@pytest.mark.slow
def test_the_table_says_which_claims_fail(paper):
    untimed = [each for each in paper["claims"] if each["key"] != "baseline_cost"]
    assert {each["key"] for each in untimed if not each["holds"]} == {"eq34_fit", "intro_rate"}
    for each in untimed:
        assert f"{each['measured']} | {'yes' if each['holds'] else '**no**'} |" in paper["table"]
    assert len(paper["figures"]) == 9
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in paper["figures"])


@pytest.mark.parametrize("count", [16, 18, 4096])
def test_the_baseline_is_fair_being_exact_for_a_periodic_signal(count):
    def signal(t):
        return 0.2 + 0.7 * np.cos(2 * np.pi * 5 * t / count + 1)

    times = np.linspace(0, count, 50)
    assert (
        db(through_roots(bisect_crossings(signal, 1.1, count), 1.1, times) - signal(times)) < -222
    )
