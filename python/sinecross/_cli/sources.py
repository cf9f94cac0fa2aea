# SPDX-License-Identifier: GPL-3.0-or-later
"""The start of a file command's flowgraph."""

import argparse
from collections.abc import Iterable, Iterator

from .._blocks.python_blocks import ChunkSource
from .._files.chunks import Chunk
from .._files.crossings.reader import CrossingFile
from .._files.raw import CHUNK_ITEMS
from .._files.recordings.formats import open_recording
from .._files.recordings.recording import Recording
from .._files.sigmf import Dataset
from .._files.staging import note_reading
from .._item_types import ItemType
from .report import progress, say


def chunk_source(items: ItemType, chunks: Iterable[Chunk], total: int, label: str) -> ChunkSource:
    def with_progress() -> Iterator[Chunk]:
        with progress(total, "S", label) as bar:
            for chunk in chunks:
                yield chunk
                bar.update(len(chunk.items))

    source = ChunkSource(items, with_progress())
    source.set_min_output_buffer(0, 4 * CHUNK_ITEMS)  # or waking Python takes longer than the work
    return source


def open_samples(args: argparse.Namespace, dataset: Dataset | None = None) -> Recording:
    recording = open_recording(args.input, args.rate, args.format, args.channel, dataset)
    note_reading(*recording.files)
    if recording.notice:
        args.notices.append(f"{args.input}: {recording.notice}")
    return recording


def open_crossings(args: argparse.Namespace, dataset: Dataset | None = None) -> CrossingFile:
    file = CrossingFile(dataset or args.input)
    note_reading(*file.files)
    if file.is_truncated():
        say(f"{file.files[1]} is truncated; reading the {file.length} crossings that are there")
    return file
