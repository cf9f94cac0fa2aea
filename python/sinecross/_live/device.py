# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens an osmosdr source, but never with a string that would start discovery."""

import contextlib
import ctypes
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

Tuned = TypeVar("Tuned")

KNOWN_KEYS = [
    "airspy",
    "airspyhf",
    "bladerf",
    "cloudiq",
    "cloudsdr",
    "fcd",
    "file",
    "freesrp",
    "hackrf",
    "miri",
    "netsdr",
    "osmosdr",
    "redpitaya",
    "rfspace",
    "rtl",
    "rtl_tcp",
    "sdr-ip",
    "sdr-iq",
    "sdrplay",
    "soapy",
    "uhd",
    "xtrx",
]
_RFSPACE_ALIASES = ("cloudiq", "cloudsdr", "netsdr", "sdr-ip", "sdr-iq")


def _split(text: str, separator: str) -> list[str]:
    """As the driver splits: single quotes group and vanish, and a backslash escapes."""
    parts, quoted = [""], False
    characters = iter(text)
    for char in characters:
        if char == "\\":
            parts[-1] += next(characters, "")
        elif char == "'":
            quoted = not quoted
        elif char == separator and not quoted:
            parts.append("")
        else:
            parts[-1] += char
    return parts


def _require_complex_floats(path: Path) -> None:
    from .._files.recordings.formats import recognise
    from .._files.sigmf import Dataset

    kind = recognise(path)
    if kind == "sigmf" and path.suffix.lower() == ".sigmf-data":
        kind = Dataset(path).data.datatype.name
    if kind not in (None, "cf32_le"):
        raise ValueError(
            f"the driver would read {path} as raw complex floats, which it is not; convert it with "
            "`sinecross roundtrip IN OUT.cf32`"
        )


class Device:
    def __init__(self, text: str) -> None:
        # The driver knows only single quotes, and its manual doubles the backslashes for Python.
        self.text = re.sub(r"""subdev=["'\\]+([^"'\\]*)["'\\]+""", r"subdev='\1'", text.strip())
        words = [word for word in _split(self.text, " ") if word]
        devices = [word for word in words if not re.fullmatch("numchan=[0-9]+", word)] or [""]
        if any(word != "numchan=1" for word in words if word not in devices):
            raise ValueError(f"the device {text!r} asks for several channels; use numchan=1")
        if len(devices) > 1:
            raise ValueError(
                f"the device {text!r} has a space, which osmosdr takes for a second device; join "
                "arguments with commas, and put a path in single quotes"
            )
        if re.search(r"file='[^']*,", self.text):
            raise ValueError(f"osmosdr cannot read the path in {text!r}, since it has a comma")
        self._word = re.sub(r"^numchan=1 +| +numchan=1$", "", self.text)
        pairs = (argument.partition("=") for argument in _split(devices[0], ","))
        self.arguments = {key: value for key, _, value in pairs}
        keys = [key for key in self.arguments if key in KNOWN_KEYS]
        if len(keys) != 1:
            raise ValueError(
                f"the device {text!r} names {'several' if keys else 'no known'} kind"
                f"{'s' if keys else ''} of radio; use one of {', '.join(KNOWN_KEYS)}, as in rtl=0"
            )
        self.key = keys[0]
        self.rate = self._plain_rate()
        if self.key == "file" and not os.path.exists(self.arguments["file"]):
            raise ValueError(f"the device's file, {self.arguments['file']}, does not exist")
        if self.key == "file":
            _require_complex_floats(Path(self.arguments["file"]))

    def _plain_rate(self) -> float | None:
        """The driver knows no suffixes, as in rate=2.4M, so it is given the number."""
        stated = re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?)([kKMG]?)", self.arguments.get("rate", ""))
        if not stated:
            return None
        rate = float(Decimal(stated[1]).scaleb(3 * " KMG".index(stated[2].upper() or " ")))
        if stated[2]:
            self._word = re.sub(
                rf"(^|,)rate={re.escape(stated[0])}(?=,|$)", rf"\1rate={rate!r}", self._word
            )
        return rate

    def load_driver(self) -> Any:
        """Return the osmosdr module, if it was built with this kind of radio."""
        try:
            with _captured_output():
                import osmosdr
        except ImportError as problem:
            raise ValueError(f"gr-osmosdr is missing ({problem}); install gr-osmosdr") from None
        self._require_driver(osmosdr)
        return osmosdr

    def open(self, osmosdr: Any, rate: float, set_up: Callable[[Any], Tuned]) -> Tuned:
        needs_rate = self.key == "file" and "rate" not in self.arguments
        with _captured_output() as said:
            try:
                return set_up(
                    osmosdr.source(self._word + (f",rate={rate!r}" if needs_rate else ""))
                )
            except (RuntimeError, ValueError, IndexError) as problem:
                cause = str(problem).strip()
        reasons = [line for line in said if "refused" in line.lower() or "unreach" in line.lower()]
        raise ValueError(f"cannot open {self.text}: {'; '.join([cause, *reasons[-1:]])}")

    def _require_driver(self, osmosdr: Any) -> None:
        """To a build without this driver the key is unknown too. Only its banner lists them."""
        with _captured_output() as said, contextlib.suppress(RuntimeError):
            osmosdr.source("file=/dev/null,rate=1,repeat=false")
        banner = re.search(r"built-in source types:(.*)", "\n".join(said))
        built_in = banner[1].split() if banner else []
        if ("rfspace" if self.key in _RFSPACE_ALIASES else self.key) not in built_in:
            listed = ", ".join(built_in) or "none"
            raise ValueError(f"this gr-osmosdr has no {self.key} driver; it has: {listed}")


@contextlib.contextmanager
def _captured_output() -> Iterator[list[str]]:
    """Collects what C++ prints. The list is filled when the block ends."""
    lines: list[str] = []
    with tempfile.TemporaryFile() as file:
        saved = {stream: os.dup(stream) for stream in (1, 2)}
        for stream in saved:
            os.dup2(file.fileno(), stream)
        try:
            yield lines
        finally:
            ctypes.CDLL(None).fflush(None)
            for stream, original in saved.items():
                os.dup2(original, stream)
                os.close(original)
            file.seek(0)
            lines += file.read().decode(errors="replace").splitlines()
