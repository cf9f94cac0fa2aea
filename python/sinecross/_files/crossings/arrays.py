# SPDX-License-Identifier: GPL-3.0-or-later
"""A crossing file as arrays."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._method.arrays import Reference
from ..._native import MAX_FILLED_GAP
from ..stream_tags import stream_of
from .reader import CrossingFile


def read_crossings(path: str | os.PathLike[str]) -> tuple[NDArray[Any], Reference]:
    """Return a crossing file's (offsets, reference), for reconstruct().

    Crossings that are doubtful or were lost are NaN, and so is a first one that makes the array
    start at an even crossing. A file whose reference changes or whose time jumps is refused.

    Example:
        >>> from gnuradio import sinecross
        >>> from gnuradio import blocks, gr
        >>> top = gr.top_block()
        >>> source = blocks.vector_source_f([0.5] * 1000)
        >>> detector = sinecross.detector_ff(1000, 700)
        >>> sink = sinecross.file_sink_f("level")
        >>> top.connect(source, detector, sink)
        >>> top.run()
        >>> offsets, ref = sinecross.read_crossings("level")
        >>> round(float(sinecross.reconstruct(offsets, ref, [0.5])[0]), 3)
        0.5
    """
    file = CrossingFile(Path(path))
    pieces, refs, end = [], set(), None
    for chunk in file.chunks(padding=False):
        stream = stream_of(chunk.tags[0].value)
        refs.add(
            Reference(stream.crossing_rate, stream.amplitude, stream.bandwidth, stream.source_rate)
        )
        lost = stream.index % 2 if end is None else stream.index - end
        if len(refs) > 1 or not 0 <= lost <= MAX_FILLED_GAP:
            raise ValueError(
                f"in {path} the reference changes or time jumps; use `sinecross decode`"
            )
        blank = complex("nan+nanj") if file.items.is_complex else np.nan
        pieces += [np.full(lost, blank), np.where(stream.doubtful, blank, chunk.items)]
        end = stream.index + len(chunk.items)
    return np.concatenate(pieces), refs.pop()
