# SPDX-License-Identifier: GPL-3.0-or-later
"""The one spectrum engine: the periodogram block, and its window."""

import numpy as np

from .. import _native
from .._item_types import ItemType
from .._method.arrays import Floats
from .._method.tone import Tone, WindowShape, measure_tone
from .fft_settings import Window, checked_fft_size

Spectrum = tuple[Floats, Floats]  # hertz, and dBFS


def _with_axis(frame: "_native._Frame") -> Spectrum:
    first_hz, bin_hz, dbfs = frame
    return first_hz + bin_hz * np.arange(len(dbfs)), dbfs.astype(np.float64)


class Analyser:
    def __init__(
        self, items: ItemType, fft_size: int, window: Window, overlap: float, interval: float
    ) -> None:
        _native.check_range("overlap", overlap, 0, 0.99)
        _native.check_range("message_interval", interval, 0, 1e9)
        self._one_sided, self._overlap = not items.is_complex, overlap
        self.block = items.periodogram(*self._design(fft_size, window), interval)

    def _design(self, fft_size: int, window: Window) -> tuple[list[float], int]:
        self.fft_size, self.window = checked_fft_size(fft_size), window
        taps = window.taps(self.fft_size)
        self._shape = WindowShape(np.array(taps), window.lobe_bins)
        return taps, max(round(self.fft_size * (1 - self._overlap)), 1)

    def configure(self, fft_size: int, window: Window) -> None:
        self.block.set_window(*self._design(fft_size, window))

    def spectrum(self) -> Spectrum:
        return _with_axis(self.block.spectrum())

    def peaks(self) -> Spectrum:
        return _with_axis(self.block.peaks())

    def all_tunings(self) -> list[Spectrum]:
        return [
            _with_axis(frame) for frame in sorted(self.block.all_tunings(), key=lambda f: f[:2])
        ]

    def tone_in(self, spectrum: Spectrum) -> Tone:
        shape = self._shape
        size = len(shape.at_whole_bins) if self._one_sided else self.fft_size
        if len(spectrum[0]) != size or len(shape.at_whole_bins) != self.fft_size // 2 + 1:
            return Tone()  # none yet, or another thread is changing the size
        return measure_tone(*spectrum, shape, self._one_sided)
