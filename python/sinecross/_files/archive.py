# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives: a tar or zip file that holds one pair."""

import contextlib
import io
import lzma
import shutil
import tarfile
import time
import zipfile
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .inputs import scratch_copy

MAX_MEMBERS = 1000
MAX_UNPACKED_BYTES = 2**36  # of a compressed archive
SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


@dataclass(frozen=True)
class Stretch:
    path: Path
    start: int
    size: int


def is_archive_name(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES)


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(262)[257:] == b"ustar" or is_archive_name(path)


def open_archive(path: Path, most_metadata: int) -> tuple[bytes, Stretch]:
    """The metadata, and where the data lies. No member's name ever becomes a path."""
    try:
        if path.suffix.lower() == ".zip":
            return _open_zip(path, most_metadata)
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
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        RuntimeError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        OverflowError,
    ) as problem:
        cause = str(problem).splitlines()[0]
        raise ValueError(f"it is truncated, or not a SigMF archive ({cause})") from None


def _open_zip(path: Path, most_metadata: int) -> tuple[bytes, Stretch]:
    with zipfile.ZipFile(path) as archive:
        meta, data = map(archive.getinfo, _pair_in(archive.namelist()))
        if meta.file_size > most_metadata or data.file_size > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"it unpacks to over the limit of {most_metadata} bytes of metadata, "
                f"or {MAX_UNPACKED_BYTES} of data"
            )
        with archive.open(data) as file:
            return archive.read(meta), Stretch(scratch_copy(file), 0, data.file_size)


def _pair(archive: tarfile.TarFile, most_bytes: int) -> tuple[tarfile.TarInfo, tarfile.TarInfo]:
    members = {}
    for count, member in enumerate(archive):
        if count >= MAX_MEMBERS:
            raise ValueError(f"it has more than the limit of {MAX_MEMBERS} members")
        if member.offset_data + member.size > most_bytes:
            raise ValueError(f"it is truncated, or unpacks to over the limit of {most_bytes} bytes")
        if member.isfile() and not member.issparse():
            members[member.name] = member
    meta, data = _pair_in(members)
    return members[meta], members[data]


def _pair_in(members: Collection[str]) -> tuple[str, str]:
    metas = [
        name
        for name in members
        if name.endswith(".sigmf-meta") and not PurePosixPath(name).name.startswith("._")  # macOS
    ]
    if len(metas) != 1:
        raise ValueError(f"it holds {len(metas)} recordings; unpack it, and name one")
    if (data := metas[0].removesuffix("meta") + "data") not in members:
        raise ValueError(f"its data file, {data}, is missing")
    return metas[0], data


@contextlib.contextmanager
def _opened(archive: tarfile.TarFile, member: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    file = archive.extractfile(member)
    assert file
    with file:
        yield file


def write_archive(path: Path, name: str, metadata: bytes, data: IO[bytes]) -> None:
    """Of the kind that `name`, the file's final one, says."""
    suffix = next((each for each in SUFFIXES if name.lower().endswith(each)), "")
    stem, packing = name[: len(name) - len(suffix)], suffix.removeprefix(".sigmf").lstrip(".")
    contents = {
        f"{stem}/{stem}.sigmf-meta": io.BytesIO(metadata),
        f"{stem}/{stem}.sigmf-data": data,
    }
    data.seek(0)
    if packing == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
            for member_name, content in contents.items():
                with zipped.open(member_name, "w", force_zip64=True) as file:
                    shutil.copyfileobj(content, file)
        return
    mode: Any = f"w:{packing}"
    with tarfile.open(path, mode, format=tarfile.PAX_FORMAT) as archive:
        for member_name, content in contents.items():
            member = tarfile.TarInfo(member_name)
            member.size, member.mtime = content.seek(0, io.SEEK_END), int(time.time())
            content.seek(0)
            archive.addfile(member, content)
