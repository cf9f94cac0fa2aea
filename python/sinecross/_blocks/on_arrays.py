# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector and the converter model, run on NumPy arrays."""

from __future__ import annotations  # so that help() shows the aliases by name

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._files.chunks import Chunk, Tag
from .._item_types import COMPLEX, REAL, ItemType
from .._method.arrays import Reference, refuse_masked
from .python_blocks import ChunkSink, ChunkSource, run_chain


def _items_of(name: str, given: ArrayLike) -> tuple[ItemType, NDArray[Any]]:
    refuse_masked(**{name: given})
    array = np.asarray(given)
    if array.ndim != 1 or array.dtype.kind not in "biufc":
        raise ValueError(f"{name} is {array.dtype} of shape {array.shape}; give a row of numbers")
    items = COMPLEX if array.dtype.kind == "c" else REAL
    return items, array.astype(items.dtype)


def _through(block: Any, items: ItemType, chunk: Chunk) -> NDArray[Any]:
    pieces = [np.empty(0, np.result_type(items.dtype, np.float64))]
    sink = ChunkSink(items, lambda each: pieces.append(each.items.copy()))
    run_chain(ChunkSource(items, [chunk]), block, sink)
    return np.concatenate(pieces)


def detect(
    samples: ArrayLike,
    samp_rate: float,
    bandwidth: float = 0,
    crossing_rate: float = 0,
    amplitude: float = 2.0,
    *,
    lowpass: bool = True,
) -> tuple[NDArray[Any], Reference]:
    """Return (offsets, reference): where real or complex samples cross the reference sine.

    It runs the block detector_ff or _cc, so the arguments are that block's, and the offsets have
    its float32 precision. They are NaN where the signal overloads. Sample 0 lies at time 0.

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
    _native.check_amplitude(amplitude)  # an automatic one would change along the array
    detector = items.detector(samp_rate, bandwidth, crossing_rate, amplitude, lowpass)
    offsets = _through(detector, items, Chunk(array, []))
    return offsets, Reference(detector.crossing_rate(), amplitude, detector.bandwidth())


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
    flaws = timer_step, jitter, skew, gain_error, phase_error, miss_probability, seed
    model = items.converter_model(*flaws)
    if gain_error:
        warnings.warn(
            "gain_error leaves the offsets as they are; to see it, reconstruct with an amplitude "
            f"of {ref.amplitude / (1 + gain_error):.9g}",
            RuntimeWarning,
            stacklevel=2,
        )
    stream = _native.Stream(ref.crossing_rate, ref.amplitude, ref.bandwidth, 0)
    return _through(model, items, Chunk(array, [Tag(0, "sinecross", stream.to_pmt())]))
