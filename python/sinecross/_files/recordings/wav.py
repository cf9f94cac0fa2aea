# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files, as recorders leave them."""

import contextlib
import io
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..iso_time import parse_time
from ..raw import CHUNK_ITEMS
from ..sigmf import Capture
from .recording import Recording
from .riff import Riff
from .sound import opened, read_sound, recording_of

SAMPLE_BYTES = {"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4}
SAMPLE_BYTES |= {"FLOAT": 4, "DOUBLE": 8}
MAX_HEADER_BYTES = 2**16


def read_wav(path: Path, channel: int | None) -> Recording:
    headers, size, stated = {}, None, 0
    with path.open("rb") as stream:
        riff = Riff(stream)
        for chunk in riff.chunks():
            if chunk.name == b"data":
                size, stated = (size or 0) + chunk.size, stated + chunk.stated_size
            elif chunk.name in (b"fmt ", b"auxi"):
                headers[chunk.name] = riff.read(chunk.start, min(chunk.size, MAX_HEADER_BYTES))
    if size is None or b"fmt " not in headers:
        raise ValueError("it is truncated: it ends before its samples begin")

    # libsndfile reads the format from a copy whose sizes are right.
    layout, padding = _with_whole_samples(headers[b"fmt "] + bytes(len(headers[b"fmt "]) % 2))
    body = b"WAVEfmt " + struct.pack("<I", len(layout)) + layout + b"data\0\x10\0\0" + bytes(4096)
    with opened(io.BytesIO(b"RIFF" + struct.pack("<I", len(body)) + body)) as file:
        if file.subtype in SAMPLE_BYTES:
            frame = SAMPLE_BYTES[file.subtype] * file.channels
            raw = {
                "samplerate": file.samplerate,
                "channels": file.channels,
                "subtype": file.subtype,
            }
            shift = padding if padding and _lies_low(path, frame, padding) else 0
            recording = recording_of(
                path, file, size // frame, lambda: _frames(path, frame, raw, shift), channel
            )
        elif size == stated:
            recording = read_sound(path, channel)
        else:
            raise ValueError(f"its sizes are wrong, and {file.subtype} cannot be read without them")
    notice = f"its header says {stated} bytes of samples; reading the {size} that are there"
    capture = _capture_in(headers.get(b"auxi", b""))
    return replace(recording, captures=[capture], notice=notice if size != stated else "")


def _with_whole_samples(layout: bytes) -> tuple[bytes, int]:
    """For integers with padding: the format at the stored width, and the bits of padding."""
    kind, channels, rate, byte_rate, frame, bits = struct.unpack("<2H2I2H", layout[:16].ljust(16))
    stored = 8 * frame // max(channels, 1)
    if kind not in (1, 0xFFFE) or stored - bits < 8 or byte_rate != rate * frame:
        return layout, 0
    if stored != 32:
        raise ValueError(
            f"its {bits}-bit samples are stored in {stored} bits, which is not supported"
        )
    return layout[:14] + struct.pack("<H", stored) + layout[16:], stored - bits


def _lies_low(path: Path, frame: int, padding: int) -> bool:
    """The format puts the padding below the sample, but arecord puts it above."""
    for block in _blocks(path, frame):
        words = np.frombuffer(block, "<u4")
        if not np.isin(words >> 32 - padding, (0, 2**padding - 1)).all():
            return False
        if (words % 2**padding).any():
            return True
    return False


def _frames(
    path: Path, frame: int, raw: dict[str, object], shift: int
) -> Iterator[NDArray[np.float32]]:
    for block in _blocks(path, frame):
        data = (np.frombuffer(block, "<u4") << shift).tobytes() if shift else block
        with opened(io.BytesIO(data), format="RAW", endian="LITTLE", **raw) as file:
            yield file.read(dtype="float32", always_2d=True)


def _blocks(path: Path, frame: int) -> Iterator[bytes]:
    step, waiting = -(-8 * CHUNK_ITEMS // frame) * frame, b""
    with path.open("rb") as stream:
        riff = Riff(stream)
        for chunk in (each for each in riff.chunks() if each.name == b"data"):
            for done in range(0, chunk.size, step):
                waiting += riff.read(chunk.start + done, min(step, chunk.size - done))
                if len(waiting) >= step:
                    yield waiting[:step]
                    waiting = waiting[step:]
    if len(waiting) >= frame:
        yield waiting[: len(waiting) // frame * frame]


def _capture_in(auxi: bytes) -> Capture:
    """SpectraVue's structure, which HDSDR and SDRuno write too, or SDR Console's XML."""
    text = auxi.replace(b"\0", b"").decode("latin-1")
    frequency, time = 0, None
    if "<?xml" in text[:8]:
        numbers = dict(re.findall(r'(RadioCenterFreq|UTCSeconds)="([0-9]{1,12})"', text))
        frequency = int(numbers.get("RadioCenterFreq", 0))
        time = Fraction(numbers["UTCSeconds"]) if "UTCSeconds" in numbers else None
    elif len(auxi) >= 36:
        *start, frequency = struct.unpack("<2H2x5H16xI", auxi[:36])
        with contextlib.suppress(ValueError):
            time = parse_time("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}".format(*start))
    return Capture(0, float(frequency) or None, time)
