# SPDX-License-Identifier: GPL-3.0-or-later
"""The `sinecross` extension of SigMF; docs/formats.md specifies it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._checks import whole_number
from ..._item_types import ItemType
from ..._native import Stream
from ..notes import COUNT, START, Fields, placed
from ..raw import Datatype
from ..sigmf import Capture, count_field
from ..stream_tags import is_number

VERSION = "1.2.0"
PREFIX = "sinecross:"
SAMPLE_TYPES = {"float32": "f32_le", "int16": "i16_le"}
INT16_SCALE = 65536
INT16_MISSING = -32768
_SINE = ("crossing_rate", "amplitude", "bandwidth")
_BURST = ("padding", "source_length")
_FLAGS = ("seek", "doubtful")


@dataclass(frozen=True)
class Segment:
    """A run of consecutive crossings under one set of parameters."""

    capture: Capture
    stream: Stream

    def fields(self) -> dict[str, Any]:
        own = {name: getattr(self.stream, name) for name in ("index", *_SINE)}
        for name in ("source_rate", *_BURST, *_FLAGS, "noisy"):
            if value := getattr(self.stream, name):
                own[name] = value
        return self.capture.fields() | {PREFIX + name: value for name, value in own.items()}

    def least_version(self) -> str:
        if self.stream.seek or self.stream.doubtful:
            return VERSION
        return "1.1.0" if self.stream.padding else "1.0.0"

    def at(self, item: int) -> "Segment":
        """The same run, described from a later item of the file."""
        ahead = item - self.capture.start
        time = self.capture.time
        if time is not None:
            time += ahead / Fraction(self.stream.crossing_rate)
        return Segment(
            replace(self.capture, start=item, time=time),
            self.stream.later(ahead),
        )


def stream_in(capture_fields: dict[str, Any]) -> Stream:
    def number(name: str, default: object = "missing") -> Any:
        value = capture_fields.get(PREFIX + name, default)
        if not is_number(value):
            raise ValueError(f"{name} is {value}; it must be a number")
        return value

    rate, amplitude, bandwidth = (float(number(name)) for name in _SINE)
    index = whole_number("index", number("index"), 1 - 2**62, 2**62 - 1)
    if source_rate := float(number("source_rate", 0)):
        _native.check_rate("source_rate", source_rate)
    padding, length = (whole_number(key, number(key, 0), 0, 10**13) for key in _BURST)
    seek, doubtful = (capture_fields.get(PREFIX + key) is True for key in _FLAGS)
    stream = Stream(rate, amplitude, bandwidth, index, source_rate, padding, length, seek, doubtful)
    stream.noisy = capture_fields.get(PREFIX + "noisy") is True
    return Stream.from_pmt(stream.to_pmt())  # which checks it


_AT_SOURCE = {START: PREFIX + "source_start", COUNT: PREFIX + "source_count"}


def onto_crossings(annotation: Fields, stream: Stream) -> Fields:
    """Its place in the source stays with it, since crossings may be coarser."""
    ratio = Fraction(stream.crossing_rate) / Fraction(stream.source_rate)
    exact = {own: annotation[key] for key, own in _AT_SOURCE.items() if key in annotation}
    return placed(annotation, lambda sample: round(sample * ratio) - stream.index) | exact


def onto_samples(annotation: Fields, stream: Stream, rate: float, first_sample: int) -> Fields:
    plain = {key: value for key, value in annotation.items() if key not in _AT_SOURCE.values()}
    first, items_rate = stream.index, stream.crossing_rate
    if _AT_SOURCE[START] in annotation and stream.source_rate:
        plain |= {
            key: count_field(annotation, own)
            for key, own in _AT_SOURCE.items()
            if own in annotation
        }
        first, items_rate = 0, stream.source_rate
    ratio = Fraction(rate) / Fraction(items_rate)
    return placed(plain, lambda item: round((first + item) * ratio) - first_sample)


def datatype_for(items: ItemType, sample_type: str) -> Datatype:
    if sample_type not in SAMPLE_TYPES:
        raise ValueError(f"sample_type is {sample_type!r}; it must be float32 or int16")
    return Datatype(("c" if items.is_complex else "r") + SAMPLE_TYPES[sample_type])


def pack(offsets: NDArray[Any], datatype: Datatype) -> NDArray[Any]:
    parts = offsets.view(np.float32)
    if datatype.part.kind == "f":
        return parts.astype(datatype.part)
    with np.errstate(invalid="ignore", over="ignore"):
        codes = np.rint(parts * INT16_SCALE)
        return np.where(np.abs(codes) < -INT16_MISSING, codes, INT16_MISSING).astype(datatype.part)


def unpack(stored: NDArray[Any], datatype: Datatype) -> NDArray[Any]:
    if datatype.part.kind == "i":
        stored = np.where(stored == INT16_MISSING, np.nan, stored / INT16_SCALE)
    return stored.astype(np.float32).view(datatype.items.dtype)
