# SPDX-License-Identifier: GPL-3.0-or-later
"""What ordinary SigMF recordings and crossing files have in common."""

import contextlib
import hashlib
import json
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from .archive import Stretch, is_archive, is_archive_name, open_archive, write_archive
from .iso_time import format_time, parse_time
from .long_metadata import StoredCaptures, read_lazily
from .notes import COUNT, START, Notes, placed
from .raw import Datatype, RawData
from .staging import staged
from .stream_tags import is_number

SIGMF_VERSION = "1.2.0"
MAX_METADATA_BYTES = 2**26
MAX_CHANNELS = 2**16
SUFFIXES = (".sigmf-meta", ".sigmf-data")


def file_pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from the name of either or their common stem."""
    if path.name in ("", ".."):
        raise ValueError(f"{str(path)!r} is a folder or has no name; name a file")
    if path.suffix.lower() == ".sigmf-collection":
        raise ValueError(f"{path} is a SigMF collection; name one of its .sigmf-meta files")
    stem = path.stem if path.suffix.lower() in (*SUFFIXES, ".sigmf") else path.name
    upper_case = path.suffix in map(str.upper, SUFFIXES)
    meta, data = (path.parent / (stem + (end.upper() if upper_case else end)) for end in SUFFIXES)
    return meta, data


def is_sigmf_name(path: Path) -> bool:
    return path.suffix.lower() in (*SUFFIXES, ".sigmf-collection") or is_archive_name(path)


def is_sigmf_input(path: Path) -> bool:
    return (
        is_sigmf_name(path)
        or is_archive(path)
        or (not path.is_file() and file_pair(path)[0].is_file())
    )


@dataclass(frozen=True)
class Capture:
    """From item `start` on: the centre frequency, and that item's time in seconds since 1970."""

    start: int
    frequency: float | None = None
    time: Fraction | None = None
    lost: int = 0  # samples that were taken before it, but not stored

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"core:sample_start": self.start}
        if self.frequency is not None:
            fields["core:frequency"] = self.frequency
        if self.time is not None and -6e10 < self.time < 2.5e11:  # years 69 to 9892
            fields["core:datetime"] = format_time(self.time)
        return fields


class Dataset:
    """A checked metadata file, and the data that it describes."""

    def __init__(self, path: Path) -> None:
        archived = is_archive(path)
        self.path = path if archived else file_pair(path)[0]
        try:
            if archived:
                text, stored = open_archive(path, MAX_METADATA_BYTES)
                self._parse(_decoded(text))
            else:
                self._parse(read_lazily(self.path) or _decoded(_read(self.path)))
                stored = self._beside(file_pair(path)[1])
            self._stored, self.data = stored, self._samples_in(stored)
        except ValueError as problem:
            raise ValueError(f"{self.path}: {problem}") from None

    def verify(self) -> None:
        """Refuses data that is not as the metadata says, or that we would misread."""
        for name, entry in self.extensions.items():
            if entry.get("optional") is False and name != "sinecross":
                raise ValueError(
                    f"{self.path} requires the extension {name!r}, which gr-sinecross does not know"
                )
        if stated := self.globals.get("core:sha512"):
            digest, stored = hashlib.sha512(), self._stored
            whole = RawData(stored.path, Datatype("ru8"), stored.start, stored.size)
            for part in whole.parts(0, whole.length):
                digest.update(part.data)
            if digest.hexdigest() != str(stated).lower():
                raise ValueError(
                    f"{self.path}: the data does not match its core:sha512, so it was cut short or "
                    "changed; delete that field to read it anyway"
                )

    def _parse(self, metadata: Any) -> None:
        if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
            raise ValueError("it is not SigMF metadata, which has a 'global' object")
        self.globals: dict[str, Any] = metadata["global"]
        captures = metadata.get("captures")
        self.capture_fields: Iterable[dict[str, Any]] = (
            captures
            if isinstance(captures, StoredCaptures)
            else _objects(metadata, "captures") or [{}]
        )
        if major_version(self.globals.get("core:version", "1")) > 1:
            version = self.globals["core:version"]
            raise ValueError(f"SigMF version {version} is newer than 1, which this release reads")
        if isinstance(early := self.globals.get("core:extensions"), dict):  # before version 1
            self.globals["core:extensions"] = [
                {
                    "name": name,
                    "version": "0.0.0" if need == "optional" else need,
                    "optional": need == "optional",
                }
                for name, need in early.items()
            ]
        extensions = _objects(self.globals, "core:extensions")
        self.extensions = {str(entry.get("name")): entry for entry in extensions}
        self.rate = _number(self.globals, "core:sample_rate")

        first_item = count_field(self.globals, "core:offset")
        self._first_item = first_item
        latest = -1
        for capture, fields in self.captures():
            if capture.start < latest:
                raise ValueError("its captures are not in the order of core:sample_start")
            if latest >= 0 and count_field(fields, "core:header_bytes"):
                raise ValueError("core:header_bytes is supported on the first capture only")
            latest = capture.start

        annotations = [
            each
            | {key: count_field(each, key) for key in (START, COUNT) if key in each or key == START}
            for each in _objects(metadata, "annotations")
        ]
        for each in (each for each in annotations if COUNT not in each):  # it ends with its capture
            starts = (capture.start + first_item for capture, _ in self.captures())
            if end := next((start for start in starts if start > each[START]), None):
                each[COUNT] = end - each[START]
        self.notes = Notes.of(self.globals, extensions, annotations).moved(
            lambda each: placed(each, lambda item: item - first_item)
        )

    def captures(self) -> Iterator[tuple[Capture, dict[str, Any]]]:
        """Each with all its fields."""
        lead = None  # of core:global_index over core:sample_start
        for fields in self.capture_fields:
            start, before = count_field(fields, "core:sample_start"), lead
            lead = (
                count_field(fields, "core:global_index") - start
                if "core:global_index" in fields
                else before or 0
            )
            time = parse_time(fields["core:datetime"]) if "core:datetime" in fields else None
            lost = 0 if before is None else lead - before
            yield (
                Capture(
                    max(start - self._first_item, 0), _number(fields, "core:frequency"), time, lost
                ),
                fields,
            )

    def _beside(self, data_path: Path) -> Stretch:
        if "core:dataset" in self.globals:
            data_path = self.path.parent / Path(str(self.globals["core:dataset"])).name
        if not data_path.is_file():
            raise ValueError(f"its data file, {data_path}, is missing")
        return Stretch(data_path, 0, data_path.stat().st_size)

    def _samples_in(self, stored: Stretch) -> RawData:
        header = count_field(next(iter(self.capture_fields), {}), "core:header_bytes")
        channels = count_field(self.globals, "core:num_channels") or 1
        if channels > MAX_CHANNELS:
            raise ValueError(f"{channels} channels are over the limit of {MAX_CHANNELS}")
        size = stored.size - header - count_field(self.globals, "core:trailing_bytes")
        datatype = Datatype(str(self.globals.get("core:datatype", "")))
        return RawData(stored.path, datatype, stored.start + header, max(size, 0), channels)


def _read(path: Path) -> bytes:
    if (size := path.stat().st_size) > MAX_METADATA_BYTES:
        raise ValueError(f"{size} bytes of metadata is over the limit of {MAX_METADATA_BYTES}")
    return path.read_bytes()


def _decoded(text: bytes) -> Any:
    if not text:
        raise ValueError("the file is empty")
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except (ValueError, RecursionError) as problem:
        raise ValueError(f"it is truncated, or not JSON: {problem}") from None


def _objects(fields: dict[str, Any], key: str) -> list[dict[str, Any]]:
    value = fields.get(key, [])
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        raise ValueError(f"{key} must be a list of objects")
    return value


def _number(fields: dict[str, Any], key: str) -> float | None:
    if key in fields and not is_number(fields[key]):
        raise ValueError(f"{key} is {fields[key]!r}; it must be a finite number")
    return float(fields[key]) if key in fields else None


def count_field(fields: dict[str, Any], key: str) -> int:
    value = fields.get(key, 0)
    if not is_number(value) or value != int(value) or not 0 <= value < 2**62:
        raise ValueError(f"{key} is {value!r}; it must be a whole number, 0 or more")
    return int(value)


def major_version(version: object) -> int:
    match = re.match(r"v?([0-9]{1,9})", str(version))
    if not match:
        raise ValueError(f"the version {version!r} must look like 1.0.0")
    return int(match[1])


def metadata_text(datatype: str, rate: float, captures: list[dict[str, Any]], notes: Notes) -> str:
    fields = {"core:datatype": datatype, "core:version": SIGMF_VERSION, "core:sample_rate": rate}
    extensions = {"core:extensions": notes.extensions} if notes.extensions else {}
    metadata = {
        "global": fields | {"core:recorder": "gr-sinecross"} | extensions | notes.about,
        "annotations": notes.annotations,
        "captures": captures,  # last, so that a recording can add to them in place
    }
    return json.dumps(metadata, indent=2, allow_nan=False) + "\n"


def pair_to_write(path: Path) -> tuple[Path, Path]:
    """A bare stem stands for a crossing file, so it never replaces a pair of another kind."""
    meta, data = file_pair(path)
    if not is_sigmf_name(path) and (meta.is_file() or data.is_file()):
        with contextlib.suppress(OSError), meta.open("rb") as file:
            if re.search(rb'"name":\s*"sinecross"', file.read(2**20)):
                return meta, data
        raise ValueError(
            f"{meta if meta.is_file() else data} exists, and is no crossing file; give the output "
            f"another name, or name {meta.name} in full to replace it"
        )
    return meta, data


def output_name(path: Path) -> Path:
    return path if is_archive_name(path) else file_pair(path)[0]


@contextlib.contextmanager
def create(path: Path, metadata: Callable[[], Iterable[str]]) -> Iterator[IO[bytes]]:
    """Yield a file for the data. The pair, or the archive, appears when the block succeeds.

    `metadata` gives its text in pieces.
    """
    meta, data = pair_to_write(path)
    if is_archive_name(path):
        with (
            staged(path) as (draft,),
            tempfile.TemporaryFile(dir=path.resolve().parent) as file,
        ):
            yield file
            write_archive(draft, path.name, "".join(metadata()).encode(), file)
    else:
        with staged(data, meta) as drafts, drafts[0].open("wb") as file:
            yield file
            with drafts[1].open("w") as text:
                text.writelines(metadata())
