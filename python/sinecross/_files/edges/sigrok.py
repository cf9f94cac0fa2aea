# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads sigrok's session files (.sr), versions 1 and 2."""

import configparser
import re
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..._method.arrays import Floats
from ..._method.edges.capture import EXACT, EdgeCapture
from .channels import choose_channels
from .request import BLOCK_BYTES, Request
from .traces import capture_of_trace

MAX_UNPACKED_BYTES = 2**36
MAX_METADATA_BYTES = 2**20
MAX_UNIT_SIZE = 64
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)


def hertz_in(text: str) -> Decimal | None:
    """A rate as sigrok prints it, such as 24 MHz."""
    match = re.match(r"\s*([0-9]{1,15}(?:[.,][0-9]{1,15})?) ?([kMG]?)", text, re.IGNORECASE)
    if not match:
        return None
    power = 3 * " KMG".index(match[2].upper() or " ")
    return Decimal(match[1].replace(",", ".")).scaleb(power) or None


def read_session(request: Request) -> EdgeCapture:
    path = request.regular_file()
    try:
        archive = zipfile.ZipFile(path)
        fields = _metadata(archive)
    except (*_DAMAGE, UnicodeError, configparser.Error) as problem:
        cause = str(problem).partition("\n")[0]
        raise ValueError(f"it is truncated, or not a sigrok session ({cause})") from None
    rate = hertz_in(fields.get("samplerate", ""))
    unit = EXACT.divide(1, rate) if rate else request.unit
    if not unit:
        raise ValueError("it states no sample rate; give the sample period with --unit")
    request.refuse_other_unit(unit, f"its samples are {unit:.3g} s apart")
    analog = {
        name: key[6:] for key, name in fields.items() if re.fullmatch("analog[0-9]{1,3}", key)
    }
    has_logic = any(
        entry.startswith(fields.get("capturefile", "logic-1")) for entry in archive.namelist()
    )
    is_asked_for = (request.channel or "").casefold() in map(str.casefold, analog)
    if analog and (is_asked_for or not has_logic):
        return _read_analog(archive, analog, unit, path.stat().st_size, request)

    chunks = _chunks(archive, fields.get("capturefile", "logic-1"), path.stat().st_size)
    size = int(digits) if re.fullmatch("[0-9]{1,3}", digits := fields.get("unitsize", "1")) else 0
    if not 1 <= size <= MAX_UNIT_SIZE:
        raise ValueError(f"its unitsize must be from 1 to {MAX_UNIT_SIZE} bytes")
    probes = {
        int(match[1]) - 1: name
        for key, name in fields.items()
        if (match := re.fullmatch("probe([0-9]{1,3})", key)) and 0 < int(match[1]) <= 8 * size
    }
    names = [[name] for name in probes.values()]
    chosen = choose_channels(names, request.channel, request.reference)
    bits = [list(probes)[place] for place in chosen if place is not None]

    def blocks() -> Iterator[bytes]:
        waiting = b""
        with archive:
            for data in _unpacked(archive, chunks, request):
                waiting += data
                whole = len(waiting) // size * size
                samples = np.frombuffer(waiting, np.uint8, whole).reshape(-1, size)
                states = [(samples[:, bit // 8] >> bit % 8 & 1) << k for k, bit in enumerate(bits)]
                yield np.bitwise_or.reduce(states).tobytes()
                waiting = waiting[whole:]

    reference = 1 if len(bits) > 1 else None
    return EdgeCapture(blocks(), unit, "logic", 0, reference, channel_name=names[chosen[0]][0])


def _read_analog(
    archive: zipfile.ZipFile, numbers: dict[str, str], unit: Decimal, size: int, request: Request
) -> EdgeCapture:
    """`numbers` has each analog channel's, by name. Its samples are float32."""
    places = choose_channels([[name] for name in numbers], request.channel, request.reference)
    names = [list(numbers)[place] for place in places if place is not None]
    chunks = [_chunks(archive, f"analog-1-{numbers[name]}", size) for name in names]

    def blocks() -> Iterator[Floats]:
        streams = [_unpacked(archive, each, request) for each in chunks]
        done, waiting = 0, [b""] * len(streams)
        with archive:
            while True:  # each channel's chunks have sizes of their own
                shortest = min(range(len(streams)), key=lambda each: len(waiting[each]))
                if not (more := next(streams[shortest], b"")):
                    return
                waiting[shortest] += more
                count = min(map(len, waiting)) // 4
                columns = [np.frombuffer(each, "<f4", count) for each in waiting]
                yield np.column_stack([(done + np.arange(count)) * float(unit), *columns])
                done, waiting = done + count, [each[4 * count :] for each in waiting]

    return capture_of_trace(blocks(), request, names[0])


def _metadata(archive: zipfile.ZipFile) -> dict[str, str]:
    if "metadata" not in archive.namelist():
        raise ValueError(
            "it is a zip file, but no sigrok session; export the capture as CSV or VCD"
        )
    if {entry.compress_type for entry in archive.infolist()} - {0, zipfile.ZIP_DEFLATED}:
        raise ValueError("it is compressed by a method that sigrok does not use")
    with archive.open("metadata") as file:
        text = file.read(MAX_METADATA_BYTES + 1)
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError(f"its metadata is over the limit of {MAX_METADATA_BYTES} bytes")
    parser = configparser.ConfigParser(delimiters="=", interpolation=None, strict=False)
    parser.read_string(text.decode(errors="replace"), "its metadata")
    device = parser.items("device 1")
    return {key: value.replace("\\s", " ") for key, value in device}


def _chunks(archive: zipfile.ZipFile, stem: str, file_size: int) -> list[zipfile.ZipInfo]:
    numbered = {
        int(match[1] or 1): entry
        for entry in archive.infolist()
        if (match := re.fullmatch(re.escape(stem) + "(?:-([0-9]{1,9}))?", entry.filename))
    }
    if not numbered:
        raise ValueError(f"it holds no {stem.partition('-')[0]} samples")
    if absent := set(range(1, len(numbered) + 1)) - set(numbered):
        raise ValueError(f"it is damaged: its chunk {min(absent)} is missing")
    chunks = [numbered[number] for number in sorted(numbered)]
    if (size := sum(entry.file_size for entry in chunks)) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to {size} bytes, over the limit of {MAX_UNPACKED_BYTES}")
    if sum(entry.compress_size for entry in chunks) > file_size:
        raise ValueError("it is damaged: its chunks are larger than the file")
    return chunks


def _unpacked(
    archive: zipfile.ZipFile, chunks: list[zipfile.ZipInfo], request: Request
) -> Iterator[bytes]:
    try:
        for entry in chunks:
            request.progress(entry.header_offset)
            with archive.open(entry) as file:
                while data := file.read(BLOCK_BYTES):
                    yield data
    except (*_DAMAGE, ValueError) as problem:
        raise ValueError(f"it is damaged ({problem})") from None
