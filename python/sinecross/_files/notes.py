# SPDX-License-Identifier: GPL-3.0-or-later
"""What a SigMF recording says of itself beyond its samples, to be passed on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

# These describe the stored bytes, which do not stay as they are.
_OF_THE_FILE = {
    f"core:{name}"
    for name in (
        "collection", "data_doi", "dataset", "datatype", "extensions", "meta_doi", "metadata_only",
        "num_channels", "offset", "recorder", "sample_rate", "sha512", "trailing_bytes", "version",
    )
}  # fmt: skip
START, COUNT = "core:sample_start", "core:sample_count"

Fields = dict[str, Any]


@dataclass(frozen=True)
class Notes:
    about: Fields = field(default_factory=dict)  # description, author and the like
    extensions: list[Fields] = field(default_factory=list)
    annotations: list[Fields] = field(default_factory=list)

    @classmethod
    def of(cls, fields: Fields, extensions: list[Fields], annotations: list[Fields]) -> "Notes":
        about = {
            key: value
            for key, value in fields.items()
            if key not in _OF_THE_FILE and not key.startswith("sinecross:")
        }
        others = [each for each in extensions if each.get("name") != "sinecross"]
        return cls(about, others, annotations)

    def moved(self, move: Callable[[Fields], Fields]) -> "Notes":
        annotations = sorted(map(move, self.annotations), key=lambda each: each[START])
        return Notes(self.about, self.extensions, annotations)

    def with_spans(self, label: str, spans: list[tuple[int, int]]) -> "Notes":
        added = [{START: start, COUNT: stop - start, "core:label": label} for start, stop in spans]
        return Notes(self.about, self.extensions, self.annotations + added).moved(dict)


def placed(annotation: Fields, place: Callable[[int], int]) -> Fields:
    """On other items: `place` maps the index of an item."""
    first = max(place(annotation[START]), 0)
    if COUNT not in annotation:
        return annotation | {START: first}
    end = place(annotation[START] + annotation[COUNT])
    return annotation | {START: first, COUNT: max(end - first, min(annotation[COUNT], 1))}
