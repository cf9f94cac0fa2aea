# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares what a radio or a board delivers with the computer's clock."""

import math
import threading
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from .._method.arrays import Floats

LEAST_LOSS_S = 0.1  # less may be buffering
SETTLING_S = 0.6  # for which a lag must last, without shrinking, to be a loss
CLOCK_TOLERANCE = 3e-4
MOST_RATE_ERROR = 0.02  # of a board
WINDOW_S = 2
STEP_S = 0.01  # by which a board's times may be off before they are corrected
KEPT_STEPS = 1024
LEAST_SETTING_S = 0.1  # less may be the delay between reading two clocks


@dataclass(frozen=True)
class Loss:
    at_sample: int
    seconds: float


class DeliveryWatch:
    def __init__(self, rate: float) -> None:
        self.lost_seconds = 0.0
        self._rate = rate
        self._first = self._latest = (0.0, 0)
        self._usual_lag = 0.0
        self._late_from: int | None = None
        self._late: deque[tuple[float, float]] = deque()  # times and lags

    def delivered_rate(self) -> float:
        """NaN until it has watched for long enough to tell."""
        seconds, samples = (b - a for a, b in zip(self._first, self._latest, strict=True))
        return samples / seconds if seconds >= 0.3 else float("nan")

    def note(self, now: float, samples: int) -> Loss | None:
        """`samples` is the count so far."""
        lag, (before, earlier) = now - samples / self._rate, self._latest
        if samples == earlier:
            return None
        self._latest = now, samples
        if not earlier:
            self._first, self._usual_lag = self._latest, lag
        self._usual_lag = min(self._usual_lag + CLOCK_TOLERANCE * (now - before), lag)
        if lag < self._usual_lag + LEAST_LOSS_S:
            self._late_from = None
            self._late.clear()
            return None
        self._late_from = earlier if self._late_from is None else self._late_from
        self._late.append((now, lag))
        if now - self._late[0][0] < SETTLING_S:
            return None
        lags = [each for _, each in self._late]
        older, newer = min(lags[: len(lags) // 2]), min(lags[len(lags) // 2 :])
        if newer < older - LEAST_LOSS_S / 2:  # it is catching up
            self._late.popleft()
            return None
        loss = Loss(self._late_from, newer - self._usual_lag)
        self.lost_seconds += loss.seconds
        self._usual_lag, self._late_from = newer, None
        self._late.clear()
        return loss


class BoardClock:
    """The computer's time of a board's crossings, across its resets and its own rate's error.

    Transport only ever delays, so the least lag of the last seconds is the best estimate.
    """

    def __init__(self, rate: float, follows: bool) -> None:
        """Unless it `follows`, as for a file, only the start is by the clock.

        `rate` is by the board's own timer, and may be corrected until the first note.
        """
        self.rate, self._follows = rate, follows
        self._recent: deque[tuple[float, float]] = deque()  # times and lags, both ascending
        self._steps: list[tuple[int, float]] = []  # from this crossing on, this lag
        self._stepped_at = self._settled_at = 0.0
        self._baseline: tuple[float, float] | None = None
        self._faults = 0
        self._epoch = time.time() - time.monotonic()
        self._settings: list[tuple[int, float]] = [(0, 0.0)]  # from this crossing on, this far
        self.known = threading.Event()
        self.error_ppm = math.nan  # of the board's rate
        self.ratio = 1.0  # of that rate to its stated one, once the difference is certain

    def now(self) -> float:
        """The computer's time, as if nobody had set its clock since the start."""
        return time.monotonic() + self._epoch

    def watch_computer(self, latest: float) -> float:
        """Returns the seconds by which its clock has just been set, or 0."""
        offset = time.time() - self.now()
        if abs(step := offset - self._settings[-1][1]) < LEAST_SETTING_S:
            return 0
        self._settings = [*self._settings[-KEPT_STEPS:], (int(latest), offset)]
        return step

    def settings_at(self, crossings: Floats) -> Floats:
        """How far the computer's clock had been set, in seconds."""
        return _value_at(self._settings, crossings)

    def note(self, now: float, latest: float, first: int, faults: int) -> None:
        """Crossing `latest` has just come. A new lag applies from `first` on."""
        lag = now - latest / self.rate
        if faults != self._faults or not self._steps:
            self._recent.clear()
            self._faults, self._baseline, self._settled_at = faults, None, now + WINDOW_S
        while self._recent and self._recent[-1][1] >= lag:
            self._recent.pop()
        self._recent.append((now, lag))
        while self._recent[0][0] < now - WINDOW_S:
            self._recent.popleft()
        best_at, lag = self._recent[0]
        measured = lag
        if self._steps:
            # A sender that is faster than any clock could be is replaying, and not measuring.
            lag = max(lag, self._steps[-1][1] - MOST_RATE_ERROR * (now - self._stepped_at))
        if not self._steps or (self._follows and abs(lag - self._steps[-1][1]) > STEP_S):
            self._steps, self._stepped_at = [*self._steps[-KEPT_STEPS:], (first, lag)], now
            self.known.set()
        if self._follows and now > self._settled_at:
            since, earlier = self._baseline = self._baseline or (best_at, lag)
            if best_at - since > WINDOW_S:
                self.error_ppm = (earlier - lag) / (best_at - since) * 1e6
                if lag == measured and abs(earlier - lag) > 2 * STEP_S:
                    self.ratio = 1 + self.error_ppm / 1e6

    def times(self, crossings: Floats) -> Floats:
        """In seconds since 1970, as now() counts them."""
        self.known.wait(1)  # another thread sees the same crossings
        return _value_at(self._steps or [(0, self.now())], crossings) + crossings / self.rate

    def step_among(self, crossings: range) -> int | None:
        steps = [*self._settings[:0:-1], *self._steps[:0:-1]]
        return next((first for first, _ in steps if first in crossings), None)


def _value_at(steps: list[tuple[int, float]], crossings: Floats) -> Floats:
    starts, values = np.array(steps).T
    return values[np.maximum(np.searchsorted(starts, crossings, "right") - 1, 0)]
