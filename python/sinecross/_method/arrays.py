# SPDX-License-Identifier: GPL-3.0-or-later
"""The method on NumPy arrays, in float64, without a flowgraph."""

from __future__ import annotations  # so that help() shows the aliases by name

import warnings
from collections.abc import Callable
from dataclasses import InitVar, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._checks import whole_number
from .._native import DROPOUT, TOO_EARLY, TOO_LATE
from .array_checks import plain_times, real_vector, refuse_masked, require_all, vector
from .roots import Which, find_roots

Floats = NDArray[np.float64]
Signal = Callable[[Floats], ArrayLike]

# Between the samples of a lossless array: -115 dB up to 0.45 times their rate.
_SAMPLES_BT, _SAMPLES_HALF_WIDTH = 0.9, 44


@dataclass(frozen=True)
class Reference:
    """The reference sine A sin(pi t / T), and the band that it serves.

    Args:
        crossing_rate: 1 / T in Hz, twice the sine's frequency.
        amplitude: A, above the signal's peak.
        bandwidth: two-sided, in Hz, below the crossing rate.
        source_rate: of the samples that the crossings were detected in, or 0.
    """

    crossing_rate: float
    amplitude: float
    bandwidth: float
    source_rate: InitVar[float] = 0  # no part of the sine, so references compare without it

    def __post_init__(self, source_rate: float) -> None:
        _native.check_band(self.bandwidth, self.crossing_rate)
        _native.check_amplitude(self.amplitude)
        if source_rate:
            _native.check_rate("source_rate", source_rate)
            object.__setattr__(self, "source_rate", source_rate)


def find_crossings(signal: Signal, ref: Reference, count: int) -> NDArray[Any]:
    """Return the offsets of crossings 0 to count - 1, or NaN where the signal overloads.

    `signal` maps an array of times in seconds to values. A complex signal gives complex offsets:
    those of I in the real part, those of Q in the imaginary.

    Example:
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=1000, amplitude=1, bandwidth=700)
        >>> sinecross.find_crossings(lambda t: 0.5, ref, 4).round(4).tolist()  # asin(0.5) / pi
        [0.1667, -0.1667, 0.1667, -0.1667]
    """
    if not callable(signal):
        raise TypeError(
            "signal must be a function of time; for samples, use detect() or the block detector_ff"
        )
    index = np.arange(whole_number("count", count, 0, 2**40), dtype=np.float64)

    def sample(instants: Floats) -> NDArray[Any]:
        return np.broadcast_to(signal(instants / ref.crossing_rate), instants.shape)

    if count == 0:
        return index
    if not np.iscomplexobj(sample(index[:2])):
        return _solve(sample, index, ref.amplitude)
    return _complex(
        _solve(lambda instants: sample(instants).real, index, ref.amplitude),
        _solve(lambda instants: sample(instants).imag, index, ref.amplitude),
    )


def _solve(sample: Callable[[Floats], Floats], index: Floats, amplitude: float) -> Floats:
    scale = (1 - 2 * (index % 2)) / amplitude

    def gap(offset: Floats, which: Which) -> Floats:
        return np.sin(np.pi * offset) - scale[which] * sample(index[which] + offset)

    offsets, at_start, at_end = find_roots(gap, len(index), 1e-15)
    with np.errstate(invalid="ignore"):
        middle = at_start + at_end
    is_overload = np.isfinite(middle) & ~((at_start < 0) & (at_end > 0))
    marks = np.where(is_overload, np.where(middle < 0, TOO_LATE, TOO_EARLY), DROPOUT)
    return np.where(np.isnan(offsets), marks, offsets)


def reconstruct(
    offsets: ArrayLike,
    ref: Reference,
    times: ArrayLike,
    half_width: int = 0,
    *,
    repair: bool = True,
    formula: str = "lagrange",
) -> NDArray[Any]:
    """Return the signal at `times` (seconds, any order and shape).

    offsets[0] is crossing 0, and the signal counts as silent beyond the offsets, so about
    `half_width` crossings at each end are less accurate. NaN marks a missing crossing. With
    `repair`, short runs are estimated and an overload's peak is restored; without, an overload is
    clipped. Results that fall short of full accuracy raise a RuntimeWarning.
    `formula` is "lagrange" for eq. (56), or "product". A `half_width` of 0 follows the band, as
    the block's does. Between the samples of a lossless detect(), the result has no images.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=1000, amplitude=1, bandwidth=700)
        >>> offsets = sinecross.find_crossings(lambda t: 0.5 * np.sin(700 * t), ref, 2000)
        >>> times = np.linspace(0.1, 1.9, 5000)
        >>> rebuilt = sinecross.reconstruct(offsets, ref, times)
        >>> bool(np.abs(rebuilt - 0.5 * np.sin(700 * times)).max() < 1e-5)
        True
    """
    crossings = vector("offsets", offsets)
    bt = ref.bandwidth / ref.crossing_rate
    instants = _Instants(times, ref.crossing_rate, len(crossings), half_width, bt)
    unreliable = np.zeros(len(instants.ascending), dtype=bool)

    def rebuild(part: Floats) -> Floats:
        def at(places: Floats) -> tuple[Floats, NDArray[np.bool_]]:
            return _native.reconstruct_crossings(
                part, ref.amplitude, repair, bt, instants.half_width, places, formula
            )

        if 0 < (source_rate := vars(ref).get("source_rate", 0)) < ref.bandwidth:
            step = ref.crossing_rate / source_rate
            values, damaged = _through_samples(at, instants.ascending, step, len(part))
        else:
            values, damaged = at(instants.ascending)
        np.logical_or(unreliable, damaged, out=unreliable)
        return values

    result = instants.restore(_by_part(rebuild, crossings))
    if unreliable.any():
        first = instants.ascending[unreliable][0] / ref.crossing_rate
        warnings.warn(
            f"{unreliable.sum()} values, the first at {first:.9g} s, are unreliable: they rest on "
            "missing crossings that were not repaired to full accuracy",
            RuntimeWarning,
            stacklevel=2,
        )
    return result


def _through_samples(
    at: Callable[[Floats], tuple[Floats, NDArray[np.bool_]]], places: Floats, step: float, end: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """A lossless stream's images cancel only on its source's samples, `step` crossings apart."""
    wanted, reach = places / step, _SAMPLES_HALF_WIDTH
    nearest = np.rint(wanted)
    inside = (wanted > -reach) & (wanted < end / step + reach - 1)
    if np.all(np.abs(wanted - nearest)[inside] < 1e-7):
        return at(places)
    first = max(int(nearest[inside][0]) - reach, 0)
    samples, damaged = at(np.arange(first, min(nearest[inside][-1] + reach + 1, end / step)) * step)
    values = np.zeros(len(places))
    values[inside] = _native.reconstruct_jittered(
        np.zeros(len(samples)), samples, _SAMPLES_BT, reach, wanted[inside] - first
    )
    window = np.clip(nearest - first + [[-reach], [reach + 1]], 0, len(samples)).astype(np.intp)
    before, after = np.r_[0, np.cumsum(damaged)][window]
    return values, after > before


def reconstruct_jittered(
    offsets: ArrayLike,
    values: ArrayLike,
    samp_rate: float,
    bandwidth: float,
    times: ArrayLike,
    half_width: int = 0,
) -> NDArray[Any]:
    """Return the signal at `times` (seconds) from jittered samples, by eq. (51).

    values[k], real or complex, was taken at (k + offsets[k]) / samp_rate, with each offset inside
    +-0.5. `bandwidth` is two-sided, and below `samp_rate`.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> offsets = np.random.default_rng(0).uniform(-0.2, 0.2, 100)
        >>> values = np.cos((np.arange(100) + offsets) / 2)
        >>> rebuilt = sinecross.reconstruct_jittered(offsets, values, 1, 0.5, [50])
        >>> bool(abs(rebuilt[0] - np.cos(25)) < 1e-6)
        True
    """
    _native.check_rate("samp_rate", samp_rate)
    _native.check_band(bandwidth, samp_rate)
    shifts, samples = real_vector("offsets", offsets), vector("values", values)
    if len(shifts) != len(samples):
        raise ValueError(f"{len(shifts)} offsets but {len(samples)} values; give one of each")
    require_all("offsets", shifts, np.abs(shifts) < 0.5, "inside +-0.5")
    require_all("values", samples, np.isfinite(samples), "finite")
    instants = _Instants(times, samp_rate, len(samples), half_width, bandwidth / samp_rate)

    def rebuild(part: Floats) -> Floats:
        return _native.reconstruct_jittered(
            shifts, part, bandwidth / samp_rate, instants.half_width, instants.ascending
        )

    return instants.restore(_by_part(rebuild, samples))


def to_edges(offsets: ArrayLike, ref: Reference) -> tuple[Floats, NDArray[np.int64]]:
    """Return (times, levels): a comparator's edges in seconds, and its level after each.

    Args:
        offsets: from crossing 0 on. A missing crossing gives no edge.
        ref: their reference.

    Example:
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=1000, amplitude=1, bandwidth=700)
        >>> times, levels = sinecross.to_edges([0.25, -0.25, 0.25], ref)
        >>> (1000 * times).round(2).tolist(), levels.tolist()
        ([0.25, 0.75, 2.25], [0, 1, 0])
    """
    shifts = real_vector("offsets", offsets)
    index = np.flatnonzero(np.abs(shifts) <= 0.5)
    return (index + shifts[index]) / ref.crossing_rate, index % 2


class _Instants:
    """Times as the kernel takes them: checked, in sample periods, and ascending."""

    def __init__(
        self, times: ArrayLike, rate: float, count: int, half_width: int, bt: float
    ) -> None:
        chosen = whole_number("half_width", half_width, 0, _native.MAX_HALF_WIDTH)
        self.half_width = _native.half_width_for(chosen, bt)
        refuse_masked(times=times)
        seconds = np.asarray(plain_times(times), dtype=np.float64)
        self._shape = seconds.shape
        periods = seconds.ravel() * rate
        self._order = None if np.all(periods[1:] >= periods[:-1]) else np.argsort(periods)
        self.ascending = periods if self._order is None else periods[self._order]
        low, high = -self.half_width - 1, count + self.half_width
        if len(periods) and not (low <= self.ascending[0] and self.ascending[-1] <= high):
            span = f"in seconds, within the data's 0 to {count / rate:.9g} s"
            require_all("times", seconds.ravel(), (periods >= low) & (periods <= high), span)

    def restore(self, values: NDArray[Any]) -> NDArray[Any]:
        if self._order is None:
            return values.reshape(self._shape)
        result = np.empty_like(values)
        result[self._order] = values
        return result.reshape(self._shape)


def _by_part(function: Callable[[Floats], Floats], items: NDArray[Any]) -> NDArray[Any]:
    if np.iscomplexobj(items):
        return _complex(function(items.real), function(items.imag))
    return function(items)


def _complex(real: Floats, imaginary: Floats) -> NDArray[np.complex128]:
    # Arithmetic would spread a NaN from one part to the other.
    return np.stack([real, imaginary], axis=-1).view(np.complex128)[..., 0]
