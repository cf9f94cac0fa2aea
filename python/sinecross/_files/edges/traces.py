# SPDX-License-Identifier: GPL-3.0-or-later
"""Edges from an analog trace. It is read twice, so its samples wait in a scratch file."""

import tempfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import partial

import numpy as np

from ..._checks import blaming
from ..._method.arrays import Floats
from ..._method.edges.capture import EdgeCapture, Extent, Stamps, capture_of, stamps_of
from ..._method.edges.slicer import BLOCK, Slicer, Trace
from ..._method.edges.three_levels import pulse_slicer
from ..recordings.formats import open_recording
from .channels import SeveralChannels
from .request import Request
from .time_grid import fit_grid
from .words import bit_number


class _Spool:
    """Rows of time, the comparator, and perhaps the reference channel."""

    def __init__(self, blocks: Iterable[Floats], width: int) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115, it lasts as long as the capture
        self._width, self.length, self._step = width, 0, 0.0
        latest, repeats = -np.inf, 0
        for rows in filter(len, blocks):
            if np.isnan(rows).any() or not np.isfinite(rows[:, 0]).all():
                at = self.length + int(np.argmin(np.isfinite(rows).all(axis=1)))
                raise ValueError(f"sample {at} is not a number")
            gaps = np.diff(rows[:, 0], prepend=latest)
            if (gaps < 0).any():
                at = self.length + int(np.argmax(gaps < 0))
                raise ValueError(f"time runs backwards at sample {at}; save one sweep or run alone")
            repeats += int((gaps == 0).sum())
            latest, self.length = rows[-1, 0], self.length + len(rows)
            with blaming(tempfile.gettempdir()):
                self._file.write(rows.astype(np.float64).tobytes())
                self._file.flush()
        if self.length < 4 or (first := self._rows(0, 1)[0, 0]) == latest:
            raise ValueError(f"its {self.length} samples are too few to hold edges")
        grid = fit_grid(self._times, self.length, first, latest)
        if not grid and repeats > self.length / 100:
            raise ValueError(
                f"{repeats} of its times repeat, and they fit no uniform grid; "
                "save them with more digits"
            )
        self.start: float = grid.start if grid else first
        self._step = grid.step if grid else 0.0

    def _times(self) -> Iterator[tuple[int, Floats]]:
        return ((at, self._rows(at, at + BLOCK)[:, 0]) for at in range(0, self.length, BLOCK))

    def _rows(self, start: int, end: int) -> Floats:
        self._file.seek(8 * self._width * start)
        return np.frombuffer(self._file.read(8 * self._width * (end - start))).reshape(
            -1, self._width
        )

    def read(self, column: int, start: int, end: int) -> tuple[Floats, Floats]:
        rows = self._rows(start, end)
        uniform = self._step * (start + np.arange(len(rows)))
        return uniform if self._step else rows[:, 0] - self.start, rows[:, column]


def capture_of_trace(
    blocks: Iterable[Floats], request: Request, channel_name: str, is_sound: bool = False
) -> EdgeCapture:
    """Each block has a column of seconds, and one for each channel of the request."""
    channels = range(1 + (request.reference is not None))
    spool = _Spool(blocks, 1 + len(channels))
    slicers = [
        Slicer(
            Trace(spool.length, partial(spool.read, 1 + k), is_sound),
            None if k else request.threshold,
        )
        for k in channels
    ]
    own, start = slicers[0], Decimal(repr(float(spool.start)))
    slicers[0] = pulse_slicer(own) or own

    def pieces() -> Iterator[tuple[Decimal, Stamps]]:
        for found in zip(*(each.edges() for each in slicers), strict=False):
            stamps = np.concatenate(
                [stamps_of(at, rises, k == 1) for k, (at, rises) in enumerate(found)]
            )
            yield start, np.sort(stamps, order="time")

    capture = capture_of(pieces(), Decimal(1), True, len(channels) > 1)
    capture.slicer, capture.channel_name = own, channel_name
    capture.has_three_levels = slicers[0] is not own
    if not is_sound:  # whose silence is no level
        length = spool.read(1, spool.length - 1, spool.length)[0][0]
        capture.extent = Extent(start, start + Decimal(length))
    return capture


def read_sound(request: Request) -> EdgeCapture:
    path, wanted = request.regular_file(), [request.channel, *filter(None, [request.reference])]
    try:
        recordings = [open_recording(path, channel=bit_number(each)) for each in wanted]
    except ValueError as problem:
        raise ValueError(str(problem).removeprefix(f"{path}: ")) from None
    if recordings[0].items.is_complex:
        raise SeveralChannels(["0", "1"])
    rate = recordings[0].rate
    request.refuse_other_unit(1 / Decimal(rate), f"its samples are {1 / rate:.3g} s apart")

    def blocks() -> Iterator[Floats]:
        done = 0
        for columns in zip(*(each.samples() for each in recordings), strict=True):
            yield np.column_stack([(done + np.arange(len(columns[0]))) / rate, *columns])
            done += len(columns[0])

    capture = capture_of_trace(blocks(), request, request.channel or "", is_sound=True)
    capture.notices += filter(None, [recordings[0].notice])
    return capture
