# SPDX-License-Identifier: GPL-3.0-or-later
"""Drives the native edge pipeline."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..._native import EdgePipeline
from ..arrays import Floats
from .capture import Batch

PIECE = 2**16
SMALL_BATCH = 2**12  # items, so that a look at a capture's start can end soon


def push(pipeline: EdgePipeline, batch: Batch) -> None:
    if isinstance(batch, bytes):
        pipeline.push_bytes(batch)
    else:
        pipeline.push_readings(batch["ticks"], batch["rising"], batch["is_reference"])


def pulled(pipeline: EdgePipeline) -> Iterator[tuple[Floats, bool]]:
    while len((piece := pipeline.pull(PIECE))[0]):
        yield piece


def run_in_steps(pipeline: EdgePipeline, batches: Iterable[Batch]) -> Iterator[Floats]:
    """Offsets, a piece at a time. Each small part of the input gives one, if only an empty one."""
    for batch in batches:
        for start in range(0, len(batch), SMALL_BATCH):
            push(pipeline, batch[start : start + SMALL_BATCH])
            yield from (offsets for offsets, _ in pulled(pipeline))
            yield np.empty(0)
    pipeline.finish()
    yield from (offsets for offsets, _ in pulled(pipeline))
