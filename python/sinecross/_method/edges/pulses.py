# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the periods of a pulse train from its edges alone, without a clock to lock."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..arrays import Floats

Flags = NDArray[np.bool_]

# The marks of a period, of which the last two are centres. A steady duty moves none of them, so
# the later ones must be steadier by these factors.
KINDS = {"rises": 1, "falls": 1.5, "highs": 4, "lows": 6}
NEIGHBOURS = 7  # periods to either side, which give the local one

# Shares of a period.
REGULAR = 0.12  # by which a period may differ from the local one
BRIEF = 0.1  # a shorter level is a spike or chatter,
LONE = 0.85  # unless it stands between levels this long, as a narrow pulse does
MERGED = 1.75  # a longer level has swallowed another

MOSTLY_REGULAR = 0.7  # of the periods


@dataclass(frozen=True)
class Pulses:
    times: Floats
    rising: Flags

    def _clusters(self, shortest: Floats | float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The first and the last edge of each run of levels that are shorter than that."""
        ends = np.flatnonzero(np.diff(self.times) >= shortest)
        return np.r_[0, ends + 1], np.r_[ends, len(self.times) - 1]

    def merged(self, shortest: Floats | float, lone: Floats | float = np.inf) -> "Pulses":
        """Without levels below `shortest`, but for pulses between levels above `lone`.

        A cluster that changes the level becomes the one edge that leaves the same area.
        """
        times, rising, lengths = self.times, self.rising, np.diff(self.times)
        first, last = self._clusters(shortest)
        high = np.r_[0, np.cumsum(lengths * rising[:-1])]
        within, changes = high[last] - high[first], rising[first] == rising[last]
        moved = times.copy()
        moved[first[changes]] = np.where(
            rising[first], times[last] - within, times[first] + within
        )[changes]
        is_long = np.r_[np.isfinite(lone).all(), lengths > lone, np.isfinite(lone).all()]
        is_pulse = ~changes & is_long[first] & is_long[last + 1]
        kept = np.unique(np.r_[first[changes | is_pulse], last[is_pulse]])
        return Pulses(moved[kept], rising[kept])

    def rings_with(self, period: float) -> bool:
        """Whether edges at that pace only come in brief clusters, each of which is one edge."""
        first, last = self._clusters(3 * period)
        widths = self.times[last] - self.times[first]
        changes = self.rising[first] == self.rising[last]
        is_brief = widths.sum() < BRIEF * np.ptp(self.times)
        return bool(len(first) >= 6 and changes.mean() > MOSTLY_REGULAR and is_brief)

    def marks(self, kind: str, longest: Floats | float = np.inf) -> Floats:
        """One instant to each period. A level beyond `longest` has no centre."""
        if kind in ("rises", "falls"):
            return self.times[self.rising == (kind == "rises")]
        lengths, starts = np.diff(self.times), self.rising[:-1] == (kind == "highs")
        is_whole = starts & (self.rising[1:] != self.rising[:-1]) & (lengths < longest)
        return (self.times[:-1] + lengths / 2)[is_whole]

    def widths(self) -> list[Floats]:
        """Of the gaps, and of the pulses."""
        return [np.diff(self.times)[self.rising[:-1] == level] for level in (False, True)]

    def alternate(self, period: float) -> bool:
        """Whether every other pulse or gap differs, as when a period holds two pulses."""
        for widths in self.widths():
            if len(widths) > 4:
                next_to, but_one = (np.median(np.abs(widths[k:] - widths[:-k])) for k in (1, 2))
                if next_to > max(3 * but_one, 0.02 * period):
                    return True
        return False


def _local(gaps: Floats) -> Floats:
    """The mean of the neighbours that are near their median, which keeps a step of the clock."""
    near = sliding_window_view(np.pad(gaps, NEIGHBOURS, "reflect"), 2 * NEIGHBOURS + 1)
    middle = np.partition(near, NEIGHBOURS, axis=1)[:, NEIGHBOURS, None]
    is_alike = np.abs(near - middle) <= REGULAR * middle
    return (near * is_alike).sum(axis=1) / is_alike.sum(axis=1)


class Pace:
    """Marks of one kind, and how many periods lie between them.

    If the carrier has two pulses to its period, that is twice the `paired_period`. Such pulses
    often merge or vanish, so their neighbours do not show it.
    """

    def __init__(self, kind: str, marks: Floats, paired_period: float = 0) -> None:
        self.kind, self.marks, self.gaps = kind, marks, np.diff(marks)
        self.pulses_to_a_period = 2 if paired_period else 1
        self.periods = (
            np.full(len(self.gaps), paired_period) if paired_period else _local(self.gaps)
        )
        self.counts = np.maximum(np.rint(self.gaps / self.periods), 1)
        expected = self.periods * np.minimum(self.counts, self.pulses_to_a_period)
        self.is_regular = np.abs(self.gaps - expected) < REGULAR * self.periods

    @property
    def usual_period(self) -> float:
        return float(np.median(self.periods))

    def unsteadiness(self) -> float:
        """A step shows from one period to the next, and a slow signal only over many."""
        lengths, total = self.gaps / self.counts, 1e-16
        for lag in (1, min(16, len(lengths) // 2)):
            changes = (lengths[lag:] - lengths[:-lag]) / self.periods[lag:]
            total += float(np.mean(np.minimum(changes**2, 0.25**2)))
        return total

    def period_at(self, times: Floats) -> Floats:
        return self.periods[np.searchsorted(self.marks[1:-1], times)]


def _paces(pulses: Pulses, longest: Floats | float = np.inf, paired: float = 0) -> list[Pace]:
    found = ((kind, np.unique(pulses.marks(kind, longest))) for kind in KINDS)
    return [Pace(kind, marks, paired) for kind, marks in found if len(marks) > 2]


def rough_pace(pulses: Pulses) -> Pace | None:
    """It leaves out ever longer levels, until what is left comes regularly."""
    lengths = np.diff(pulses.times)
    best, best_share, shortest = None, -1.0, 0.0
    while best_share < MOSTLY_REGULAR and (longer := lengths[lengths > shortest]).size:
        paces = _paces(pulses.merged(shortest) if shortest else pulses)
        pace = max(paces, key=lambda each: (each.is_regular.mean(), len(each.gaps)), default=None)
        if pace and shortest < BRIEF * pace.usual_period:
            share = 0 if pulses.rings_with(pace.usual_period) else pace.is_regular.mean()
            best, best_share = (pace, share) if share > best_share else (best, best_share)
        shortest = 2 * float(longer.min())
    return best


def find_pace(pulses: Pulses, kind_before: str = "") -> Pace | None:
    """By the marks that the modulation moves least."""
    if not (rough := rough_pace(pulses)):
        return None
    periods = rough.period_at(pulses.times[1:])
    clean = pulses.merged(BRIEF * periods, LONE * periods)
    longest, paired = MERGED * rough.period_at(clean.times[1:]), 0.0
    if pulses.merged(periods / 100).alternate(rough.usual_period):
        paired = float(np.quantile(rough.periods, 0.25))
    # A few marks may be regular by chance.
    paces = [
        x
        for x in _paces(clean, MERGED * paired or longest, paired)
        if len(x.gaps) > len(rough.gaps) / 3
    ]
    handicaps = KINDS | {kind_before: KINDS.get(kind_before, 0) / 2}
    return min(paces or [rough], key=lambda each: each.unsteadiness() * handicaps[each.kind])
