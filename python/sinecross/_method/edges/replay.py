# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a capture be read more than once, even from a pipe."""

import pickle
import tempfile
from collections.abc import Iterator

from ..._checks import blaming
from .capture import Batch, EdgeCapture

HEAD_BYTES = 2**22  # always kept, and in memory; any more goes to a temporary file


class Replay(Iterator[Batch]):
    """Iterating over it gives each batch once, whatever `preview` has read before."""

    def __init__(self, source: Iterator[Batch]) -> None:
        self._source = source
        self._spool = tempfile.SpooledTemporaryFile(2 * HEAD_BYTES)  # noqa: SIM115, closed with self
        self._ends = [0]
        self._last_pass = self._read(keeps_all=False)

    def __del__(self) -> None:
        self._spool.close()

    def __next__(self) -> Batch:
        return next(self._last_pass)

    def preview(self) -> Iterator[Batch]:
        """From the start. It must not be used once the last pass has begun."""
        return self._read(keeps_all=True)

    def kept(self) -> Iterator[Batch]:
        """The first batches, as far as they have been kept."""
        for start in self._ends[:-1]:
            self._spool.seek(start)
            yield pickle.load(self._spool)

    def _read(self, keeps_all: bool) -> Iterator[Batch]:
        yield from self.kept()
        for batch in self._source:
            if keeps_all or self._ends[-1] < HEAD_BYTES:
                self._spool.seek(self._ends[-1])
                with blaming(tempfile.gettempdir()):
                    pickle.dump(batch, self._spool)
                    self._spool.flush()
                self._ends.append(self._spool.tell())
            yield batch


def replay_of(capture: EdgeCapture) -> Replay:
    if not isinstance(capture.batches, Replay):
        capture.batches = Replay(capture.batches)
    return capture.batches
