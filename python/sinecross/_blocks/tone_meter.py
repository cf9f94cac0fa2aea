# SPDX-License-Identifier: GPL-3.0-or-later
"""A tone's figures, from frames of its own: under a Kaiser window, and reliable ones alone."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._item_types import ItemType
from .._method.tone.figures import DAMAGED, Tone
from .._method.tone.from_spectrum import measure_tone
from .._method.tone.window_shape import WindowShape
from .frames import Axis, Frames, Mean
from .windows import WINDOWS

STALE_FRAMES = 8  # after so many averages without a reliable frame, the signal may have changed


class ToneMeter:
    def __init__(self, items: ItemType, size: int) -> None:
        self.frames = Frames(items, size, WINDOWS["kaiser"])
        self._shape = WindowShape(self.frames.taps, WINDOWS["kaiser"].lobe_bins)
        self._is_real = not items.is_complex
        self._latest = np.empty(0, items.dtype)
        self._since_frame = 0  # samples
        self._damage = 0  # unreliable samples in a row
        self._has_begun = False
        self._left_out = 0

    def restart(self) -> None:
        self.frames.restart()
        self._latest = self._latest[:0]

    def add(self, samples: NDArray[Any], unreliable: bool, mean: Mean, average: int) -> None:
        size = self.frames.size
        self._latest = np.concatenate([self._latest, samples[-size:]])[-size:]
        self._since_frame += len(samples)
        if unreliable:
            self.frames.restart()
            self._damage += len(samples)
            return
        # A stream's ends are unreliable for a few samples, which cost no frame.
        self._left_out += (math.ceil if self._has_begun else math.floor)(
            self._damage / self.frames.hop
        )
        self._damage, self._has_begun = 0, True
        for powers in self.frames.powers(samples):
            mean.add(powers, average)
            self._since_frame = 0

    def power_for(self, mean: Mean, average: int) -> tuple[NDArray[Any], bool]:
        """The mean's, or without a recent one the latest frame's; and whether it is that."""
        stale = STALE_FRAMES * (average or math.inf) * max(self.frames.hop, self.frames.size)
        if (mean.count and self._since_frame < stale) or len(self._latest) < self.frames.size:
            return mean.power, False
        return self.frames.powers_of(self._latest[None])[0], True

    def measure(
        self, axis: Axis, power: NDArray[Any], is_damaged: bool, band: tuple[float, float]
    ) -> Tone:
        if not len(power):
            return Tone()
        tone = measure_tone(*self.frames.spectrum(axis, power), self._shape, self._is_real, *band)
        return replace(
            tone,
            problem=DAMAGED if is_damaged and not math.isnan(tone.sinad_db) else tone.problem,
            bin_hz=axis[1] / self.frames.size,
            frames_left_out=self._left_out + self._damage // self.frames.hop,
        )
