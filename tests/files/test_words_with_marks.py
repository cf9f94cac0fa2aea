# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample is the output of the first sketch that sent marks, emulated with 0.7 V and 1 ms."""

import numpy as np
import pytest

from support.command import CHECKOUT, results


def test_stored_words_still_give_their_level_and_time_constant():
    stored = CHECKOUT / "tests/data/words_with_marks/uno.u32"
    found = results("decode", stored, "volts.csv", "--board", "uno")
    volts = np.loadtxt("volts.csv", delimiter=",", skiprows=1)[:, 1]
    assert found["time_constant"] == pytest.approx(1e-3, rel=1e-3)
    assert np.isfinite(volts).sum() > 1000
    assert np.nanmax(np.abs(volts - 0.7)) < 0.005
