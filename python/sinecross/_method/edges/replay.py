# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a capture be read more than once, even from a pipe."""

import pickle
import tempfile
import zlib
from collections.abc import Iterator
from itertools import chain

from ..._checks import blaming
from .capture import Batch, EdgeCapture

IN_MEMORY = 2**20  # bytes; any more go to a temporary file


class Replay(Iterator[Batch]):
    """Iterating over it gives each batch once, whatever `preview` has read before."""

    def __init__(self, source: Iterator[Batch], packs: bool) -> None:
        self._source, self._packs = source, packs
        self._spool = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115, closed with self
        self._ends = [0]
        self._last_pass = chain(self._kept(), source)

    def __del__(self) -> None:
        self._spool.close()

    def __next__(self) -> Batch:
        return next(self._last_pass)

    def preview(self) -> Iterator[Batch]:
        """From the start. It must not be used once the last pass has begun."""
        yield from self._kept()
        for batch in self._source:
            data = pickle.dumps(batch)
            self._spool.seek(self._ends[-1])
            with blaming(tempfile.gettempdir()):
                self._spool.write(zlib.compress(data, 1) if self._packs else data)
                self._spool.flush()
            self._ends.append(self._spool.tell())
            yield batch

    def _kept(self) -> Iterator[Batch]:
        for start, end in zip(self._ends, self._ends[1:], strict=False):
            self._spool.seek(start)
            data = self._spool.read(end - start)
            yield pickle.loads(zlib.decompress(data) if self._packs else data)


def replay_of(capture: EdgeCapture) -> Replay:
    if not isinstance(capture.batches, Replay):
        is_samples = (capture.format or "").startswith("logic")  # which seldom change
        capture.batches = Replay(capture.batches, packs=is_samples)
    return capture.batches
