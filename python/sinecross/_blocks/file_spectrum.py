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
from .frames import Spectrum
from .python_blocks import run_chain
from .spectrum_sink import spectrum_sink_c, spectrum_sink_f
from .windows import MAX_FFT_SIZE

DEFAULT_FFT_SIZE = 4096
SHORTEST_RUN = 256  # of reliable samples, to which the FFT is fitted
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
    """One run through the file. It keeps the longest reliable run, if an FFT could take that."""

    def __init__(
        self, player: Player, size: int, centre: float | None, skips: bool, **settings: Any
    ) -> None:
        sink = (spectrum_sink_c if player.items.is_complex else spectrum_sink_f)(size, **settings)
        self._pieces: list[NDArray[Any]] = []
        self._longest: list[NDArray[Any]] = []
        self._run = self.count = 0  # samples in the present run, and in the longest
        self._periodogram = periodogram = sink._periodogram
        periodogram.keeps_tunings, periodogram.skips_unreliable = True, skips
        periodogram.on_samples = self._keep
        run_chain(*player.blocks(), sink)
        periodogram.on_samples = None
        spectra, found = [*zip(*periodogram.all_tunings(), strict=True)] or [(), ()]
        self._shift = 0.0
        if centre is not None and spectra:  # an rx_freq tag would override the sink's own setting
            lowest = spectra[0][0]
            self._shift = centre - lowest[len(lowest) // 2 * player.items.is_complex]
        shifted = [(hertz + self._shift, dbfs) for hertz, dbfs in spectra]
        tones = zip(map(self._moved, found), shifted, strict=True)
        none = Tone(), (np.empty(0), np.empty(0))
        tone, strongest = max(
            tones, key=lambda pair: np.fmax(pair[0].level_dbfs, -999), default=none
        )
        self.found = Analysis(shifted, strongest, tone, size, sink.missing_count())

    def _moved(self, tone: Tone) -> Tone:
        harmonics = tuple(each + self._shift for each in tone.harmonics)
        return replace(tone, frequency=tone.frequency + self._shift, harmonics=harmonics)

    def _keep(self, samples: NDArray[Any], unreliable: bool) -> None:
        if unreliable:
            self._pieces, self._run = [], 0
            return
        self._run += len(samples)
        if self._run <= MAX_FFT_SIZE:
            self._pieces.append(samples.copy())
        if self._run > self.count:
            self._longest, self.count = self._pieces, self._run

    def fitted_tone(self) -> Tone | None:
        if not 0 < self.count <= MAX_FFT_SIZE:
            return None
        centre, rate = self._periodogram.axis
        samples = np.concatenate(self._longest) * np.float64(1)
        tone = fit_tone(samples, rate, self._periodogram.band()[0], centre + self._shift)
        return tone and replace(tone, frames_left_out=self.found.tone.frames_left_out)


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
        """If no frame is reliable, the others are better than none."""
        chosen = {"window": window, "overlap": overlap, "average": 0, **settings}
        made = _Pass(player, size, centre, True, **chosen)
        return made if made.found.spectra else _Pass(player, size, centre, False, **chosen)

    if fft_size is not None:
        return run(fft_size).found
    longest = min(2 ** int(math.log2(max(player.least_samples, 8))), MAX_FFT_SIZE)
    # With a few frames only, the window would hide much of a file.
    size = min(max(longest // 4, min(longest, 512)), DEFAULT_FFT_SIZE)
    latest = run(size)
    if len(latest.found.spectra) != 1:
        return latest.found
    # The ends of a capture are unreliable, and more so is a damaged one.
    count = latest.count if latest.count >= SHORTEST_RUN else player.least_samples
    longest = min(2 ** int(math.log2(max(count, 8))), MAX_FFT_SIZE)
    size = min(size, longest)
    if (covering := _covering_size(size, count, overlap)) != latest.found.fft_size:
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
