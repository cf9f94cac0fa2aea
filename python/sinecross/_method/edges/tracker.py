# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a capture's edges into offsets, a window at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..arrays import Floats, Reference
from . import chatter
from .clock import Clock
from .coarse_clock import in_long_runs, rough_rate
from .events import EVENT, EXACT, UNITS, EdgeCapture, Events

CORE = 2**17
MARGIN = 2**14  # edges on each side of a window's core, so that its clock has no seams
FEWEST_EDGES = 16
RATE_TOLERANCE = 0.02
DEFAULT_CHATTER = 0.1  # crossing periods
MOST_STRAYS = 0.1
PIECE = 2**18


@dataclass
class EdgeReport:
    """What was found in a capture.

    Attributes:
        crossing_rate: the mean over the capture, in Hz by its timer.
        start_time: of the first crossing's grid instant, in the capture's seconds.
        edges: read from the comparator's channel.
        crossings: half periods covered, missing ones included.
        missing: half periods without a usable edge.
        chatter: surplus edges, merged into a crossing.
        spurious: edges that belong to no crossing.
        sign_known: False without levels; the signal may then be inverted.
        phase_exact: False if too few edges were unbroken for an exact phase.
    """

    crossing_rate: float = math.nan
    start_time: Decimal = Decimal(0)
    edges: int = 0
    crossings: int = 0
    missing: int = 0
    chatter: int = 0
    spurious: int = 0
    sign_known: bool = False
    phase_exact: bool = True


class Tracker:
    """`first_index` (0 or 1) is known from the first piece on, and `report` after the last."""

    def __init__(
        self, capture: EdgeCapture, ref: Reference, invert: bool, skew: float, window: float | None
    ) -> None:
        period = 1 / ref.crossing_rate
        _native.check_range("skew", skew, -period / 2, period / 2)
        if window is not None:
            _native.check_range("chatter", window, 0, period / 2)
        if skew and not capture.has_levels:
            raise ValueError("skew needs levels, to tell rising edges from falling ones")
        self.report = EdgeReport(sign_known=capture.has_levels)
        self.first_index = 0
        self._capture = capture
        self._nominal = ref.crossing_rate
        self._bt = ref.bandwidth / ref.crossing_rate
        self._invert = invert
        self._skew = skew / period
        self._window = max(DEFAULT_CHATTER if window is None else window / period, 1e-12)
        self._next_cell = 0
        self._start = 0.0  # of the first crossing, in seconds after the origin
        self._handover: tuple[float, float] | None = None  # a time and its position

    def pieces(self) -> Iterator[Floats]:
        """Consecutive offsets, with NaN where an edge is missing."""
        buffer = np.empty(0, EVENT)
        for batch in self._capture.batches:
            self.report.edges += int(np.count_nonzero(~batch["is_reference"]))
            buffer = np.concatenate([buffer, batch])
            while len(buffer) >= CORE + 2 * MARGIN:
                yield from self._track(buffer[: CORE + 2 * MARGIN], last=False)
                buffer = buffer[CORE:]
        yield from self._track(buffer, last=True)
        if self.report.crossings == 0:
            raise ValueError("no comparator edge fits the reference")
        self.report.start_time = EXACT.add(self._capture.origin, Decimal(f"{self._start:.15e}"))

    def _track(self, events: Events, last: bool) -> Iterator[Floats]:
        if len(events) == 0:
            raise ValueError(f"it holds no edges; at least {FEWEST_EDGES} are needed")
        zero = events["time"][0]
        times = (events["time"] - zero) * self._nominal
        own = ~events["is_reference"]
        bursts, glitches = self._comparator_bursts(times[own], events["rising"][own])
        if self._capture.has_reference:
            # A comparator on silence is high while the reference is negative.
            square, _ = chatter.merge(times[~own], ~events["rising"][~own], self._window)
            clock = self._clock(square, times[~own], zero)
        else:
            clock = self._clock(bursts, times[own], zero)
        self.report.phase_exact &= clock.exact

        positions = clock(bursts["time"])
        cells = np.rint(positions).astype(np.int64)
        sound = self._fitting(cells, bursts["rising"], zero)
        shift = self._shift(clock, cells[sound], zero)
        end_time = times[-1 if last else -MARGIN]
        end_position = float(clock(np.array([end_time]))[0]) + shift
        self._handover = (zero + end_time / self._nominal, end_position)
        self.report.crossing_rate = float(
            (end_position - self.first_index) / (self._handover[0] - self._start)
        )

        cells += shift
        end = round(end_position)
        if last:
            end = int(cells[sound].max(initial=self._next_cell - 1)) + 1
        first = self._next_cell if self.report.crossings else -math.inf

        def in_core(cell: NDArray[np.int64]) -> NDArray[np.bool_]:
            return (cell >= first) & ((cell < end) | last)

        glitch_cells = np.rint(clock(glitches["time"])).astype(np.int64) + shift
        self.report.chatter += int((bursts["count"][in_core(cells) & sound] - 1).sum())
        self.report.spurious += int(bursts["count"][in_core(cells) & ~sound].sum())
        self.report.spurious += int(glitches["count"][in_core(glitch_cells)].sum())

        offsets = (positions + shift - cells)[sound]
        widths = bursts["width"][sound] * clock.rate
        offsets = chatter.place_in_bursts(cells[sound], offsets, widths, self._bt)
        yield from self._emit(cells[sound], offsets, end)

    def _comparator_bursts(
        self, times: Floats, rising: NDArray[np.bool_]
    ) -> tuple[chatter.Bursts, chatter.Bursts]:
        levels = rising if self._capture.has_levels else None
        bursts, glitches = chatter.merge(times, levels, self._window)
        bursts["time"] -= np.where(bursts["rising"], self._skew, -self._skew) / 2
        bursts["rising"] ^= self._invert
        if not self._capture.has_reference:
            # A few edges on their own show no phase, so they cannot be placed.
            placeable = in_long_runs(bursts["time"], FEWEST_EDGES)
            strays = np.concatenate([glitches, bursts[~placeable]])
            bursts, glitches = bursts[placeable], strays[np.argsort(strays["time"])]
        return bursts[np.argsort(bursts["time"], kind="stable")], glitches

    def _clock(self, bursts: chatter.Bursts, raw_times: Floats, zero: float) -> Clock:
        whose = "reference " if self._capture.has_reference else ""
        if len(raw_times) < FEWEST_EDGES:
            raise ValueError(
                f"only {len(raw_times)} {whose}edges{self._near(zero)}; at least {FEWEST_EDGES} "
                "are needed to find the reference's phase"
            )
        gaps = np.diff(raw_times)
        has_levels = self._capture.has_levels
        # With a wrong unit nearly everything merges, and only the raw edges show the rate.
        usable = len(bursts) >= max(FEWEST_EDGES, len(raw_times) / 50)
        if usable:
            rate = rough_rate(bursts["time"], bursts["rising"] if has_levels else None, self._bt)
        else:
            rate = rough_rate(raw_times, None, self._bt)
        if not abs(rate - 1) <= RATE_TOLERANCE:
            raise ValueError(
                f"the {whose}edges{self._near(zero)} come at about {rate * self._nominal:.4g} per "
                f"second, which does not fit the crossing rate {self._nominal:g}: "
                + _likely_mistake(rate)
            )
        if not usable:
            raise ValueError(f"too few {whose}edges come in unbroken runs; check --chatter")
        if gaps.max() > _native.MAX_FILLED_GAP:
            since = self._near(zero + raw_times[np.argmax(gaps)] / self._nominal, always=True)
            raise ValueError(
                f"no edge for {gaps.max() / self._nominal:.6g} s{since}, which is over the limit "
                f"of {_native.MAX_FILLED_GAP} crossings; split the capture there"
            )
        return Clock(bursts, has_levels, rate, self._bt)

    def _near(self, time: float, always: bool = False) -> str:
        if self._handover is None and not always:
            return ""
        return f" after {float(self._capture.origin) + time:.9g} s"

    def _fitting(
        self, cells: NDArray[np.int64], rising: NDArray[np.bool_], zero: float
    ) -> NDArray[np.bool_]:
        """Which edges have the polarity of their half period, and have it to themselves."""
        sound = np.ones(len(cells), dtype=bool)
        if self._capture.has_levels:
            sound = (cells % 2 == 1) == rising
        if self._capture.has_reference and len(cells) and sound.mean() < MOST_STRAYS:
            raise ValueError(
                "the comparator's polarity is opposite to the reference's; "
                + ("leave out --invert" if self._invert else "add --invert")
            )
        kept = cells[sound]
        shared = kept[1:] <= kept[:-1]
        sound[sound] = ~(np.r_[shared, False] | np.r_[False, shared])[: len(kept)]
        if len(cells) and sound.mean() < 1 - MOST_STRAYS:
            raise ValueError(
                f"{1 - sound.mean():.0%} of the edges{self._near(zero)} do not fit a reference at "
                f"the crossing rate {self._nominal:g}; check the rate, the channel and --chatter"
            )
        return sound

    def _shift(self, clock: Clock, cells: NDArray[np.int64], zero: float) -> int:
        """What to add to this window's numbering to get the capture's."""
        if self._handover is not None:
            time, position = self._handover
            return round(position - clock(np.array([(time - zero) * self._nominal]))[0])
        first = int(cells[0]) if len(cells) else 0
        self.first_index = self._next_cell = first % 2 if self._capture.has_levels else 0
        instant = np.zeros(1)
        for _ in range(3):
            instant += (first - clock(instant)) / clock.rate
        self._start = float(zero + instant[0] / self._nominal)
        return self.first_index - first

    def _emit(self, cells: NDArray[np.int64], offsets: Floats, end: int) -> Iterator[Floats]:
        for start in range(self._next_cell, end, PIECE):
            piece = np.full(min(PIECE, end - start), np.nan)
            inside = (cells >= start) & (cells < start + len(piece))
            piece[cells[inside] - start] = offsets[inside]
            self.report.crossings += len(piece)
            self.report.missing += int(np.isnan(piece).sum())
            yield piece
        self._next_cell = max(self._next_cell, end)


def _likely_mistake(ratio: float) -> str:
    """From the edges' rate over the nominal one."""
    if abs(ratio - 2) < 0.1:
        return "the crossing rate is twice the reference's frequency"
    if abs(ratio - 0.5) < 0.025:
        return "both rising and falling edges are needed; or the crossing rate is wrong"
    power = 3 * round(math.log10(ratio) / 3) if 0 < ratio < math.inf else 0
    if power and abs(ratio / 10.0**power - 1) < 0.1:
        return (
            f"the time unit looks {10.0 ** abs(power):g} times too "
            f"{'small' if power > 0 else 'large'}; set --unit ({', '.join(UNITS)})"
        )
    return "check the crossing rate and the time unit, and that few edges are missing"
