# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files. One channel is a real signal; two are I and Q, or equally left and right."""

import contextlib
import errno
import os
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from ..._item_types import COMPLEX, REAL, ItemType
from ..raw import CHUNK_ITEMS

PCM_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
UNKNOWN_SIZES = (0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000)  # as programs write them to a pipe


def writable_subtype(subtype: str) -> str:
    """Integers stay as they were; anything else is written as float."""
    return subtype if subtype in PCM_BITS else "FLOAT"


class WavFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        _require_complete(path)
        with self._open() as file:
            if file.channels > 2:
                raise ValueError(f"{path} has {file.channels} channels; use one, or two as I and Q")
            self.items = COMPLEX if file.channels == 2 else REAL
            self.rate, self.length = float(file.samplerate), int(file.frames)
            self.subtype = str(file.subtype)

    def _open(self) -> Any:
        try:
            return soundfile.SoundFile(os.fsencode(self._path))
        except soundfile.LibsndfileError as problem:
            raise ValueError(f"{self._path} is not a usable WAV: {problem.error_string}") from None

    def samples(self) -> Iterator[NDArray[Any]]:
        with self._open() as file:
            for block in file.blocks(CHUNK_ITEMS, frames=self.length, dtype="float32"):
                yield block.reshape(-1).view(self.items.dtype)


def _require_complete(path: Path) -> None:
    """libsndfile reads a cut-off file without a word."""
    size = path.stat().st_size
    with path.open("rb") as file:
        magic = file.read(12)[:4]
        if magic not in (b"RIFF", b"RF64"):
            return
        long_size = None
        while len(header := file.read(8)) == 8:
            name, length = struct.unpack("<4sI", header)
            body = file.tell()
            if name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            if name == b"data":
                promised = long_size or (0 if length in UNKNOWN_SIZES else length)
                if promised > size - body:
                    raise ValueError(
                        f"{path} is truncated: its header promises {promised} bytes of samples, "
                        f"and {size - body} are there"
                    )
                return
            file.seek(body + length + length % 2)
    raise ValueError(f"{path} is truncated: it ends before its samples begin")


@contextlib.contextmanager
def write_wav(
    path: Path, items: ItemType, rate: int, subtype: str, length: int
) -> Iterator[Callable[[NDArray[Any]], int]]:
    """Yield a function that appends samples and returns how many values it clipped."""
    channels = 2 if items.is_complex else 1
    container = "RF64" if length * items.dtype.itemsize > 4e9 else "WAV"

    def append(samples: NDArray[Any]) -> int:
        frames: NDArray[Any] = samples.view(np.float32).reshape(-1, channels)
        clipped = 0
        if subtype in PCM_BITS:
            # libsndfile scales by 32768 to read but 32767 to write, so round here.
            scale = 2.0 ** (PCM_BITS[subtype] - 1)
            codes = np.rint(frames.astype(np.float64) * scale)
            clipped = int(np.count_nonzero((codes < -scale) | (codes >= scale)))
            frames = (np.clip(codes, -scale, scale - 1) * (2**31 / scale)).astype(np.int32)
        file.write(frames)
        return clipped

    path.open("ab").close()  # unlike libsndfile, this says why a file cannot be made
    try:
        with soundfile.SoundFile(
            os.fsencode(path), "w", rate, channels, subtype, format=container
        ) as file:
            yield append
    except (soundfile.LibsndfileError, AssertionError) as problem:  # a short write asserts
        raise OSError(errno.ENOSPC, "No space left on device, or file too large") from problem
