# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts samples into frames, and keeps the mean of their spectra."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._item_types import ItemType
from .._method.arrays import Floats
from .._method.tone.figures import FLOOR_DBFS
from .windows import Window

BATCH = 2**15  # samples, which stay in the cache

Spectrum = tuple[Floats, Floats]  # hertz, and dBFS
Axis = tuple[float, float]  # centre and rate


class Frames:
    """A hop may be longer than a frame. Bins are in the FFT's own order."""

    def __init__(self, items: ItemType, size: int, window: Window) -> None:
        from scipy import fft  # unlike NumPy's, it keeps float32

        self.size, self.hop, self._items = size, size, items
        self.taps = np.array(window.taps(size))
        self._taps = (self.taps / self.taps.sum()).astype(np.float32).repeat(1 + items.is_complex)
        self._transform = fft.fft if items.is_complex else fft.rfft
        self.restart()

    def restart(self) -> None:
        """No frame spans this point."""
        self._waiting, self._skipped = np.empty(0, self._items.dtype), 0

    def powers(self, samples: NDArray[Any]) -> Iterator[Floats]:
        """In batches, with a row for each frame that these samples complete."""
        fresh, self._skipped = samples[self._skipped :], max(self._skipped - len(samples), 0)
        samples = np.concatenate([self._waiting, fresh]) if len(self._waiting) else fresh
        count = max((len(samples) - self.size) // self.hop + 1, 0)
        self._waiting = samples[count * self.hop :].copy()
        self._skipped += max(count * self.hop - len(samples), 0)
        if count:
            frames = np.lib.stride_tricks.sliding_window_view(samples, self.size)[:: self.hop]
            batch = max(BATCH // self.size, 1)
            yield from (self.powers_of(frames[at : at + batch]) for at in range(0, count, batch))

    def powers_of(self, frames: NDArray[Any]) -> Floats:
        """In float32, which is faster, unless that would not hold them."""
        tapered = (frames.view(np.float32) * self._taps).view(self._items.dtype)
        parts = self._transform(tapered, overwrite_x=True).view(np.float32)
        peak = max(parts.max(), -parts.min())
        squares = np.square(parts, dtype=np.float32 if 1e-8 < peak < 1e18 else np.float64)
        return squares[:, ::2] + squares[:, 1::2]

    def levels(self, power: Floats) -> Floats:
        """In dBFS, by ascending frequency."""
        power = power.astype(np.float64)
        if self._items.is_complex:
            power = np.fft.fftshift(power)
        else:  # a real tone has half its amplitude at the negative frequency
            bins = np.arange(len(power))
            power = power * np.where((bins == 0) | (2 * bins == self.size), 1, 4)
        dbfs = 10 * np.log10(np.maximum(power, 10.0 ** (FLOOR_DBFS / 10)))
        return dbfs.astype(np.float32).astype(np.float64)

    def spectrum(self, axis: Axis, power: Floats) -> Spectrum:
        bins = np.arange(len(power)) - self.size // 2 * self._items.is_complex
        return axis[0] + axis[1] / self.size * bins, self.levels(power)


class Mean:
    """An exponential mean of frames' powers, which starts as a plain one."""

    def __init__(self) -> None:
        self.power: Floats = np.empty(0)
        self.count = 0

    def add(self, powers: Floats, average: int) -> None:
        """Over about `average` frames, or over all for 0."""
        if len(powers):
            weights = 1 / np.minimum(self.count + 1 + np.arange(len(powers)), average or np.inf)
            kept = np.cumprod(np.r_[1, 1 - weights[::-1]])[::-1]
            added = np.einsum("i,ij", weights * kept[1:], powers)
            self.power = kept[0] * self.power + added if self.count else added
            self.count += len(powers)
