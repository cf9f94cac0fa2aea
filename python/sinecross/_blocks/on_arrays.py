# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks, run on NumPy arrays."""

from __future__ import annotations  # so that help() shows the aliases by name

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._files.chunks import Chunk, Tag
from .._files.stream_tags import stream_of
from .._item_types import COMPLEX, REAL, ItemType
from .._method.array_checks import refuse_masked, require_all
from .._method.arrays import Reference
from .._method.tone.figures import Tone
from .python_blocks import ChunkSink, ChunkSource, run_chain
from .tone_meter import tone_in

FEWEST_SAMPLES = 64


def _items_of(name: str, given: ArrayLike) -> tuple[ItemType, NDArray[Any]]:
    refuse_masked(**{name: given})
    array = np.asarray(given)
    if array.ndim != 1 or array.dtype.kind not in "biufc":
        raise ValueError(f"{name} is {array.dtype} of shape {array.shape}; give a row of numbers")
    items = COMPLEX if array.dtype.kind == "c" else REAL
    return items, array.astype(items.dtype)


def _through(block: Any, items: ItemType, chunk: Chunk) -> Chunk:
    pieces = [np.empty(0, np.result_type(items.dtype, np.float64))]
    tags: list[Tag] = []
    count = 0

    def keep(made: Chunk) -> None:
        nonlocal count
        pieces.append(made.items.copy())
        tags.extend(tag._replace(offset=count + tag.offset) for tag in made.tags)
        count += len(made.items)

    run_chain(ChunkSource(items, [chunk]), block, ChunkSink(items, keep))
    return Chunk(np.concatenate(pieces), tags)


def detect(
    samples: ArrayLike,
    samp_rate: float,
    bandwidth: float = 0,
    crossing_rate: float = 0,
    amplitude: float | None = None,
    *,
    lowpass: bool = True,
) -> tuple[NDArray[Any], Reference]:
    """Return (offsets, reference): where real or complex samples cross the reference sine.

    It runs the block detector_ff or _cc, so the arguments are that block's, and the offsets have
    its float32 precision. Sample 0 lies at time 0. An `amplitude` of None or 0 is chosen as the
    block does, but once for the whole array. With any other, offsets are NaN in an overload.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> samples = np.sin(2 * np.pi * 1000 * np.arange(480) / 48e3)
        >>> offsets, ref = sinecross.detect(samples, 48e3)
        >>> rebuilt = sinecross.reconstruct(offsets, ref, np.arange(480) / 48e3)
        >>> bool(np.abs(rebuilt - samples)[20:-20].max() < 1e-5)
        True
    """
    items, array = _items_of("samples", samples)
    _native.check_rate("samp_rate", samp_rate)
    detector = items.detector(samp_rate, bandwidth, crossing_rate, amplitude, lowpass)
    made = _through(detector, items, Chunk(array, []))
    used = {stream_of(value).amplitude for _, key, value in made.tags if key == "sinecross"}
    largest = max(used, default=amplitude or 2)
    if len(used) > 1:
        return detect(array, samp_rate, bandwidth, crossing_rate, largest, lowpass=lowpass)
    return made.items, Reference(detector.crossing_rate(), largest, detector.bandwidth(), samp_rate)


def impair(
    offsets: ArrayLike,
    ref: Reference,
    timer_step: float = 0,
    jitter: float = 0,
    skew: float = 0,
    gain_error: float = 0,
    phase_error: float = 0,
    miss_probability: float = 0,
    seed: int = 0,
    locked: bool = False,
) -> NDArray[Any]:
    """Return the offsets that a real comparator and timer would give.

    It runs the block converter_model_ff or _cc, so the arguments are that block's. A gain error
    changes the reference and not the offsets, so it only earns a warning that says what to do.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> ref = sinecross.Reference(crossing_rate=1000, amplitude=1, bandwidth=700)
        >>> sinecross.impair([0.123, -0.276], ref, timer_step=1e-4).round(3).tolist()
        [0.1, -0.3]
    """
    items, array = _items_of("offsets", offsets)
    flaws = timer_step, jitter, skew, gain_error, phase_error, miss_probability, seed, locked
    model = items.converter_model(*flaws)
    if gain_error:
        warnings.warn(
            "gain_error leaves the offsets as they are; to see it, reconstruct with an amplitude "
            f"of {ref.amplitude / (1 + gain_error):.9g}",
            RuntimeWarning,
            stacklevel=2,
        )
    stream = _native.Stream(ref.crossing_rate, ref.amplitude, ref.bandwidth, 0)
    return _through(model, items, Chunk(array, [Tag(0, "sinecross", stream.to_pmt())])).items


def interpolate(
    offsets: ArrayLike,
    ref: Reference,
    output_rate: float = 0,
    half_width: int = 0,
    *,
    repair: bool = True,
    antialias: bool = True,
    formula: str = "lagrange",
) -> NDArray[Any]:
    """Return the signal at the times m / output_rate, filtered so that nothing aliases.

    It runs the block interpolator_ff or _cc, so the arguments are that block's. An `output_rate` of
    0 is the source's, or else the crossing rate. The ends are less accurate, and unreliable samples
    between them raise a RuntimeWarning.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> samples = np.sin(2 * np.pi * 1000 * np.arange(480) / 48e3)
        >>> len(sinecross.interpolate(*sinecross.detect(samples, 48e3), 8000))
        80
    """
    items, array = _items_of("offsets", offsets)
    block = items.interpolator(output_rate, half_width, 0, 0, 0, repair, antialias, formula)
    source_rate = vars(ref).get("source_rate", 0)
    stream = _native.Stream(ref.crossing_rate, ref.amplitude, ref.bandwidth, 0, source_rate)
    stream.noisy = True  # an array does not tell whether a converter's flaws have been added
    made = _through(block, items, Chunk(array, [Tag(0, "sinecross", stream.to_pmt())]))
    marks = [
        (at, pmt.to_bool(value)) for at, key, value in made.tags if key == "sinecross_unreliable"
    ]
    spans = [(start, stop) for (start, is_bad), (stop, _) in pairwise(marks) if is_bad and start]
    if spans:
        warnings.warn(
            f"{sum(stop - start for start, stop in spans)} samples, the first of them number "
            f"{spans[0][0]}, are unreliable: they rest on missing crossings that were not repaired "
            "to full accuracy",
            RuntimeWarning,
            stacklevel=2,
        )
    return made.items


def measure_tone(
    samples: ArrayLike, samp_rate: float, bandwidth: float = 0, center_freq: float = 0
) -> Tone:
    """Return the figures of the strongest line in real or complex samples, as the sinks give them.

    Args:
        samp_rate: Hz.
        bandwidth, center_freq: only what lies within half this width of that frequency counts, so
            real samples up to 3 kHz have a bandwidth of 6000. 0 is all.

    Example:
        >>> import numpy as np
        >>> from gnuradio import sinecross
        >>> tone = np.sin(2 * np.pi * 997.3 * np.arange(48_000) / 48e3)
        >>> round(sinecross.measure_tone(np.rint(tone * 2047), 48e3).enob, 1)
        12.0
    """
    items, array = _items_of("samples", samples)
    require_all("samples", array, np.isfinite(array), "finite")
    if len(array) < FEWEST_SAMPLES:
        raise ValueError(f"there are {len(array)} samples; at least {FEWEST_SAMPLES} are needed")
    _native.check_rate("samp_rate", samp_rate)
    _native.check_range("bandwidth", bandwidth, 0, 1e18)
    lowest = -samp_rate / 2 * items.is_complex
    _native.check_range("center_freq", center_freq, lowest, samp_rate / 2)
    if center_freq and not bandwidth:
        raise ValueError("center_freq is the middle of a band, so it needs a bandwidth")
    return tone_in(items, array, samp_rate, (center_freq, bandwidth) if bandwidth else None)
