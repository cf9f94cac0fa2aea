# SPDX-License-Identifier: GPL-3.0-or-later
"""Output that appears whole or not at all."""

import contextlib
import math
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from pathlib import Path

from .._checks import blaming

_read_until: dict[tuple[int, int], float] = {}  # by device and inode, as time.monotonic()


def note_reading(*files: Path | int, until: float = math.inf) -> None:
    """These files, or descriptors, must not be replaced by anything that began before `until`."""
    for each in files:
        with contextlib.suppress(OSError):
            if stat.S_ISREG((found := os.stat(each)).st_mode):
                _read_until[found.st_dev, found.st_ino] = until


@contextlib.contextmanager
def staged(*targets: Path, began: float | None = None) -> Iterator[list[Path]]:
    """Yield paths to write to. They replace the targets only if the block succeeds."""
    for target in targets:
        check_writable(target, began)
    # Devices and pipes cannot be replaced, so they are written directly.
    moves = {
        target: target.resolve().with_name(f".sinecross-{secrets.token_hex(6)}.part")
        for target in targets
        if target.is_file() or not target.exists()
    }
    try:
        with blaming(targets[0]) if targets else contextlib.nullcontext():
            yield [moves.get(target, target) for target in targets]
        for target, draft in moves.items():
            with blaming(target), draft.open("rb") as written:
                os.fsync(written.fileno())  # some file systems report a full disk only now
            if target.exists():
                shutil.copymode(target, draft)
        for target, draft in moves.items():
            draft.replace(target.resolve())
    except OSError as problem:
        names = {str(draft): str(target) for target, draft in moves.items()}
        if name := names.get(str(problem.filename)):
            raise OSError(problem.errno, problem.strerror, name) from problem
        raise
    finally:
        for draft in moves.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def check_writable(target: Path, began: float | None = None) -> None:
    """`began` is when its writer did, if that was earlier than now."""
    if target.is_dir():
        raise ValueError(f"{target} is a folder; name a file to write")
    if not target.resolve().parent.is_dir():
        raise ValueError(f"cannot write {target}: the folder {target.parent} does not exist")
    found = target.stat() if target.exists() else None
    if found and _read_until.get((found.st_dev, found.st_ino), 0) > (began or time.monotonic()):
        raise ValueError(f"{target} is the input; give the output another name")
