# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of an interpolator's output."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import pmt
from numpy.typing import NDArray

from .._files.chunks import Chunk
from .._files.sigmf import Capture
from .._files.stream_tags import frequency_from_pmt, time_from_pmt


class Rebuilt:
    """Receives an interpolator's chunks, and passes on those samples that are not padding."""

    def __init__(
        self, deliver: Callable[[NDArray[Any], bool], None], length: int | None, first: int = 0
    ) -> None:
        """`length` is the recording's, from sample `first` on, or None if there is no padding.

        `deliver` is told too whether the samples are unreliable.
        """
        self.captures: list[Capture] = []
        self.unreliable = 0
        self._deliver = deliver
        self._span = (-math.inf, math.inf) if length is None else (first, first + length)
        self.index = 0  # of the next sample
        self.first_index = 0  # of the first that was delivered
        self._delivered = 0
        self._is_unreliable = False
        self._rate = 1.0

    def __call__(self, chunk: Chunk) -> None:
        done = 0
        for offset, key, value in chunk.tags:
            self._take(chunk.items[done:offset])
            done = offset
            self._note(key, value)
        self._take(chunk.items[done:])

    def _take(self, samples: NDArray[Any]) -> None:
        first, end = (int(min(max(at - self.index, 0), len(samples))) for at in self._span)
        self.first_index = self.first_index if self._delivered else self.index + first
        self.index += len(samples)
        if end > first:
            self._deliver(samples[first:end], self._is_unreliable)
            self._delivered += end - first
            self.unreliable += (end - first) * self._is_unreliable

    def _note(self, key: str, value: Any) -> None:
        if key == "sinecross_grid":
            grid = pmt.to_python(value)
            self.index, self._rate = grid["index"], grid["rate"]
        elif key == "sinecross_unreliable":
            self._is_unreliable = pmt.to_bool(value)
        elif key in ("rx_freq", "rx_time"):
            latest = self.captures[-1] if self.captures else Capture(-1)
            if latest.start == self._delivered:
                self.captures.pop()
            else:
                latest = Capture(self._delivered, latest.frequency)
            frequency, time = latest.frequency, latest.time
            if key == "rx_freq":
                frequency = frequency_from_pmt(value, frequency)
            elif (time := time_from_pmt(value)) is not None:
                time += int(max(self._span[0] - self.index, 0)) / Fraction(self._rate)
            self.captures.append(Capture(self._delivered, frequency, time))
