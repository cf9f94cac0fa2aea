# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a tone by a least-squares sine fit, as IEEE 1241 does. A few cycles are enough."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .figures import HARMONICS, LEAST_TONE_DB, Excess, Powers, Tone, tone_from

FEWEST_CYCLES = 4.5
TAPERED_SHARE = 0.1  # of each end, where a rebuilt signal is less accurate
PADDING = 4
STEPS = 4  # of Gauss and Newton, from within an eighth of a cycle


def _taper(count: int) -> Floats:
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(from_end / (TAPERED_SHARE * count), 1)) ** 2


def _strongest_cycles(samples: NDArray[Any]) -> float:
    """In the whole record."""
    size = PADDING * len(samples)
    sizes = np.abs(np.fft.fft((samples - samples.mean()) * np.hanning(len(samples)), size))
    cycles = float(np.fft.fftfreq(size, 1 / len(samples))[np.argmax(sizes)])
    return cycles if np.iscomplexobj(samples) else abs(cycles)


class _Fit:
    """DC, the tone and its harmonics, as complex amplitudes at positive and negative orders."""

    def __init__(self, samples: NDArray[Any], cycles: float) -> None:
        self._samples, self.weights = samples, _taper(len(samples))
        self._time = np.linspace(-0.5, 0.5, len(samples), endpoint=False)
        self._orders = range(-HARMONICS[-1], HARMONICS[-1] + 1)
        self.cycles = cycles
        for _ in range(STEPS):
            self._solve()
            self.cycles += self._step()
        self._solve()

    def _wave(self, order: int) -> NDArray[np.complex128]:
        return np.exp(2j * np.pi * order * self.cycles * self._time)

    def _solve(self) -> None:
        """The normal equations are Toeplitz, so no table of all waves is needed."""
        turn, count = self._wave(-1), len(self._orders)
        overlaps, projections = [], []
        weighted, signal = (
            self.weights + 0j,
            self.weights * self._samples * self._wave(HARMONICS[-1]),
        )
        for _ in range(count):
            overlaps.append(weighted.sum())
            projections.append(signal.sum())
            weighted, signal = weighted * turn, signal * turn
        lags = np.subtract.outer(np.arange(count), np.arange(count))
        normal = np.where(
            lags >= 0, np.take(overlaps, abs(lags)), np.conj(np.take(overlaps, abs(lags)))
        )
        found = np.linalg.lstsq(normal, np.array(projections), rcond=None)[0]
        self.amplitudes = dict(zip(self._orders, found, strict=True))
        self.residual = self._samples - np.polyval(found[::-1], turn.conj()) * self._wave(
            -HARMONICS[-1]
        )

    def _step(self) -> float:
        slope = sum(
            2j * np.pi * k * self._time * self.amplitudes[k] * self._wave(k) for k in (-1, 1)
        )
        energy = np.sum(self.weights * np.abs(slope) ** 2)
        return float(np.sum(self.weights * np.conj(slope) * self.residual).real / (energy or 1))


def fit_tone(
    samples: NDArray[Any], rate: float, crossing_rate: float, centre: float
) -> Tone | None:
    """None unless one tone of a few cycles stands out, with its harmonics below half the rate."""
    count, sampled_rate = len(samples), min(crossing_rate or rate, rate)
    rough = _strongest_cycles(samples) if count >= 64 else 0
    if not FEWEST_CYCLES <= abs(rough) < count * sampled_rate / rate / 2 / (HARMONICS[-1] + 1):
        return None
    fit, is_complex = _Fit(samples, rough), np.iscomplexobj(samples)
    scale = 1 if is_complex else 2  # from a mean square to a squared amplitude
    noise = scale * float(np.average(np.abs(fit.residual) ** 2, weights=fit.weights))
    # The noise that one fitted line takes up.
    share = np.sum(fit.weights**2) / np.sum(fit.weights) ** 2 * scale * rate / sampled_rate
    signs = (-1, 1) if is_complex else (1,)

    def excess(amplitude: complex) -> Excess:
        return Excess(abs(scale * amplitude) ** 2 - share * noise, share * noise)

    orders = [sign * order for order in HARMONICS for sign in signs]
    lines = [excess(fit.amplitudes[order]) for order in orders]
    image = excess(fit.amplitudes[-1]) if is_complex else Excess()
    left = np.abs(np.fft.fft(fit.weights * fit.residual, PADDING * count)).max() / fit.weights.sum()
    # The highest of many bins of noise lies this far above their mean.
    stray = Excess(excess(left).power, share * noise * math.log(count) / 2)
    harmonics = sum(lines, Excess())
    powers = Powers(
        signal=abs(scale * fit.amplitudes[1]) ** 2,
        noise=noise,
        noise_density=noise * scale / sampled_rate,
        harmonics=harmonics,
        image=image.power,
        largest_spur=max([*lines, image, stray], key=lambda each: each.power),
        distortion=harmonics.power,
    )
    hertz = fit.cycles / count * rate
    tone = tone_from(centre + hertz, powers, {centre + k * hertz: abs(k) for k in orders})
    return tone if tone.snr_db > LEAST_TONE_DB else None
