# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the crossing rate and the circuit of a capture that the user says nothing of."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .capture import Batch, EdgeCapture
from .circuit_fit import FITTED_EDGES, misfits_db, number_edges
from .decoding import settings_for
from .quality import timer_step
from .replay import replay_of
from .settings import EdgeSettings

FEWEST_EDGES = 16
DISTINCT_DB = 3  # circuits whose residuals are closer than this fit alike
RESET_CONTRAST = 4  # by which a sawtooth's crossings move more than its resets, at the least
MOVEMENT_LAGS = (1, 8, 64)  # in periods; a slow signal moves too little in one
PREFERRED = ("triangle", "sine", "rc")  # among circuits that fit alike; most captures are PWM


@dataclass(frozen=True)
class FirstEdges:
    seconds: Floats
    rising: NDArray[np.bool_]

    def of_each_kind(self) -> list[Floats]:
        return [self.seconds[self.rising == level] for level in (False, True)]

    def period(self) -> float:
        """In seconds: the mean gap between like edges, without chatter and pauses."""
        gaps = np.concatenate([np.diff(each) for each in self.of_each_kind()])
        gaps = gaps[gaps > 0]
        if len(gaps) < FEWEST_EDGES - 2:
            raise ValueError(
                f"it holds {len(self.seconds)} edges; at least {FEWEST_EDGES} are needed to find "
                "the reference's rate"
            )
        period = float(np.median(gaps[gaps > np.quantile(gaps, 0.8) / 4]))
        for _ in range(2):
            period = float(gaps[np.abs(gaps / period - 1) < 0.55].mean())
        return period

    def has_resets(self) -> bool:
        """Whether one kind of edge keeps its pace while the other moves with the signal."""
        period = self.period()
        least = max(timer_step(self.seconds), 1e-7 * period)
        for lag in MOVEMENT_LAGS:
            spans = [each[lag:] - each[:-lag] for each in self.of_each_kind()]
            spans = [each[np.abs(each - lag * period) < period] for each in spans]
            if min(map(len, spans)) < FEWEST_EDGES:
                break
            spreads = [max(np.ptp(np.quantile(each, [0.05, 0.95])), least) for each in spans]
            if max(spreads) > RESET_CONTRAST * min(spreads):
                return True
        return False


def _ticks_and_levels(
    capture: EdgeCapture, batches: Iterable[Batch]
) -> Iterator[tuple[Floats, NDArray[np.bool_]]]:
    """Roughly: a counter's wrap or a spoilt word costs a gap, which the estimates pass over."""
    done, rest = 0, b""
    for batch in batches:
        if not isinstance(batch, bytes):
            own = batch[~batch["is_reference"]]
            yield own["ticks"].astype(np.float64), own["rising"]
            continue
        name = capture.format or ""
        size = {"logic": 1, "logic16": 2}.get(name) or int(name[1:]) // 8
        data = rest + batch
        words, rest = (
            np.frombuffer(data, f"<u{size}", len(data) // size),
            data[len(data) // size * size :],
        )
        if name.startswith("logic"):
            levels = words >> capture.channel & 1 == 1
            at = np.flatnonzero(np.diff(levels)) + 1
            yield done + at.astype(np.float64), levels[at]
        else:
            yield (words >> 1).astype(np.float64), words & 1 == 1
        done += len(words)


def first_edges(capture: EdgeCapture) -> FirstEdges:
    ticks, rising = np.empty(0), np.empty(0, bool)
    for more, levels in _ticks_and_levels(capture, replay_of(capture).preview()):
        ticks, rising = np.r_[ticks, more[:FITTED_EDGES]], np.r_[rising, levels[:FITTED_EDGES]]
        if len(ticks) >= FITTED_EDGES:
            break
    rising = rising if capture.has_levels else np.arange(len(ticks)) % 2 == 1
    return FirstEdges((ticks - ticks[:1]) * float(capture.tick), rising)


def find_circuit(capture: EdgeCapture, settings: EdgeSettings, edges: FirstEdges) -> list[str]:
    """Those with two crossings to a period that fit best and alike, the preferred one first."""
    settings = replace(settings_for(capture, settings), reference_channel=None)
    numbered = number_edges(settings, replay_of(capture).preview())
    found = misfits_db(settings, numbered, timer_step(edges.seconds))
    plausible = {name: db for name, (db, is_plausible) in found.items() if is_plausible}
    fits = plausible or {name: db for name, (db, _) in found.items()} or {"triangle": 0, "sine": 0}
    return [name for name in PREFERRED if fits.get(name, np.inf) < min(fits.values()) + DISTINCT_DB]
