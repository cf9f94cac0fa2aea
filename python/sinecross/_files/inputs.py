# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens what the user named: a file, a FIFO, a serial device, or - for standard input."""

import atexit
import contextlib
import errno
import fcntl
import functools
import io
import os
import re
import select
import shutil
import stat
import tempfile
import termios
from pathlib import Path
from typing import IO, Any

from .._checks import blaming
from . import ending

STDIN = Path("-")
HEAD_BYTES = 512  # by which a format is recognised


class _Stream(io.FileIO):
    """A pipe or a port, whose first read waits for enough bytes to tell the format by."""

    _wanted = HEAD_BYTES

    def readinto(self, buffer: Any) -> int:
        view, count = memoryview(buffer).cast("B"), 0
        wanted, self._wanted = min(self._wanted, len(view)), 1
        while count < wanted and (more := read_some(self.fileno(), view[count:])) != 0:
            count += more or 0
            if more:
                ending.note_endless_source()
        if wanted and not count:
            ending.note_end_of_source()
        return count


def read_some(descriptor: int, buffer: Any) -> int | None:
    """None if nothing came for a moment. 0 at the end, which a hang-up or a signal is too."""
    if ending.is_due():
        return 0
    try:
        if not select.select([descriptor], [], [], 0.05)[0]:
            return None
        count = os.readv(descriptor, [buffer])
        # A port gives nothing too if another program has taken the bytes first.
        return None if not count and _is_connected_port(descriptor) else count
    except BlockingIOError:
        return None
    except OSError as problem:
        is_device = stat.S_ISCHR(os.fstat(descriptor).st_mode)
        if is_device and problem.errno in (errno.EIO, errno.ENXIO, errno.ENODEV):
            return 0
        raise


def _is_connected_port(descriptor: int) -> bool:
    poll = select.poll()
    poll.register(descriptor, 0)  # a hang-up is always reported
    return os.isatty(descriptor) and not poll.poll(0)


def _keep_others_out(descriptor: int) -> None:
    """Most programs ignore pyserial's lock, but none can ignore this, unless it runs as root."""

    def release() -> None:
        with contextlib.suppress(OSError):
            fcntl.ioctl(descriptor, termios.TIOCNXCL)

    fcntl.ioctl(descriptor, termios.TIOCEXCL)
    atexit.register(release)


_peeked: dict[Path, io.BufferedReader] = {}  # pipes, which can be opened only once


def head_of(path: Path) -> bytes:
    """Its first bytes, which stay there for open_input()."""
    stream = open_input(path)
    head = stream.peek(HEAD_BYTES)[:HEAD_BYTES]
    if is_regular(path):
        stream.close()
    else:
        _peeked[path] = stream
    return head


def open_input(path: Path, baud: int | None = None) -> io.BufferedReader:
    """`baud` sets a serial port, and means nothing to anything else."""
    if baud is not None and baud <= 0:
        raise ValueError(f"a port cannot be set to {baud} baud")
    if path in _peeked:
        return _peeked.pop(path)
    if path == STDIN:
        if os.isatty(0):
            raise ValueError("- stands for a pipe, but standard input is a terminal")
        return io.BufferedReader(_Stream(os.dup(0)))
    if is_regular(path):
        return io.BufferedReader(io.FileIO(path))
    if path.is_char_device() or re.match(r"/dev/(tty|cu\.|serial/)|COM\d+$", str(path)):
        return io.BufferedReader(_Stream(_open_device(str(path), baud)))
    return io.BufferedReader(_Stream(path))


def _open_device(name: str, baud: int | None) -> int:
    import serial
    from serial.tools.list_ports import comports

    if not os.path.exists(name):
        ports = ", ".join(f"{each.device} ({each.description})" for each in comports())
        raise ValueError(f"there is no port {name}; this computer's ports: {ports or 'none'}")
    in_use = ValueError(f"the port {name} is in use by another program")
    try:  # a blocking call would wait for a carrier that no board gives
        descriptor = os.open(name, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    except OSError as problem:
        raise in_use if problem.errno == errno.EBUSY else problem from None
    with open(descriptor, "rb", 0) as device:
        if not device.isatty():
            return os.dup(device.fileno())
        speeds = {code: rate for rate, code in serial.Serial.BAUDRATE_CONSTANTS.items()}
        speeds |= {getattr(termios, f"B{rate}", 0): rate for rate in serial.Serial.BAUDRATES}
        if not (baud := baud or speeds.get(termios.tcgetattr(device)[4])):
            raise ValueError(f"the speed of {name} is not known; give --baud")
        try:
            with serial.Serial(name, baud, exclusive=True) as port:
                _keep_others_out(os.dup(port.fileno()))
                return os.dup(port.fileno())  # the lock goes with it
        except serial.SerialException as problem:
            if problem.errno == errno.EWOULDBLOCK:
                raise in_use from None
            raise


def is_regular(path: Path) -> bool:
    return path != STDIN and path.is_file()


@functools.cache
def _scratch() -> str:
    folder = tempfile.mkdtemp(prefix="sinecross-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def scratch_copy(stream: IO[bytes]) -> Path:
    """For input that must be read twice, or out of order. It lasts until the program ends."""
    with (
        blaming(tempfile.gettempdir()),
        tempfile.NamedTemporaryFile(dir=_scratch(), delete=False) as copy,
    ):
        shutil.copyfileobj(stream, copy)
    return Path(copy.name)
