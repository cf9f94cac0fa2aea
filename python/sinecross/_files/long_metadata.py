# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata whose list of captures is too long to hold, as a recording of bursts has."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

STEP = 2**20
_LIST_START = re.compile(rb'"captures"\s*:\s*\[')
_LIST_END = re.compile(rb"\]\s*\}\s*\Z")
_NEXT = re.compile(r"[^\s,]")


@dataclass(frozen=True)
class StoredCaptures:
    """Reads the list anew each time that it is gone through."""

    path: Path

    def __iter__(self) -> Iterator[dict[str, Any]]:
        decoder = json.JSONDecoder(parse_constant=lambda _: None)
        with self.path.open("rb") as file:
            start = _LIST_START.search(file.read(STEP))
            file.seek(start.end() if start else 0)
            text, at = "", 0
            while True:
                if len(text) - at < STEP // 2:
                    text, at = text[at:] + file.read(STEP).decode("latin-1"), 0
                at = found.start() if (found := _NEXT.search(text, at)) else len(text)
                if text.startswith("]", at):
                    return
                if at < len(text) or not file.peek(1):
                    fields, at = decoder.raw_decode(text, at)
                    if not isinstance(fields, dict):
                        raise ValueError("captures must be a list of objects")
                    yield fields


def read_lazily(path: Path) -> dict[str, Any] | None:
    """None if the file is short, or its captures do not come last, as they do in ours."""
    if path.stat().st_size < 4 * STEP:
        return None
    with path.open("rb") as file:
        start = _LIST_START.search(head := file.read(STEP))
        file.seek(-4096, 2)
        if not start or not _LIST_END.search(file.read()):
            return None
    try:
        metadata = json.loads(head[: start.end()] + b"]}", parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        return None
    if not {"global", "annotations"} <= metadata.keys():
        return None
    return dict(metadata, captures=StoredCaptures(path))
