# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording, in the format that its name tells."""

import contextlib
import errno
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._item_types import ItemType
from ..._method.spans import add_span
from .. import raw, sigmf
from ..notes import Notes
from ..staging import staged

WRITTEN = f".wav, .csv, .sigmf-meta, .sigmf, {', '.join(raw.EXTENSIONS)}"
MOST_ANNOTATIONS = 100_000
PCM_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def writable_subtype(subtype: str) -> str:
    """Integers stay as they were; anything else is written as float."""
    return subtype if subtype in PCM_BITS else "FLOAT"


@dataclass
class RecordingWriter:
    append: Callable[[NDArray[Any]], int]
    captures: list[sigmf.Capture] = field(default_factory=list)  # these two only SigMF keeps
    notes: Notes = field(default_factory=Notes)
    length: int = 0
    clipped: int = 0
    blanks_unreliable: bool = False
    start_time: float = 0  # in seconds, which only a CSV keeps
    unreliable: list[tuple[int, int]] = field(default_factory=list)  # starts and stops

    def write(self, samples: NDArray[Any], unreliable: bool = False) -> None:
        if unreliable:
            add_span(self.unreliable, self.length, self.length + len(samples), MOST_ANNOTATIONS)
            samples = samples * np.float32("nan") if self.blanks_unreliable else samples
        self.clipped += self.append(samples)
        self.length += len(samples)


def _datatype_for(path: Path, items: ItemType) -> raw.Datatype:
    if sigmf.is_sigmf_name(path):
        return raw.Datatype("cf32_le" if items.is_complex else "rf32_le")
    if path.suffix.lower() not in raw.EXTENSIONS:
        raise ValueError(f"cannot tell the format of {path} from its name; use {WRITTEN}")
    datatype = raw.Datatype(raw.EXTENSIONS[path.suffix.lower()])
    if items.is_complex != datatype.items.is_complex:
        kind, example = ("complex", ".cf32") if items.is_complex else ("real", ".f32")
        raise ValueError(f"the signal is {kind}, which {path.suffix} cannot hold; use {example}")
    return datatype


def rate_for(path: Path, wanted: float) -> float:
    """A WAV states a whole one. Within a part in a million, that needs no other samples."""
    whole = max(round(wanted), 1)
    return whole if path.suffix.lower() == ".wav" and abs(whole / wanted - 1) > 1e-6 else wanted


def check_recording_name(path: Path, items: ItemType) -> None:
    if path.suffix.lower() not in (".wav", ".csv"):
        _datatype_for(path, items)


@contextlib.contextmanager
def create_recording(
    path: Path,
    items: ItemType,
    rate: float,
    about_length: int,
    wav_subtype: str,
) -> Iterator[RecordingWriter]:
    """The file appears when the block succeeds."""
    file: IO[bytes]
    if path.suffix.lower() == ".wav":
        if not 1 <= round(rate) < 2**31 or rate_for(path, rate) != rate:
            raise ValueError(
                f"a WAV file cannot have the rate {rate:.10g}; write .sigmf-meta instead"
            )
        with (
            staged(path) as (draft,),
            _write_wav(draft, items, round(rate), wav_subtype, about_length) as append,
        ):
            yield RecordingWriter(append)
        return

    if path.suffix.lower() == ".csv":

        def append_rows(samples: NDArray[Any]) -> int:
            times = writer.start_time + (writer.length + np.arange(len(samples))) / rate
            parts = samples.view(np.float32).reshape(len(samples), -1)
            np.savetxt(file, np.c_[times, parts], ["%.15g"] + ["%.9g"] * parts.shape[1], ",")
            return 0

        writer = RecordingWriter(append_rows, blanks_unreliable=True)
        with staged(path) as (draft,), draft.open("wb") as file:
            file.write(b"time,i,q\n" if items.is_complex else b"time,value\n")
            yield writer
        return

    with_metadata, datatype = sigmf.is_sigmf_name(path), _datatype_for(path, items)

    def append_raw(samples: NDArray[Any]) -> int:
        codes, clipped = datatype.encode(samples)
        file.write(codes.data)
        return clipped

    def metadata() -> str:
        captures = [each.fields() for each in writer.captures or [sigmf.Capture(0)]]
        notes = writer.notes.with_spans("unreliable", writer.unreliable)
        return sigmf.metadata_text(datatype.name, rate, captures, notes)

    writer = RecordingWriter(append_raw)
    with contextlib.ExitStack() as files:
        if with_metadata:
            file = files.enter_context(sigmf.create(path, lambda: [metadata()]))
        else:
            (draft,) = files.enter_context(staged(path))
            file = files.enter_context(draft.open("wb"))
        yield writer


@contextlib.contextmanager
def _write_wav(
    path: Path, items: ItemType, rate: int, subtype: str, length: int
) -> Iterator[Callable[[NDArray[Any]], int]]:
    """Yield a function that appends samples and returns how many values it clipped."""
    import soundfile  # only here, since it is slow to load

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
    except (RuntimeError, AssertionError) as problem:  # a short write asserts
        raise OSError(errno.ENOSPC, "No space left on device, or file too large") from problem
