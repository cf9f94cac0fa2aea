# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata whose list of captures is too long to hold, as a recording of bursts has."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import ijson

LONG_BYTES = 2**22
MANY_CAPTURES = 1000


def _items(path: Path, prefix: str) -> Iterator[Any]:
    with path.open("rb") as file:
        yield from ijson.items(file, prefix, use_float=True)


@dataclass(frozen=True)
class StoredCaptures:
    """Reads the list anew each time that it is gone through."""

    path: Path

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for fields in _items(self.path, "captures.item"):
            if not isinstance(fields, dict):
                raise ValueError("captures must be a list of objects")
            yield fields


def read_lazily(path: Path) -> dict[str, Any] | None:
    """None if the file is short, is no strict JSON, or is long for another reason."""
    if path.stat().st_size < LONG_BYTES:
        return None
    captures = StoredCaptures(path)
    try:
        if next(islice(captures, MANY_CAPTURES, None), None) is None:
            return None
        annotations = list(_items(path, "annotations.item"))
    except ijson.JSONError:
        return None
    head = next(_items(path, "global"), None)
    return {"global": head, "annotations": annotations, "captures": captures}
