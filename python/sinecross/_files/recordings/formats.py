# SPDX-License-Identifier: GPL-3.0-or-later
"""Uniformly sampled recordings, in whichever format their name tells."""

import contextlib
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pmt
from numpy.typing import NDArray

from ... import _native
from ..._item_types import ItemType
from .. import raw, sigmf
from ..chunks import Chunk, Tag
from ..staging import staged
from ..stream_tags import time_to_pmt
from . import wav

FORMATS = f".wav, .sigmf-meta, {', '.join(raw.EXTENSIONS)}"


@dataclass(frozen=True, eq=False)
class Recording:
    files: tuple[Path, ...]
    items: ItemType
    rate: float
    length: int
    samples: Callable[[], Iterator[NDArray[Any]]]
    captures: list[sigmf.Capture] = field(default_factory=lambda: [sigmf.Capture(0)])
    wav_subtype: str = "FLOAT"

    def chunks(self) -> Iterator[Chunk]:
        """The samples, with each capture as rx_freq and rx_time tags."""
        starts = [capture.start for capture in self.captures]
        at = 0
        for samples in self.samples():
            end = at + len(samples)
            due = self.captures[bisect_left(starts, at) : bisect_left(starts, end)]
            yield Chunk(samples, [tag for each in due for tag in capture_tags(each, at)])
            at = end


def capture_tags(capture: sigmf.Capture, chunk_start: int) -> Iterator[Tag]:
    offset = capture.start - chunk_start
    if capture.frequency is not None:
        yield Tag(offset, "rx_freq", pmt.from_double(capture.frequency))
    if capture.time is not None:
        yield Tag(offset, "rx_time", time_to_pmt(capture.time))


def open_recording(path: Path, rate: float | None = None) -> Recording:
    """`rate` is needed where the file has none, and otherwise replaces the file's."""
    if sigmf.is_sigmf_input(path):
        recording = _open_sigmf(path, rate)
    elif path.is_dir():
        raise ValueError(f"{path} is a folder; name a recording")
    elif path.stat().st_size == 0:
        raise ValueError(f"{path} is empty")
    elif path.suffix.lower() == ".wav":
        file = wav.WavFile(path)
        subtype = wav.writable_subtype(file.subtype)
        rate = file.rate if rate is None else rate
        recording = Recording(
            (path,), file.items, rate, file.length, file.samples, wav_subtype=subtype
        )
    else:
        data = raw.RawData(path, _raw_datatype(path), 0, path.stat().st_size)
        recording = _from_raw((path,), data, rate, [sigmf.Capture(0)])
    if recording.length == 0:
        raise ValueError(f"{path} is empty: it holds no samples")
    _native.check_rate("the sample rate", recording.rate)
    return recording


def _raw_datatype(path: Path) -> raw.Datatype:
    if path.suffix.lower() not in raw.EXTENSIONS:
        raise ValueError(f"cannot tell the format of {path} from its name; use {FORMATS}")
    return raw.Datatype(raw.EXTENSIONS[path.suffix.lower()])


def _open_sigmf(path: Path, rate: float | None) -> Recording:
    dataset = sigmf.Dataset(path)
    if "sinecross" in dataset.extensions:
        raise ValueError(f"{dataset.path} holds crossings, not samples; decode it first")
    files = (dataset.path, dataset.data.path)
    return _from_raw(files, dataset.data, dataset.rate if rate is None else rate, dataset.captures)


def _from_raw(
    files: tuple[Path, ...], data: raw.RawData, rate: float | None, captures: list[sigmf.Capture]
) -> Recording:
    if rate is None:
        raise ValueError(f"{files[0]} does not state its sample rate; give it, as in --rate 2.4M")
    data.require_whole_items()
    return Recording(files, data.datatype.items, rate, data.length, data.samples, captures)


@dataclass
class RecordingWriter:
    append: Callable[[NDArray[Any]], int]
    captures: list[sigmf.Capture] = field(default_factory=list)  # kept only by SigMF
    length: int = 0
    clipped: int = 0

    def write(self, samples: NDArray[Any]) -> None:
        self.clipped += self.append(samples)
        self.length += len(samples)


@contextlib.contextmanager
def create_recording(
    path: Path,
    items: ItemType,
    rate: float,
    about_length: int,
    wav_subtype: str,
    inputs: tuple[Path, ...],
) -> Iterator[RecordingWriter]:
    """The file appears when the block succeeds."""
    if path.suffix.lower() == ".wav":
        if not 1 <= round(rate) < 2**31:
            raise ValueError(f"a WAV file cannot have the rate {rate:g}; write .sigmf-meta instead")
        with (
            staged(path, inputs=inputs) as (draft,),
            wav.write_wav(draft, items, round(rate), wav_subtype, about_length) as append,
        ):
            yield RecordingWriter(append)
        return

    with_metadata = sigmf.is_sigmf_name(path)
    floats = raw.Datatype("cf32_le" if items.is_complex else "rf32_le")
    datatype = floats if with_metadata else _raw_datatype(path)
    if items.is_complex != datatype.items.is_complex:
        kind, example = ("complex", ".cf32") if items.is_complex else ("real", ".f32")
        raise ValueError(f"the signal is {kind}, which {path.suffix} cannot hold; use {example}")
    targets = sigmf.file_pair(path)[::-1] if with_metadata else (path,)
    with staged(*targets, inputs=inputs) as drafts, drafts[0].open("wb") as file:

        def append_raw(samples: NDArray[Any]) -> int:
            codes, clipped = datatype.encode(samples)
            file.write(codes.data)
            return clipped

        writer = RecordingWriter(append_raw)
        yield writer
        if with_metadata:
            captures = [each.fields() for each in writer.captures or [sigmf.Capture(0)]]
            drafts[1].write_text(sigmf.metadata_text(datatype.name, rate, captures, {}))
