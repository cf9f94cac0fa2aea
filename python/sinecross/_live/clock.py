# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the samples that a radio delivers with the computer's clock."""

from collections import deque
from dataclasses import dataclass

LEAST_LOSS_S = 0.1  # less may be buffering
SETTLING_S = 0.6  # for which a lag must last, without shrinking, to be a loss
CLOCK_TOLERANCE = 3e-4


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
