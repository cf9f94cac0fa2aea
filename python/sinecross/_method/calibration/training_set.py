# SPDX-License-Identifier: GPL-3.0-or-later
"""Training edges, in blocks, each with a test that the true signal passes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import svd
from scipy.optimize import minimize_scalar

from ..arrays import Floats

MARGIN = 48  # crossings at each end, where the signal's slope is not known
IN_BAND_LEAK = 1e-8  # the largest singular value that counts as outside the band
HELD_OUT = 8  # one block in so many


@dataclass(frozen=True)
class Block:
    """`rows` span what the signal cannot hold; or, if `spans_signal`, all that it can."""

    edges: NDArray[np.intp]
    rows: Floats
    spans_signal: bool = False

    @property
    def dimensions(self) -> int:
        return len(self.edges) - len(self.rows) if self.spans_signal else len(self.rows)

    def error(self, values: Floats) -> Floats:
        """From the values at this block's edges, or from columns of them."""
        parts = self.rows @ values
        return values - self.rows.T @ parts if self.spans_signal else parts


def block_length(bt: float) -> int:
    """Edges that leave about 36 dimensions beyond the band."""
    return min(math.ceil(48 / (1 - bt)), 400)


def guard_basis(times: Floats, bt: float) -> Floats:
    """Orthonormal rows that cancel every signal of the band at `times`, in crossing periods."""
    centred = times - (times[0] + times[-1]) / 2
    # Gauss's nodes resolve the band for any signal of this length.
    nodes, weights = np.polynomial.legendre.leggauss(int(bt * centred[-1] * np.pi / 2) + 24)
    angles = np.outer(centred, np.pi * bt * (nodes + 1) / 2)
    waves = np.hstack([np.cos(angles), np.sin(angles)]) * np.sqrt(np.r_[weights, weights])
    # The default driver is faster, but now and then fails to converge on so low a rank.
    vectors, strengths, _ = svd(waves, lapack_driver="gesvd")
    return np.array(vectors[:, np.count_nonzero(strengths > IN_BAND_LEAK * strengths[0]) :].T)


def _runs(times: Floats, length: int) -> list[NDArray[np.intp]]:
    index = np.arange(MARGIN, len(times) - MARGIN)
    runs = np.array_split(index, max(len(index) // length, 1))
    return [run[~np.isnan(times[run])] for run in runs if np.isnan(times[run]).mean() < 0.1]


def band_blocks(times: Floats, bt: float) -> list[Block]:
    blocks = [Block(run, guard_basis(times[run], bt)) for run in _runs(times, 2 * block_length(bt))]
    return [block for block in blocks if block.dimensions]


def tone_blocks(times: Floats, cycles: float) -> list[Block]:
    """Each block has its own phase and frequency, so the tone may drift."""
    blocks = []
    for run in _runs(times, max(200, int(3 / cycles))):
        centred = times[run] - times[run].mean()
        waves = _waves(centred, cycles)
        spanned, _ = np.linalg.qr(np.c_[waves, waves[:, :2] * centred[:, None]])
        blocks.append(Block(run, spanned.T, True))
    return blocks


def _waves(times: Floats, cycles: float) -> Floats:
    angles = 2 * np.pi * cycles * times
    return np.column_stack([np.sin(angles), np.cos(angles), np.ones(len(times))])


@dataclass(frozen=True)
class Sine:
    cycles: float  # per crossing period
    amplitude: float
    share: float  # of the signal's power


def strongest_sine(times: Floats, values: Floats) -> Sine:
    present = ~np.isnan(times)
    centred = np.where(present, values - values[present].mean(), 0)
    size = 8 * len(times)
    peak = np.argmax(np.abs(np.fft.rfft(centred * np.hanning(len(times)), size))[8:]) + 8
    pace = np.polyfit(np.flatnonzero(present), times[present], 1)[0]

    def sine_at(shift: float) -> Sine:
        cycles = float((peak + shift) / size / pace)
        waves = _waves(times[present], cycles)
        parts = np.linalg.lstsq(waves, centred[present], rcond=None)[0]
        share = np.var(waves @ parts) / max(np.var(centred[present]), 1e-300)
        return Sine(cycles, float(np.hypot(*parts[:2])), float(share))

    best = minimize_scalar(lambda shift: -sine_at(shift).share, bounds=(-2, 2), method="bounded")
    return sine_at(best.x)


def split(blocks: list[Block], values: Floats) -> tuple[list[Block], list[Block]]:
    """Blocks to train on, and blocks to score on. The rare peaks are needed for training."""
    peaks = np.array([np.abs(values[block.edges] - np.nanmean(values)).max() for block in blocks])
    ordinary = np.flatnonzero(peaks <= np.quantile(peaks, 0.7))
    held = set(
        ordinary[np.linspace(0, len(ordinary) - 1, len(blocks) // HELD_OUT + 3).astype(int)][1:-1]
    )
    return (
        [block for i, block in enumerate(blocks) if i not in held],
        [block for i, block in enumerate(blocks) if i in held],
    )


def error_power(blocks: list[Block], values: Floats) -> float:
    energy = sum(np.square(block.error(values[block.edges])).sum() for block in blocks)
    return float(energy / sum(block.dimensions for block in blocks))


def sinad_db(blocks: list[Block], values: Floats) -> float:
    return float(10 * np.log10(np.nanvar(values) / max(error_power(blocks, values), 1e-30)))
