# SPDX-License-Identifier: GPL-3.0-or-later
"""What ordinary SigMF recordings and crossing files have in common."""

import json
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from .iso_time import format_time, parse_time
from .raw import Datatype, RawData
from .stream_tags import is_number

SIGMF_VERSION = "1.2.0"
MAX_METADATA_BYTES = 2**26
SUFFIXES = (".sigmf-meta", ".sigmf-data")


def file_pair(path: Path) -> tuple[Path, Path]:
    """The metadata and data files, from the name of either or their common stem."""
    if path.name in ("", ".."):
        raise ValueError(f"{str(path)!r} is a folder or has no name; name a file")
    stem = path.stem if path.suffix.lower() in (*SUFFIXES, ".sigmf") else path.name
    upper_case = path.suffix in map(str.upper, SUFFIXES)
    meta, data = (path.parent / (stem + (end.upper() if upper_case else end)) for end in SUFFIXES)
    return meta, data


def is_sigmf_name(path: Path) -> bool:
    return path.suffix.lower() in (*SUFFIXES, ".sigmf")


def is_sigmf_input(path: Path) -> bool:
    return is_sigmf_name(path) or (not path.is_file() and file_pair(path)[0].is_file())


@dataclass(frozen=True)
class Capture:
    """From item `start` on: the centre frequency, and that item's time in seconds since 1970."""

    start: int
    frequency: float | None = None
    time: Fraction | None = None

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
        self.path, data_path = file_pair(path)
        if path.suffix.lower() == ".sigmf" and path.is_file() and not self.path.exists():
            raise ValueError(f"{path} is a SigMF archive; unpack it with tar first")
        try:
            self._parse(_load(self.path), data_path)
        except ValueError as problem:
            raise ValueError(f"{self.path}: {problem}") from None

    def _parse(self, metadata: Any, data_path: Path) -> None:
        if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
            raise ValueError("it is not SigMF metadata, which has a 'global' object")
        self.globals: dict[str, Any] = metadata["global"]
        self.capture_fields = _objects(metadata, "captures") or [{}]
        if major_version(self.globals.get("core:version", "1")) > 1:
            version = self.globals["core:version"]
            raise ValueError(f"SigMF version {version} is newer than 1, which this release reads")
        if self.globals.get("core:num_channels", 1) != 1:
            raise ValueError(f"it has {self.globals['core:num_channels']} channels; use one")
        self.extensions = {
            str(entry.get("name")): entry for entry in _objects(self.globals, "core:extensions")
        }
        self.rate = _number(self.globals, "core:sample_rate")

        first_item = count_field(self.globals, "core:offset")
        self.captures = [
            Capture(
                max(count_field(fields, "core:sample_start") - first_item, 0),
                _number(fields, "core:frequency"),
                parse_time(fields["core:datetime"]) if "core:datetime" in fields else None,
            )
            for fields in self.capture_fields
        ]
        starts = [capture.start for capture in self.captures]
        if starts != sorted(starts):
            raise ValueError("its captures are not in the order of core:sample_start")

        header, *later = (count_field(c, "core:header_bytes") for c in self.capture_fields)
        if any(later):
            raise ValueError("core:header_bytes is supported on the first capture only")
        if "core:dataset" in self.globals:
            data_path = self.path.parent / Path(str(self.globals["core:dataset"])).name
        if not data_path.is_file():
            raise ValueError(f"its data file, {data_path}, is missing")
        size = data_path.stat().st_size - header - count_field(self.globals, "core:trailing_bytes")
        datatype = Datatype(str(self.globals.get("core:datatype", "")))
        self.data = RawData(data_path, datatype, header, max(size, 0))


def _load(path: Path) -> Any:
    size = path.stat().st_size
    if size == 0:
        raise ValueError("the file is empty")
    if size > MAX_METADATA_BYTES:
        raise ValueError(f"{size} bytes of metadata is over the limit of {MAX_METADATA_BYTES}")
    try:
        return json.loads(path.read_bytes())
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


def metadata_text(
    datatype: str, rate: float, captures: list[dict[str, Any]], extra: dict[str, Any]
) -> str:
    fields = {"core:datatype": datatype, "core:version": SIGMF_VERSION, "core:sample_rate": rate}
    metadata = {
        "global": fields | {"core:recorder": "gr-sinecross"} | extra,
        "annotations": [],
        "captures": captures,  # last, so that a recording can add to them in place
    }
    return json.dumps(metadata, indent=2, allow_nan=False) + "\n"
