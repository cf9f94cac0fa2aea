# SPDX-License-Identifier: GPL-3.0-or-later
"""A piece of a tagged stream, outside a flowgraph."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Tag(NamedTuple):
    offset: int  # from the start of its chunk
    key: str
    value: Any  # a PMT


@dataclass
class Chunk:
    items: NDArray[Any]
    tags: list[Tag] = field(default_factory=list)
