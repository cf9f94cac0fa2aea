# SPDX-License-Identifier: GPL-3.0-or-later
"""Pairs the crossings of two comparators by the counter that they share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._native import DROPOUT, Diagnosis, EdgePipeline
from .pipeline import pulled
from .settings import EdgeSettings

# Two comparators' delays differ by far less. In crossing periods.
MOST_GRID_ERROR = 0.1
RATE_INTERVAL = 1024
CAUSES = ("", "missed_edge", "overload", "out_of_range", "unlocked")
CROSSING = np.dtype(
    [
        ("time", "f8"),  # of its grid instant, in ticks
        ("rate", "f8"),
        ("offset", "f4"),
        ("is_odd", "?"),
        ("is_doubtful", "?"),
        ("cause", "u1"),  # on a gap's first crossing
    ],
    align=True,
)


@dataclass(frozen=True)
class Pairs:
    i: NDArray[Any]  # of CROSSING
    offsets: NDArray[np.complex64]
    doubtful: NDArray[np.bool_]
    causes: NDArray[np.uint8]


class _Lane:
    """One decoder, and those of its crossings that wait for a partner."""

    def __init__(self, settings: EdgeSettings) -> None:
        self.pipeline = EdgePipeline(settings)
        self.count, self.is_over = 0, False
        self._pieces: list[NDArray[Any]] = []
        self._in_gap, self._latest, self._rate = False, -np.inf, 0.0

    def push(self, data: bytes | None) -> None:
        pipeline, self.is_over = self.pipeline, data is None
        pipeline.finish() if data is None else pipeline.push_bytes(data)
        for offsets, doubtful in pulled(pipeline):
            made = np.zeros(count := len(offsets), CROSSING)
            first = pipeline.next_index() - count
            made["time"] = np.maximum.accumulate(np.maximum(pipeline.instants(count), self._latest))
            made["offset"], made["is_doubtful"] = offsets, doubtful
            made["is_odd"][1 - first % 2 :: 2] = True
            if (lost_at := pipeline.time_lost_at()) is not None:
                made["is_doubtful"][max(lost_at - first, 0) :] = True
            self._describe(made, first)
            self._pieces.append(made)
            self.count, self._latest = self.count + count, made["time"][-1]

    def _describe(self, made: NDArray[Any], first: int) -> None:
        """The rate is renewed at fixed places, so that it does not depend on the cuts."""
        missing = np.isnan(made["offset"])
        for at in np.flatnonzero(missing & ~np.r_[self._in_gap, missing[:-1]]).tolist():
            made["cause"][at] = CAUSES.index(self.pipeline.cause_at(first + at))
        self._in_gap = bool(missing[-1])
        for start in range(-(first % RATE_INTERVAL), len(made), RATE_INTERVAL):
            if start >= 0 or self._latest == -np.inf:
                self._rate = self.pipeline.rate_at(first + max(start, 0))
            made["rate"][max(start, 0) : start + RATE_INTERVAL] = self._rate

    def waiting(self) -> NDArray[Any]:
        """The oldest of them."""
        return self._pieces[0]

    def drop(self, count: int) -> None:
        self._pieces[0] = self._pieces[0][count:]
        self.count -= count
        if not len(self._pieces[0]):
            del self._pieces[0]


class Pairing:
    """The stream has I's grid. It lasts while both have crossings."""

    def __init__(self, settings: EdgeSettings) -> None:
        # A sawtooth's edges cannot tell odd crossings from even ones, so Q is decoded both ways.
        parities = (False, True) if settings.circuit == "sawtooth" else (False,)
        self.lanes = (
            [_Lane(settings)],
            [_Lane(replace(settings, starts_odd=odd)) for odd in parities],
        )
        self._period = 1 / (settings.crossing_rate * settings.unit)
        self._has_begun = False
        self.is_misaligned = False

    def push(self, port: int, data: bytes | None) -> list[Diagnosis]:
        """None is the end of that input."""
        for lane in self.lanes[port]:
            lane.push(data)
        return [lane.pipeline.take_messages() for lane in self.lanes[port]][0]

    def awaited_port(self) -> int | None:
        empty = [(port, lane) for port in (0, 1) for lane in self.lanes[port] if not lane.count]
        return None if any(lane.is_over for _, lane in empty) else empty[0][0]

    def pairs(self) -> Iterator[Pairs]:
        (i_lane,), q_lanes = self.lanes
        while i_lane.count and all(lane.count for lane in q_lanes):
            i, half = i_lane.waiting(), self._period / 2
            shifted = [lane.waiting()["time"] + self._shift(lane) for lane in q_lanes]
            # Any later crossing of Q is too late for these.
            i = i[: np.searchsorted(i["time"], min(each[-1] for each in shifted) + half)]
            if not self._has_begun and (early := np.searchsorted(i["time"], shifted[0][0] - half)):
                i_lane.drop(int(early))
                continue
            if len(i):
                self._has_begun = True
                yield self._paired(i, shifted)
                i_lane.drop(len(i))
            passed = i["time"][-1] + half if len(i) else i_lane.waiting()["time"][0] - half
            for lane, times in zip(q_lanes, shifted, strict=True):
                lane.drop(int(np.searchsorted(times, passed, "right")))

    def _shift(self, lane: _Lane) -> float:
        """From Q's ticks to I's. The inputs begin within half a turn of the counter."""
        apart = lane.pipeline.start()[0] - self.lanes[0][0].pipeline.start()[0]
        turn = 2 ** (lane.pipeline.counter_bits() or 64)
        return float((apart + turn // 2) % turn - turn // 2)

    def _paired(self, i: NDArray[Any], shifted: list[NDArray[np.float64]]) -> Pairs:
        q: NDArray[Any] = np.zeros(len(i), CROSSING)
        errors = np.full(len(i), np.inf)
        for lane, times in zip(self.lanes[1], shifted, strict=True):
            nearest = np.searchsorted(times, i["time"] - self._period / 2, "right")
            found = lane.waiting().take(nearest, mode="clip")
            apart = np.abs(times.take(nearest, mode="clip") - i["time"]) / self._period
            apart += (found["is_odd"] != i["is_odd"]) * (apart < 0.5) * MOST_GRID_ERROR
            np.copyto(q, found, where=apart < errors)
            errors = np.minimum(apart, errors)
        is_alone = errors >= 0.5 + MOST_GRID_ERROR
        q["offset"][is_alone], q["cause"][is_alone] = DROPOUT, 0
        offsets = np.stack([i["offset"], q["offset"]], axis=-1)
        is_off = (errors >= MOST_GRID_ERROR) & ~np.isnan(offsets).any(axis=1)
        self.is_misaligned |= bool(is_off.any())
        doubtful = i["is_doubtful"] | (q["is_doubtful"] & ~is_alone) | is_off
        causes = np.where(i["cause"] != 0, i["cause"], q["cause"])
        return Pairs(i, offsets.view(np.complex64)[:, 0], doubtful, causes)
