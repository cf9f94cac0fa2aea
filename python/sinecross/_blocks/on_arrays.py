# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector and the converter model, run on NumPy arrays."""

from __future__ import annotations  # so that help() shows the aliases by name

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._files.chunks import Chunk, Tag
from .._files.stream_tags import stream_of
from .._item_types import COMPLEX, REAL, ItemType
from .._method.array_checks import refuse_masked
from .._method.arrays import Reference
from .python_blocks import ChunkSink, ChunkSource, run_chain


def _items_of(name: str, given: ArrayLike) -> tuple[ItemType, NDArray[Any]]:
    refuse_masked(**{name: given})
    array = np.asarray(given)
    if array.ndim != 1 or array.dtype.kind not in "biufc":
        raise ValueError(f"{name} is {array.dtype} of shape {array.shape}; give a row of numbers")
    items = COMPLEX if array.dtype.kind == "c" else REAL
    return items, array.astype(items.dtype)


def _through(block: Any, items: ItemType, chunk: Chunk) -> Chunk:
    """Of the output's tags, only the values count."""
    pieces, tags = [np.empty(0, np.result_type(items.dtype, np.float64))], []

    def keep(made: Chunk) -> None:
        pieces.append(made.items.copy())
        tags.extend(made.tags)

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
