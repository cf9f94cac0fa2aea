# SPDX-License-Identifier: GPL-3.0-or-later
"""The formats of recordings, and how each is recognised."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

from ... import _native
from .. import raw, sigmf
from ..inputs import STDIN, is_regular, open_input, scratch_copy
from ..iso_time import parse_time
from .recording import Recording, chosen_channel
from .sound import is_sound, read_sound
from .wav import read_wav

READERS = {"wav": read_wav, "sound": read_sound}
MAGIC = {
    "wav": rb"(RIFF|RF64)....WAVE",
    "sound": rb"fLaC[\0\x80]|OggS\0|FORM....AIF[FC]|riff\x2e\x91|RIFX....WAVE|caff\x00\x01",
}
RAW_NAMES = ", ".join(suffix[1:] for suffix in raw.EXTENSIONS)
_GQRX = re.compile(r"gqrx_(\d{8})_(\d\d)(\d\d)(\d\d)_(\d{1,12})_(\d{1,12})_fc\.raw$", re.IGNORECASE)


def recognise(path: Path) -> str | None:
    """A key of READERS, "sigmf" or a SigMF data type: by content first, and then by name."""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(16)
        for name, magic in MAGIC.items():
            if re.match(magic, head, re.DOTALL) and not sigmf.is_sigmf_name(path):
                return name
    if sigmf.is_sigmf_input(path):
        return "sigmf"
    if _GQRX.search(path.name):
        return "cf32_le"
    if path.suffix.lower() in raw.EXTENSIONS:
        return raw.EXTENSIONS[path.suffix.lower()]
    return "sound" if path.suffix.lower() == ".wav" or is_sound(path) else None


def open_recording(
    path: Path,
    rate: float | None = None,
    format_name: str | None = None,
    channel: int | None = None,
    dataset: sigmf.Dataset | None = None,
) -> Recording:
    """`rate` and `format_name` replace what the file says. A pipe is copied to a scratch file.

    `dataset` is the same file, if the caller has opened it as SigMF already.
    """
    if path.is_dir() and not sigmf.is_sigmf_input(path):
        raise ValueError(f"{path} is a folder; name a recording")
    stored = path
    if path == STDIN or not (is_regular(path) or sigmf.is_sigmf_input(path)):
        with open_input(path) as stream:
            stored = scratch_copy(stream)
    if stored.is_file() and stored.stat().st_size == 0:
        raise ValueError(f"{path} is empty")
    kind = format_name.lower().lstrip(".") if format_name else recognise(stored)
    if kind == "sigmf":
        recording = _read_sigmf(dataset or sigmf.Dataset(stored), channel)
    else:
        try:
            if kind in READERS:
                recording = READERS[kind](stored, channel)
            else:
                recording = _read_raw(stored, path, kind, channel)
        except ValueError as problem:
            raise ValueError(f"{path}: {problem}") from None
    if recording.length == 0:
        raise ValueError(f"{path} is empty: it holds no samples")
    if rate is None and not recording.rate:
        raise ValueError(f"{path} does not state its sample rate; give it, as in --rate 2.4M")
    _native.check_rate("the sample rate", recording.rate if rate is None else rate)
    return replace(recording, rate=rate or recording.rate)


def _read_sigmf(dataset: sigmf.Dataset, channel: int | None) -> Recording:
    if "sinecross" in dataset.extensions:
        raise ValueError(f"{dataset.path} holds crossings, not samples; decode it first")
    dataset.verify()
    dataset.data.require_whole_items()
    try:
        data = replace(dataset.data, channel=chosen_channel(channel, dataset.data.channels))
    except ValueError as problem:
        raise ValueError(f"{dataset.path}: {problem}") from None
    recording = _recording_of(data, dataset.rate or 0, dataset.captures)
    return replace(recording, files=(dataset.path, data.path), notes=dataset.notes)


def _read_raw(stored: Path, named: Path, kind: str | None, channel: int | None) -> Recording:
    chosen_channel(channel, 1)
    kind = kind or raw.EXTENSIONS.get(named.suffix.lower())
    try:
        datatype = raw.Datatype(raw.EXTENSIONS.get(f".{kind}", kind or ""))
    except ValueError:
        cause = f"{kind!r} is no format" if kind else "cannot tell the format from content or name"
        raise ValueError(f"{cause}; give --format {RAW_NAMES}, or a SigMF data type") from None
    data = raw.RawData(stored, datatype, 0, stored.stat().st_size)
    if stored == named:  # a pipe may be cut off anywhere
        data.require_whole_items()
    rate, capture = 0.0, sigmf.Capture(0)
    if gqrx := _GQRX.search(named.name):
        day, hour, minute, second, frequency, samples_per_second = gqrx.groups()
        rate, capture = float(samples_per_second), sigmf.Capture(0, float(frequency))
        with contextlib.suppress(ValueError):
            time = parse_time(f"{day[:4]}-{day[4:6]}-{day[6:]}T{hour}:{minute}:{second}")
            capture = replace(capture, time=time)
    return _recording_of(data, rate, [capture])


def _recording_of(data: raw.RawData, rate: float, captures: list[sigmf.Capture]) -> Recording:
    return Recording((data.path,), data.datatype.items, rate, data.length, data.samples, captures)
