# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens what the user named: a file, a FIFO, a serial device, or - for standard input."""

import atexit
import functools
import io
import os
import shutil
import tempfile
import termios
import tty
from pathlib import Path
from typing import IO

STDIN = Path("-")
HEAD_BYTES = 512  # by which a format is recognised


def open_input(path: Path) -> io.BufferedReader:
    if path == STDIN:
        if os.isatty(0):
            raise ValueError("- stands for a pipe, but standard input is a terminal")
        return io.BufferedReader(io.FileIO(os.dup(0)))
    stream: io.BufferedReader = io.BufferedReader(
        io.FileIO(str(path), opener=lambda name, flags: os.open(name, flags | os.O_NOCTTY))
    )
    if stream.isatty():  # a serial port would otherwise edit and echo its bytes as lines
        tty.setraw(stream.fileno(), termios.TCSANOW)
    return stream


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
