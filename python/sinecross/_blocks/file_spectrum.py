# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum of a whole file, at an FFT size that suits its length and its tone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._item_types import ItemType
from .._method.tone.figures import LEAST_TONE_DB, Tone, needs_longer_fft
from .._method.tone.sine_fit import fit_tone
from .periodogram import Spectrum
from .python_blocks import run_chain
from .spectrum_sink import spectrum_sink_c, spectrum_sink_f
from .windows import MAX_FFT_SIZE

DEFAULT_FFT_SIZE = 4096
MOST_LEFT_OUT = 0.02  # of a file, after its last whole frame


@dataclass(frozen=True)
class Player:
    items: ItemType
    blocks: Callable[[], list[Any]]  # makes a chain that delivers the file's crossings
    least_samples: float


@dataclass(frozen=True)
class Analysis:
    spectra: list[Spectrum]  # one to each centre frequency
    strongest: Spectrum
    tone: Tone
    fft_size: int
    missing: int


class _Pass:
    """One run through the file. It keeps the samples, unless they are too many for any FFT."""

    def __init__(self, player: Player, size: int, centre: float | None, **settings: Any) -> None:
        sink = (spectrum_sink_c if player.items.is_complex else spectrum_sink_f)(size, **settings)
        self._pieces: list[NDArray[Any]] = []
        self.count, self._periodogram = 0, sink._periodogram
        self._periodogram.keeps_tunings, self._periodogram.on_samples = True, self._keep
        run_chain(*player.blocks(), sink)
        self._periodogram.on_samples = None
        spectra = self._periodogram.all_tunings()
        self._shift = 0.0
        if centre is not None and spectra:  # an rx_freq tag would override the sink's own setting
            lowest = spectra[0][0]
            self._shift = centre - lowest[len(lowest) // 2 * player.items.is_complex]
        spectra = [(hertz + self._shift, dbfs) for hertz, dbfs in spectra]
        tones = [(self._periodogram.tone_in(each), each) for each in spectra]
        none = Tone(), (np.empty(0), np.empty(0))
        tone, strongest = max(
            tones, key=lambda pair: np.fmax(pair[0].level_dbfs, -999), default=none
        )
        self.found = Analysis(spectra, strongest, tone, size, sink.missing_count())

    def _keep(self, samples: NDArray[Any]) -> None:
        self.count += len(samples)
        if self.count <= MAX_FFT_SIZE:
            self._pieces.append(samples.copy())

    def fitted_tone(self) -> Tone | None:
        if not 0 < self.count <= MAX_FFT_SIZE:
            return None
        centre, rate = self._periodogram.axis
        samples = np.concatenate(self._pieces) * np.float64(1)
        return fit_tone(samples, rate, self._periodogram.band()[0], centre + self._shift)


def _covering_size(size: int, count: float, overlap: float) -> int:
    """The next even size whose frames reach the file's end."""
    hop = max(round(size * (1 - overlap)), 1)
    if count < size or (count - size) % hop <= MOST_LEFT_OUT * count:
        return size
    frames = (count - size) // hop + 1
    return min(int((count - frames) / (1 + (frames - 1) * (1 - overlap))) // 2 * 2, MAX_FFT_SIZE)


def analyse(
    player: Player,
    fft_size: int | None,
    window: str,
    overlap: float,
    centre: float | None,
    settings: dict[str, Any],
) -> Analysis:
    """A given `fft_size` is kept. `settings` are the interpolator's."""

    def run(size: int) -> _Pass:
        return _Pass(player, size, centre, window=window, overlap=overlap, average=0, **settings)

    if fft_size is not None:
        return run(fft_size).found
    longest = min(2 ** int(math.log2(max(player.least_samples, 8))), MAX_FFT_SIZE)
    # With a few frames only, the window would hide much of a file.
    size = min(max(longest // 4, min(longest, 512)), DEFAULT_FFT_SIZE)
    latest = run(size)
    if len(latest.found.spectra) != 1:
        return latest.found
    is_whole = (
        abs(latest.count - player.least_samples) <= 2 or latest.count > 1.5 * player.least_samples
    )
    count = latest.count if is_whole else player.least_samples
    if (covering := _covering_size(size, count, overlap)) != size:
        latest = run(covering)
    while size < longest and _would_gain(latest.found.tone):
        size = min(8 * size, longest)
        latest = run(_covering_size(size, count, overlap))
    found = latest.found
    is_open = needs_longer_fft(found.tone) or math.isnan(found.tone.sinad_db)
    return replace(found, tone=is_open and latest.fitted_tone() or found.tone)


def _would_gain(tone: Tone) -> bool:
    """From a longer FFT. A signal that is no tone has no figures to gain."""
    return needs_longer_fft(tone) and not tone.sinad_db <= LEAST_TONE_DB
