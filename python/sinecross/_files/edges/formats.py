# SPDX-License-Identifier: GPL-3.0-or-later
"""The formats of edges, and how each is recognised."""

import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from ..._method.edges.capture import Batch, EdgeCapture
from ..inputs import HEAD_BYTES, STDIN, head_of, is_regular, open_input
from ..recordings.formats import MAGIC as SOUND_MAGIC
from .channels import SeveralChannels
from .moving_channel import moving_channel
from .npy import read_npy
from .request import Request
from .saleae import read_saleae
from .sigrok import read_session
from .spice import read_spice
from .table import read_table
from .text import as_text
from .traces import read_sound
from .vcd import read_vcd
from .words import WORD_FORMATS, read_words


@dataclass(frozen=True)
class Format:
    read: Callable[[Request], EdgeCapture]
    magic: bytes | None = None  # a pattern


FORMATS = {
    "csv": Format(read_table),
    "vcd": Format(read_vcd),
    "npy": Format(read_npy, b"\x93NUMPY"),
    "sr": Format(read_session, b"PK\x03\x04"),
    "saleae": Format(read_saleae, b"<SALEAE>"),
    "sound": Format(read_sound, b"|".join(SOUND_MAGIC.values())),
    "spice": Format(read_spice, rb"Title:([^\n]*\n){1,4}Plotname:|T\0i\0t\0l\0e\0:\0"),
    **{name: Format(partial(read_words, name)) for name in WORD_FORMATS},
}
MAKERS = {
    "a Rigol oscilloscope": (rb"\x01\xff\xff\xff\xa6\xa5|\xa5\xa5..[D\0]|RG0\d...\0", ["dho"]),
    "a Tektronix oscilloscope": (rb"..:WFM#00|:WFMP", ["isf"]),
    "a Keysight oscilloscope": (rb"AG[01]\d...\0", []),
    "a LeCroy oscilloscope": (rb".{0,32}WAVEDESC", ["trc"]),
    "PicoScope": (rb"(?!)", ["psdata", "pssettings"]),
    "an oscilloscope": (rb"(?!)", ["wfm", "wdf"]),
}


def recognise(head: bytes, path: Path) -> str:
    for name, each in FORMATS.items():
        if each.magic and re.match(each.magic, head, re.DOTALL):
            return name
    suffix = path.suffix.lower()[1:]
    if suffix in WORD_FORMATS:
        return suffix
    for maker, (magic, suffixes) in MAKERS.items():
        if re.match(magic, head, re.DOTALL) or (suffix in suffixes and b"\0" in head):
            raise ValueError(f"it is in the binary format of {maker}; export the trace as CSV")
    if re.search(r"^\s*\$[a-z]{3}", as_text(head), re.MULTILINE | re.IGNORECASE):
        return "vcd"
    return "vcd" if suffix == "vcd" else "csv"


def may_be_capture(path: Path) -> bool:
    """False for a name that stands for no file, such as the stem of a crossing file."""
    return path == STDIN or (path.exists() and not path.is_dir())


def holds_capture(path: Path) -> bool:
    """Whether a file shows itself to be one, by its content or its name."""
    if not may_be_capture(path):
        return False
    head = head_of(path)
    try:
        name = recognise(head, path)
    except ValueError as problem:
        return "binary format" in str(problem)  # which the reader will name
    return name not in ("csv", "sound") or name == "csv" and bool(re.search(r"\d", as_text(head)))


def open_capture(
    path: Path,
    unit: Decimal | None = None,
    channel: str | None = None,
    reference: str | None = None,
    progress: Callable[[int], object] = lambda _: None,
    *,
    format_name: str | None = None,
    inputs: tuple[str, str] | None = None,
    baud: int | None = None,
    threshold: float | None = None,
) -> EdgeCapture:
    """The arguments are those of a Request. The file stays open until its last batch."""
    options: dict[str, Any] = {"format_name": format_name, "inputs": inputs}
    stream, opened_at = open_input(path, baud), time.monotonic()
    try:
        if not (head := stream.peek(HEAD_BYTES)[:HEAD_BYTES]):
            raise ValueError("it is empty")
        name = format_name or recognise(head, path)
        if inputs and name != "csv":
            raise ValueError("--rising and --falling are for tables that name each edge's input")
        request = Request(path, stream, unit, channel, reference, inputs, progress, threshold)
        capture = FORMATS[name].read(request)
        if threshold is not None and not capture.slicer:
            raise ValueError("--threshold is for analog traces, and this holds edges")
    except SeveralChannels as several:
        stream.close()
        if not is_regular(path):  # a pipe cannot be read once for each
            raise
        channel = moving_channel(
            several, lambda name: open_capture(path, unit, name, reference, **options)
        )
        found = open_capture(
            path, unit, channel, reference, progress, threshold=threshold, **options
        )
        found.channel_name = found.channel_name or channel
        return found
    except BaseException:
        stream.close()
        raise
    capture.live_since = None if is_regular(path) else opened_at

    def closing(batches: Iterator[Batch]) -> Iterator[Batch]:
        with stream:
            yield from batches

    capture.batches = closing(capture.batches)
    return capture
