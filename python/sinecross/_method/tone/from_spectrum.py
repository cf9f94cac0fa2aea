# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a tone in an averaged spectrum."""

import math

import numpy as np

from ..arrays import Floats
from . import figures
from .figures import HARMONICS, UNRESOLVED, Excess, Powers, Tone, decibels, tone_from
from .strongest_line import Bins, Line, Mask, find_peak, measure_line
from .window_shape import WindowShape

Channel = tuple[float, float]  # its centre and width

NEIGHBOURS = 48  # bins without a line, which tell the noise under one
FEWEST_NOISE_BINS = 8
SPUR_OVER_MEDIAN = 10  # a neighbour above this is a line too
LEAST_SIGNAL = 0.1  # of the whole floor's power
MOST_NOISE_ERROR = 0.12  # a relative standard deviation, with which 1.5 dB is seldom exceeded
MOST_LEAKAGE = 0.2  # of the noise


class _Noise:
    """What the `free` bins, which hold no known line, tell of the noise everywhere."""

    def __init__(self, bins: Bins, free: Mask) -> None:
        self._bins, self._free = bins, np.flatnonzero(free)
        # Bins this far apart are independent, and see the same level however the noise slopes.
        lag = min(math.ceil(2 * bins.window.noise_bins), len(self._free) // 2)
        one, other = bins.power[self._free[lag:]], bins.power[self._free[:-lag]]
        self._scatter = 2.1 * float(np.median(np.abs(one - other) / (one + other)))

    def level_near(self, centre: int, besides: Mask | None = None) -> float:
        """The mean power of a bin."""
        free = self._free if besides is None else self._free[~besides[self._free]]
        at = int(np.searchsorted(free, centre))
        near = free[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS]
        powers = self._bins.power[near[np.argsort(np.abs(near - centre))[:NEIGHBOURS]]]
        return (
            float(powers[powers <= SPUR_OVER_MEDIAN * np.median(powers)].mean())
            if len(powers)
            else 0
        )

    def relative_error(self, count: int) -> float:
        """Of the sum of so many bins."""
        return self._scatter * math.sqrt(1.4 * self._bins.window.noise_bins / max(count, 1))

    def under(self, centre: int, lobe: Mask) -> float:
        return int(lobe.sum()) * self.level_near(centre, lobe) / self._bins.window.noise_bins

    def excess(self, centre: int, lobe: Mask) -> Excess:
        noise = self.under(centre, lobe)
        errors = (
            self.relative_error(int(lobe.sum())),
            self.relative_error(min(NEIGHBOURS, len(self._free))),
        )
        found = self._bins.power[lobe].sum() / self._bins.window.noise_bins
        return Excess(found - noise, noise * math.hypot(*errors))


def _density(bins: Bins, free: Mask, flat: Mask) -> float:
    """Of the `free` bins, without other signals. Where they are `flat`, they show the floor."""
    floor = np.median(bins.power[free & flat if (free & flat).any() else free])
    lobe = bins.window.lobe_bins
    above = free & (bins.power > SPUR_OVER_MEDIAN * floor)
    is_line = np.convolve(above, np.ones(2 * lobe + 1))[lobe:-lobe] > 0
    # A timer's own noise has many small lines, which are no signals.
    lines = np.cumsum(np.diff(is_line, prepend=False) & is_line) * is_line
    shares = np.bincount(lines, bins.power * free) / (floor * free.sum())
    is_quiet = ~is_line | (shares[lines] < LEAST_SIGNAL)
    quiet = free & is_quiet if (free & is_quiet).any() else free
    return float(bins.power[quiet].mean()) / bins.window.noise_bins / bins.width


def _harmonic_places(bins: Bins, cycles: float, sampled_bins: float) -> dict[int, int]:
    """Orders by bin. They fold at the rate that has sampled them, which is `sampled_bins`."""
    places: dict[int, int] = {}
    for order in reversed(HARMONICS):
        for sign in (1,) if bins.one_sided else (-1, 1):  # I and Q each give both signs
            folded = (sign * order * cycles + sampled_bins / 2) % sampled_bins - sampled_bins / 2
            place = bins.zero + round(abs(folded) if bins.one_sided else folded)
            places[min(max(place, 0), bins.last)] = order
    return dict(sorted(places.items()))


def _leakage(bins: Bins, line: Line) -> float:
    shift = max(abs(line.frequency - bins.hertz[line.peak]) / bins.width, 0.02)
    # A real signal's DC has twice the power of a tone of its size, in half as many bins.
    dc = bins.power[bins.zero] * (2 if bins.one_sided else 1)
    return line.power * bins.window.leakage(shift) + dc * bins.window.leakage(0)


def _split_powers(
    bins: Bins, line: Line, places: dict[int, int], band: Mask, flat: Mask
) -> tuple[Powers, str] | None:
    """Each bin counts once. None if the lines leave too few bins for the noise."""
    mirror = [] if bins.one_sided else [(2 * bins.zero - line.peak) % len(band)]
    free, lobes = band.copy(), []
    for centre in (line.peak, bins.zero, *mirror, *places):
        lobes.append((centre, free & bins.lobe(centre)))
        free &= ~lobes[-1][1]
    if free.sum() < FEWEST_NOISE_BINS:
        return None
    floor = _Noise(bins, free)
    noise = bins.power[free].sum() / bins.window.noise_bins
    noise += sum(floor.under(*each) for each in lobes)
    excesses = [floor.excess(*each) for each in lobes[2:]]
    harmonics = sum(excesses[len(mirror) :], Excess())

    others = band & ~(lobes[0][1] | lobes[1][1])
    highest = int(np.argmax(np.where(others, bins.power, 0)))
    spur = floor.excess(highest, others & bins.lobe(highest))
    hidden = np.any([bins.lobe(centre) for centre in (line.peak, bins.zero, *mirror)], axis=0)
    is_hidden = any(hidden[np.clip([at - 2, at + 2], 0, bins.last)].any() for at in places)
    powers = Powers(
        signal=line.power,
        noise=noise,
        noise_density=_density(bins, free, flat),
        harmonics=None if is_hidden else harmonics,
        image=sum(each.power for each in excesses[: len(mirror)]),
        largest_spur=spur,
        distortion=harmonics.power,
    )
    if _leakage(bins, line) > MOST_LEAKAGE * noise:
        return powers, figures.LEAKY_WINDOW
    is_rough = floor.relative_error(int(free.sum())) > MOST_NOISE_ERROR
    return powers, figures.FEW_FRAMES if is_rough else ""


def _keep_channel(bins: Bins, inside: Mask) -> None:
    """Puts the channel's floor in place of all else, but for the lobe of its strongest line."""
    whole, floor = bins.power, np.median(bins.power[inside])
    bins.power = np.where(inside, whole, floor)
    bins.power = np.where(inside | bins.lobe(find_peak(bins)), whole, floor)


def tone_in_spectrum(
    hertz: Floats,
    dbfs: Floats,
    window: WindowShape,
    one_sided: bool,
    crossing_rate: float = 0,
    bandwidth: float = 0,
    channel: Channel | None = None,
) -> Tone:
    """A converter's noise ends at half its `crossing_rate`, where that is known.

    With a `channel`, nothing outside it counts.
    """
    if len(dbfs) == 0:
        return Tone()
    bins = Bins(hertz, dbfs, window, one_sided)
    inside = np.abs(hertz - channel[0]) <= channel[1] / 2 if channel else np.full(len(hertz), True)
    if inside.sum() < FEWEST_NOISE_BINS and channel:
        return Tone(problem=UNRESOLVED.format("the band's edges"))
    if channel:
        _keep_channel(bins, inside)
    peak = find_peak(bins)
    if not (line := measure_line(bins, peak)):
        return Tone(problem=UNRESOLVED.format("DC" if peak == bins.zero else "half the rate"))
    level_dbfs = decibels(line.power)
    if peak == bins.zero:
        return Tone(line.frequency, level_dbfs)

    cycles = (line.frequency - hertz[bins.zero]) / bins.width  # in a frame
    sampled_bins = min(crossing_rate / bins.width or math.inf, bins.fft_size)
    band = inside & (np.abs(bins.index - bins.zero) <= sampled_bins / 2)
    flat = np.abs(bins.index - bins.zero) * bins.width <= 0.4 * (bandwidth or math.inf)
    places = _harmonic_places(bins, cycles, sampled_bins)
    places = {place: order for place, order in places.items() if inside[place]}
    is_apart = abs(cycles) > 2 * window.lobe_bins
    if not (found := is_apart and _split_powers(bins, line, places, band, flat)):
        return Tone(line.frequency, level_dbfs, problem=UNRESOLVED.format("its harmonics"))
    marks = {float(hertz[place]): order for place, order in places.items()}
    # Our own errors go with the strongest signal, in the channel or not.
    is_limited = channel and dbfs.max() - decibels(found[0].noise) > figures.FLOAT_LIMIT_DB
    return tone_from(
        line.frequency, found[0], marks, figures.FLOAT_LIMIT if is_limited else found[1]
    )
