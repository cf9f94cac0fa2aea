# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest

from gnuradio.sinecross._method.row_filter import RowFilter


@pytest.mark.parametrize("step", [97.65625, 3.3, 1, 0.37])
def test_the_row_filter_is_flat_in_its_band_and_80_db_down_beyond(step):
    n, scale = np.arange(1, 6000), max(step, 1)

    def through(cycles):
        rows = RowFilter(step, 0.5, 1)
        pieces = np.split(np.cos(2 * np.pi * cycles * n), [1, 7, 7, 900, 2001])
        places, values = map(np.concatenate, zip(*map(rows.push, pieces), strict=True))
        assert np.diff(places) == pytest.approx(step)
        assert np.isnan(values).sum() <= 10 * scale / step
        return places[~np.isnan(values)], values[~np.isnan(values)]

    for cycles in np.linspace(0, 0.2, 9) / scale:
        places, values = through(cycles)
        assert values == pytest.approx(np.cos(2 * np.pi * cycles * places), abs=1e-3)
    for cycles in np.linspace(0.5 / step, 0.25, 40) if step > 2 else ():
        assert np.abs(through(cycles)[1]).max() < 1e-4
