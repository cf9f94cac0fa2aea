# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens what the user named: a file, a FIFO, a serial device, or - for standard input."""

import atexit
import errno
import functools
import io
import os
import re
import shutil
import stat
import tempfile
import termios
from pathlib import Path
from typing import IO, Any

STDIN = Path("-")
HEAD_BYTES = 512  # by which a format is recognised


class _Stream(io.FileIO):
    """A pipe or a port, whose first read waits for enough bytes to tell the format by."""

    _wanted = HEAD_BYTES

    def readinto(self, buffer: Any) -> int:
        view, count = memoryview(buffer).cast("B"), 0
        wanted, self._wanted = min(self._wanted, len(view)), 1
        while count < wanted and (more := read_some(self.fileno(), view[count:])):
            count += more
        return count


def read_some(descriptor: int, buffer: Any) -> int:
    """Returns 0 at the end. A port ends when it hangs up, or when the user interrupts."""
    try:
        return os.readv(descriptor, [buffer])
    except OSError as problem:
        if problem.errno in (errno.EIO, errno.ENXIO, errno.ENODEV) and _is_device(descriptor):
            return 0
        raise
    except KeyboardInterrupt:
        if os.isatty(descriptor):
            return 0
        raise


def _is_device(descriptor: int) -> bool:
    return stat.S_ISCHR(os.fstat(descriptor).st_mode)


def open_input(path: Path, baud: int | None = None) -> io.BufferedReader:
    """`baud` sets a serial port, and means nothing to anything else."""
    speed = None if baud is None else _speed(baud)
    if path == STDIN:
        if os.isatty(0):
            raise ValueError("- stands for a pipe, but standard input is a terminal")
        return io.BufferedReader(_Stream(os.dup(0)))
    if is_regular(path):
        return io.BufferedReader(io.FileIO(path))
    # A port would wait for a carrier that no board gives; a FIFO must wait for its writer.
    no_wait = os.O_NOCTTY | os.O_NONBLOCK * path.is_char_device()
    raw = _Stream(str(path), opener=lambda name, flags: os.open(name, flags | no_wait))
    if raw.isatty():
        _make_raw(raw.fileno(), speed)
    os.set_blocking(raw.fileno(), True)
    return io.BufferedReader(raw)


def _speed(baud: int) -> int:
    if baud <= 0 or not hasattr(termios, f"B{baud}"):
        known = sorted(int(name[1:]) for name in dir(termios) if re.fullmatch("B[0-9]{4,}", name))
        raise ValueError(f"a port cannot be set to {baud} baud; use {', '.join(map(str, known))}")
    return int(getattr(termios, f"B{baud}"))


def _make_raw(port: int, speed: int | None) -> None:
    """8 bits, no parity and no flow control, and nothing is translated, edited or echoed."""
    _, _, control, _, *speeds, characters = termios.tcgetattr(port)
    control &= ~(termios.CSIZE | termios.PARENB | termios.CSTOPB | termios.CRTSCTS)
    control |= termios.CS8 | termios.CREAD | termios.CLOCAL
    characters[termios.VMIN], characters[termios.VTIME] = 1, 0
    speeds = speeds if speed is None else [speed, speed]
    termios.tcsetattr(port, termios.TCSANOW, [0, 0, control, 0, *speeds, characters])


def is_regular(path: Path) -> bool:
    return path != STDIN and path.is_file()


@functools.cache
def _scratch() -> str:
    folder = tempfile.mkdtemp(prefix="sinecross-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def scratch_copy(stream: IO[bytes]) -> Path:
    """For input that must be read twice, or out of order. It lasts until the program ends."""
    with tempfile.NamedTemporaryFile(dir=_scratch(), delete=False) as copy:
        shutil.copyfileobj(stream, copy)
    return Path(copy.name)
