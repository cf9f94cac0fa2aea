# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever libsndfile reads. One channel is a real signal, and two are I and Q."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._item_types import COMPLEX, REAL
from ..raw import CHUNK_ITEMS
from .recording import Recording, chosen_channel
from .writer import writable_subtype

MAX_FRAMES = 2**40

Frames = Callable[[], Iterator[NDArray[np.float32]]]


@contextlib.contextmanager
def opened(source: Any, **layout: Any) -> Iterator[Any]:
    """From a stream or a descriptor: given a path, the library would guess from its name."""
    import soundfile  # only here, since it is slow to load

    try:
        with soundfile.SoundFile(source, **layout) as file:
            yield file
    except RuntimeError as problem:  # before 0.11, soundfile has no class of its own
        cause = getattr(problem, "error_string", problem)
        raise ValueError(f"it is not a usable WAV or sound file: {cause}") from None


def is_sound(path: Path) -> bool:
    try:
        with opened(os.open(path, os.O_RDONLY)) as file:
            return bool(file.format != "MP3" or path.suffix.lower() == ".mp3")  # a weak signature
    except ValueError:
        return False


def read_sound(path: Path, channel: int | None) -> Recording:
    def frames() -> Iterator[NDArray[np.float32]]:
        with opened(os.open(path, os.O_RDONLY)) as file:
            left = file.frames
            while left:
                block = file.read(min(left, CHUNK_ITEMS // file.channels), "float32", True)
                if not len(block):
                    raise ValueError(f"{path} is truncated: its last {left} samples are missing")
                left -= len(block)
                yield block

    with opened(os.open(path, os.O_RDONLY)) as file:
        if file.frames > MAX_FRAMES:
            raise ValueError(f"it states no length, or one over the limit of {MAX_FRAMES} samples")
        return recording_of(path, file, file.frames, frames, channel)


def recording_of(
    path: Path, file: Any, length: int, frames: Frames, channel: int | None
) -> Recording:
    """`file` is open, and tells the layout of `frames`."""
    is_complex = file.channels == 2 and channel is None
    column = 0 if is_complex else chosen_channel(channel, file.channels)

    def samples() -> Iterator[NDArray[Any]]:
        for block in frames():
            yield block.view(np.complex64)[:, 0] if is_complex else block[:, column].copy()

    items, subtype = COMPLEX if is_complex else REAL, writable_subtype(file.subtype)
    return Recording((path,), items, float(file.samplerate), length, samples, wav_subtype=subtype)
