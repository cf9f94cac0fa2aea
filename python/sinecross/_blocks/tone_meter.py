# SPDX-License-Identifier: GPL-3.0-or-later
"""A tone's figures, from frames of its own: under a Kaiser window, and reliable ones alone."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._item_types import ItemType
from .._method.tone.figures import DAMAGED, FEW_FRAMES, Tone, needs_longer_fft
from .._method.tone.from_spectrum import Channel, tone_in_spectrum
from .._method.tone.sine_fit import fit_tone
from .._method.tone.window_shape import WindowShape
from .frames import Axis, Frames, Mean
from .windows import MAX_FFT_SIZE, WINDOWS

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
        self,
        axis: Axis,
        power: NDArray[Any],
        is_damaged: bool,
        band: tuple[float, float],
        channel: Channel | None = None,
    ) -> Tone:
        if not len(power):
            return Tone()
        spectrum = self.frames.spectrum(axis, power)
        tone = tone_in_spectrum(*spectrum, self._shape, self._is_real, *band, channel)
        return replace(
            tone,
            problem=DAMAGED if is_damaged and not math.isnan(tone.sinad_db) else tone.problem,
            bin_hz=axis[1] / self.frames.size,
            frames_left_out=self._left_out + self._damage // self.frames.hop,
        )


def tone_in(items: ItemType, samples: NDArray[Any], rate: float, channel: Channel | None) -> Tone:
    """Short frames weigh all of an array alike. Longer ones serve if those resolve too little."""
    for share in (8, 2, 1):
        size = min(max(len(samples) // share, min(len(samples), 512)), MAX_FFT_SIZE) // 2 * 2
        meter, mean = ToneMeter(items, size), Mean()
        meter.frames.hop = size // 8
        meter.add(samples, False, mean, 0)
        tone = meter.measure((0, rate), mean.power, False, (0, 0), channel)
        is_open = needs_longer_fft(tone) or math.isnan(tone.sinad_db)
        if not is_open and tone.problem != FEW_FRAMES:
            break
    return (is_open and not channel and fit_tone(samples * np.float64(1), rate, 0, 0)) or tone
