# SPDX-License-Identifier: GPL-3.0-or-later
"""Output that appears whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._checks import blaming


@contextlib.contextmanager
def staged(*targets: Path, inputs: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """Yield paths to write to. They replace the targets only if the block succeeds."""
    for target in targets:
        check_writable(target, inputs)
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


def check_writable(target: Path, inputs: Iterable[Path] = ()) -> None:
    if target.is_dir():
        raise ValueError(f"{target} is a folder; name a file to write")
    if not target.resolve().parent.is_dir():
        raise ValueError(f"cannot write {target}: the folder {target.parent} does not exist")
    if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
        raise ValueError(f"{target} is the input; give the output another name")
