# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives: a tar file that holds one pair."""

import contextlib
import io
import lzma
import tarfile
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from .inputs import scratch_copy

MAX_MEMBERS = 1000
MAX_UNPACKED_BYTES = 2**36  # of a compressed archive
SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz")


@dataclass(frozen=True)
class Stretch:
    path: Path
    start: int
    size: int


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(262)[257:] == b"ustar" or path.name.lower().endswith(SUFFIXES)


def open_archive(path: Path, most_metadata: int) -> tuple[bytes, Stretch]:
    """The metadata, and where the data lies. No member's name ever becomes a path."""
    try:
        with tarfile.open(path) as archive:
            packed = not isinstance(archive.fileobj, io.BufferedReader)
            meta, data = _pair(archive, MAX_UNPACKED_BYTES if packed else path.stat().st_size)
            if meta.size > most_metadata:
                raise ValueError(f"its metadata is over the limit of {most_metadata} bytes")
            with _opened(archive, meta) as file:
                text = file.read()
            if not packed:
                return text, Stretch(path, data.offset_data, data.size)
            with _opened(archive, data) as file:
                return text, Stretch(scratch_copy(file), 0, data.size)
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, OverflowError) as problem:
        cause = str(problem).splitlines()[0]
        raise ValueError(f"it is truncated, or not a SigMF archive ({cause})") from None


def _pair(archive: tarfile.TarFile, most_bytes: int) -> tuple[tarfile.TarInfo, tarfile.TarInfo]:
    members = {}
    for count, member in enumerate(archive):
        if count >= MAX_MEMBERS:
            raise ValueError(f"it has more than the limit of {MAX_MEMBERS} members")
        if member.offset_data + member.size > most_bytes:
            raise ValueError(f"it is truncated, or unpacks to over the limit of {most_bytes} bytes")
        from_macos = PurePosixPath(member.name).name.startswith("._")
        if member.isfile() and not member.issparse() and not from_macos:
            members[member.name] = member
    metas = [name for name in members if name.endswith(".sigmf-meta")]
    if len(metas) != 1:
        raise ValueError(f"it holds {len(metas)} recordings; unpack it with tar, and name one")
    if (data := metas[0].removesuffix("meta") + "data") not in members:
        raise ValueError(f"its data file, {data}, is missing")
    return members[metas[0]], members[data]


@contextlib.contextmanager
def _opened(archive: tarfile.TarFile, member: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    file = archive.extractfile(member)
    assert file
    with file:
        yield file


def write_archive(path: Path, stem: str, metadata: bytes, data: IO[bytes]) -> None:
    with tarfile.open(path, "w", format=tarfile.PAX_FORMAT) as archive:
        for kind, content in (("meta", io.BytesIO(metadata)), ("data", data)):
            member = tarfile.TarInfo(f"{stem}/{stem}.sigmf-{kind}")
            member.size, member.mtime = content.seek(0, io.SEEK_END), int(time.time())
            content.seek(0)
            archive.addfile(member, content)
