# SPDX-License-Identifier: GPL-3.0-or-later
"""The formats of recordings, and how each is recognised."""

import re
from dataclasses import replace
from pathlib import Path

from ... import _native
from .. import raw, sigmf
from ..inputs import STDIN, is_regular, open_input, scratch_copy
from ..stream_tags import is_number
from .names import COMPLEX_TYPES, read_name
from .recording import Recording, chosen_channel
from .sound import is_sound, read_sound
from .wav import read_wav

READERS = {"wav": read_wav, "sound": read_sound}
MAGIC = {
    "wav": rb"(RIFF|RF64)....WAVE",
    "sound": rb"fLaC[\0\x80]|OggS\0|FORM....AIF[FC]|riff\x2e\x91|RIFX....WAVE|caff\x00\x01",
}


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
    if read_name(path.name) and path.suffix.lower() in COMPLEX_TYPES:
        return COMPLEX_TYPES[path.suffix.lower()]
    if path.suffix.lower() in raw.EXTENSIONS:
        return raw.EXTENSIONS[path.suffix.lower()]
    return (
        "sound"
        if path.suffix.lower() == ".wav"
        or (path != STDIN and not path.is_fifo() and is_sound(path))
        else None
    )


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
        recording = _read_sigmf(dataset or sigmf.Dataset(stored), channel, rate)
    else:
        try:
            if kind in READERS:
                recording = READERS[kind](stored, channel)
            else:
                recording = _read_raw(stored, path, kind, channel)
        except ValueError as problem:
            raise ValueError(f"{path}: {problem}") from None
        recording = _with_name(recording, path, bool(format_name))
    if recording.length == 0:
        raise ValueError(f"{path} is empty: it holds no samples")
    if rate is None and not recording.rate:
        raise ValueError(f"{path} does not state its sample rate; give it, as in --rate 2.4M")
    _native.check_rate("the sample rate", recording.rate if rate is None else rate)
    return replace(recording, rate=rate or recording.rate)


def _read_sigmf(dataset: sigmf.Dataset, channel: int | None, given_rate: float | None) -> Recording:
    if "sinecross" in dataset.extensions:
        raise ValueError(f"{dataset.path} holds crossings, not samples; decode it first")
    dataset.verify()
    dataset.data.require_whole_items()
    try:
        data = replace(dataset.data, channel=chosen_channel(channel, dataset.data.channels))
    except ValueError as problem:
        raise ValueError(f"{dataset.path}: {problem}") from None
    rate, notice = _rate_of(dataset, given_rate)
    recording = _recording_of(data, rate, [capture for capture, _ in dataset.captures()])
    return replace(recording, files=(dataset.path, data.path), notes=dataset.notes, notice=notice)


def _rate_of(dataset: sigmf.Dataset, given: float | None) -> tuple[float, str]:
    """SDRangel states one in each capture."""
    rates = [
        next(
            (
                value
                for key, value in fields.items()
                if key.endswith(":sample_rate") and is_number(value)
            ),
            dataset.rate or 0,
        )
        for fields in dataset.capture_fields
    ]
    if len(set(rates)) > 1:
        listed = ", ".join(f"{each:g}" for each in list(dict.fromkeys(rates))[:8])
        problem = f"its captures have different sample rates ({listed})"
        if given is None:
            raise ValueError(f"{dataset.path}: {problem}; split it, or read all at one --rate")
        return given, f"{problem}, so frequencies and times are wrong in those of another"
    differs = dataset.rate and rates[0] != dataset.rate
    return rates[0], f"using its captures' sample rate, {rates[0]:g}" if differs else ""


def _read_raw(stored: Path, named: Path, kind: str | None, channel: int | None) -> Recording:
    chosen_channel(channel, 1)
    kind = kind or raw.EXTENSIONS.get(named.suffix.lower())
    try:
        datatype = raw.Datatype(raw.EXTENSIONS.get(f".{kind}", kind or ""))
    except ValueError:
        cause = f"{kind!r} is no format" if kind else "cannot tell the format from content or name"
        raise ValueError(f"{cause}; give --format {raw.RAW_NAMES}, or a SigMF data type") from None
    data = raw.RawData(stored, datatype, 0, stored.stat().st_size)
    if stored == named:  # a pipe may be cut off anywhere
        data.require_whole_items()
    return _recording_of(data, 0, [sigmf.Capture(0)])


def _with_name(recording: Recording, path: Path, format_given: bool) -> Recording:
    """The name gives what the content has not."""
    name, suffix, notices = read_name(path.name), path.suffix.lower(), [recording.notice]
    if suffix in (".s16", ".f32") and not format_given and not name:
        notices += [f"read as a real signal; if it holds I and Q, give --format c{suffix[1:]}"]
    elif suffix in (".s16", ".f32") and not format_given and name:
        notices += [
            f"read as I and Q, as {name.program} writes; if it is real, give --format {suffix[1:]}"
        ]
    if name and recording.items.is_complex:
        stated = recording.captures[0]
        capture = sigmf.Capture(0, stated.frequency or name.frequency, stated.time or name.time)
        recording = replace(recording, rate=recording.rate or name.rate, captures=[capture])
    return replace(recording, notice="; ".join(filter(None, notices)))


def _recording_of(data: raw.RawData, rate: float, captures: list[sigmf.Capture]) -> Recording:
    return Recording((data.path,), data.datatype.items, rate, data.length, data.samples, captures)
