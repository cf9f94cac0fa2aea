# SPDX-License-Identifier: GPL-3.0-or-later
"""A tone's figures, from the powers that a spectrum or a sine fit has found."""

import math
from dataclasses import dataclass

from ..units import engineering, to_the_bin

FLOOR_DBFS = -900  # of spectra, below all that float32 holds
FLOAT_LIMIT_DB = 120  # of a figure, from which our own errors may take 1.5 dB off it
LEAST_TONE_DB = 10  # of SINAD
HARMONICS = range(2, 7)
# A line is measured if it exceeds the noise's fluctuation so many times: it is then right to
# 1.5 dB. Otherwise the figure is a bound, which lies the second number of them above it.
MEASURED_SIGMAS, BOUND_SIGMAS = 8, 3

UNRESOLVED = "the FFT is too short to tell the strongest line from {}"
LEAKY_WINDOW = "the window's leakage limits the figures"
FLOAT_LIMIT = "our own float32 arithmetic limits the figures, so the signal may be better"
DAMAGED = "the frames hold unreliable samples, which limit the figures"
FEW_FRAMES = "too few bins hold noise alone; average more frames, or use a longer FFT"
FOLDED = "a harmonic falls on the tone or on DC, so THD cannot be measured"
BURIED = "the harmonics do not stand above the noise, so THD is an upper bound"
NO_SPUR = "no other line stands above the noise, so SFDR is a lower bound"


@dataclass(frozen=True)
class Tone:
    """The strongest line of a spectrum. Its figures are NaN if there is no spectrum yet.

    Only the band that holds a converter's noise counts. It ends at half the crossing rate.

    Attributes:
        frequency, level_dbfs: in Hz; and summed over its bins.
        sinad_db, sfdr_db: the tone over all else but DC; and over the largest other line.
        enob: (sinad_db - 1.76) / 6.02, at the tone's own level.
        thd_db: harmonics 2 to 6, folded ones too, against the tone, without the noise under them.
        snr_db: as sinad_db, without the harmonics and an I/Q image.
        noise_density: the mean over that band without other signals, in dBFS/Hz.
        harmonics, harmonic_orders: where the harmonics lie, in Hz; and their numbers.
        problem: why a figure is NaN, a bound, or not to be trusted to 1.5 dB; else "".
        thd_is_bound, sfdr_is_bound: the noise hides those lines, so the true figure is better.
        bin_hz: the width of the spectrum's bins.
        frames_left_out: since they held unreliable samples.
    """

    frequency: float = math.nan
    level_dbfs: float = math.nan
    sinad_db: float = math.nan
    sfdr_db: float = math.nan
    enob: float = math.nan
    thd_db: float = math.nan
    snr_db: float = math.nan
    noise_density: float = math.nan
    harmonics: tuple[float, ...] = ()
    problem: str = ""
    harmonic_orders: tuple[int, ...] = ()
    thd_is_bound: bool = False
    sfdr_is_bound: bool = False
    bin_hz: float = 0
    frames_left_out: int = 0

    def place(self) -> str:
        if math.isnan(self.frequency):
            return "not measured"
        if self.level_dbfs < FLOOR_DBFS + 20:
            return "none, the signal is zero"
        hertz, width = self.frequency, self.bin_hz
        text = to_the_bin(hertz, width) if width else engineering(hertz, "Hz", 8)
        return f"{text} at {self.level_dbfs:.1f} dBFS"

    def quality(self) -> str:
        if not self.sinad_db > LEAST_TONE_DB:
            return (math.isnan(self.sinad_db) and self.problem) or "no single tone stands out"
        figures = {
            "SINAD": self.sinad_db,
            "SNR": self.snr_db,
            "THD" + " below" * self.thd_is_bound: self.thd_db,
            "SFDR" + " above" * self.sfdr_is_bound: self.sfdr_db,
        }
        known = "".join(
            f"{name} {db:.1f} dB, " for name, db in figures.items() if not math.isnan(db)
        )
        caveat = f"; {self.problem}" * (self.problem not in ("", BURIED, NO_SPUR))
        caveat += f"; {self.frames_left_out} unreliable frames left out" * bool(
            self.frames_left_out
        )
        return f"{known}ENOB {self.enob:.2f}, noise {self.noise_density:.1f} dBFS/Hz{caveat}"


def needs_longer_fft(tone: Tone) -> bool:
    return tone.problem.startswith(UNRESOLVED.format("")) or tone.problem == FOLDED


@dataclass(frozen=True)
class Excess:
    """A line's power over the noise under it, and the standard deviation of that."""

    power: float = 0
    sigma: float = 0

    def __add__(self, other: "Excess") -> "Excess":
        return Excess(self.power + other.power, math.hypot(self.sigma, other.sigma))

    @property
    def is_bound(self) -> bool:
        return bool(self.power < MEASURED_SIGMAS * self.sigma)

    @property
    def stated(self) -> float:
        return max(self.power, 0) + BOUND_SIGMAS * self.sigma * self.is_bound


@dataclass(frozen=True)
class Powers:
    """As squared amplitudes, so that a tone at full scale has 1."""

    signal: float
    noise: float
    noise_density: float  # to a hertz
    harmonics: Excess | None  # None if one of them cannot be seen
    image: float
    largest_spur: Excess
    distortion: float  # all of the harmonics that can be seen


def decibels(power_ratio: float) -> float:
    return 10 * math.log10(power_ratio) if power_ratio > 0 else -math.inf


def tone_from(frequency: float, powers: Powers, marks: dict[float, int], problem: str = "") -> Tone:
    """`marks` has the harmonics' orders by their frequencies."""
    signal, harmonics, spur = powers.signal, powers.harmonics, powers.largest_spur
    noise = max(powers.noise, 1e-40 * signal)
    sinad_db = decibels(signal / max(noise + powers.distortion + powers.image, noise))
    limit = FOLDED if not harmonics else BURIED if harmonics.is_bound else NO_SPUR * spur.is_bound
    lines = [each.power for each in (harmonics, spur) if each and not each.is_bound]
    if max([sinad_db, *(decibels(signal / each) for each in lines if each)]) > FLOAT_LIMIT_DB:
        problem = FLOAT_LIMIT
    return Tone(
        frequency=frequency,
        level_dbfs=decibels(signal),
        sinad_db=sinad_db,
        sfdr_db=-decibels(spur.stated / signal),
        enob=(sinad_db - 1.76) / 6.02,
        thd_db=decibels(harmonics.stated / signal) if harmonics else math.nan,
        snr_db=decibels(signal / noise),
        noise_density=decibels(powers.noise_density),
        harmonics=tuple(marks),
        problem=problem or limit,
        harmonic_orders=tuple(marks.values()),
        thd_is_bound=bool(harmonics and harmonics.is_bound),
        sfdr_is_bound=spur.is_bound,
    )
