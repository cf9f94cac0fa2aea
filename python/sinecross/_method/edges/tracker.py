# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a capture's edges through the tracker kernel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import chain

import numpy as np

from ... import _native
from ..arrays import Floats, Reference
from .events import EVENT, EXACT, EdgeCapture, Events
from .problems import EdgeProblem
from .quality import QualityMeter, guard_band_power, timer_step

TICKS_PER_PERIOD = 2**30
FIRST_BATCH = 4096  # edges that are looked at before any is tracked
PATIENCE = 2**17  # edges without a first lock, after which a capture is refused
PIECE = 2**16
REFUSED = ("not_locked", "polarity")  # however many edges happen to fit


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
        out_of_range: edges beyond what the calibration covers, which count as missing.
        estimated_sinad_db: from what lies in the guard band; NaN if too few edges tell.
        timer_sinad_db: what the timer's step alone would allow, for the same signal.
        faults: why the lock was lost, each time, up to a hundred.
        phase_exact: False if too few edges were unbroken for an exact phase.
        learning: of the missing crossings, those that came before the circuit was learnt.
        time_constant: of the RC at the end, in seconds; 0 without a circuit.
        time_constant_doubt: its RMS doubt as a share, which is that of the gain too.
        hysteresis: of the comparator, to either side; 0 without a circuit and a known phase.
        circuit_problem: why the converter is plainly not that circuit, or "".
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
    out_of_range: int = 0
    estimated_sinad_db: float = math.nan
    timer_sinad_db: float = math.nan
    faults: list[str] = field(default_factory=list)
    learning: int = 0
    time_constant: float = 0
    time_constant_doubt: float = 0
    hysteresis: float = 0
    circuit_problem: str = ""


@dataclass(frozen=True)
class EdgeOptions:
    """As from_edges() takes them."""

    invert: bool = False
    skew: float = 0.0
    chatter: float | None = None
    calibration: object = None
    circuit: str = ""
    swing: float = 0
    locked: bool = False
    adapt: bool = True


class Tracker:
    """`first_index` (0 or 1) is known from the first piece on, and `report` after the last.

    With `times_only`, pieces hold each crossing's time, in nominal periods, not its offset.
    """

    def __init__(
        self, capture: EdgeCapture, ref: Reference, options: EdgeOptions, times_only: bool = False
    ) -> None:
        self.report = EdgeReport(sign_known=capture.has_levels)
        self.first_index = 0
        self._capture, self._ref, self._options = capture, ref, options
        self._times_only = times_only
        self._period = 1 / ref.crossing_rate  # or the edges' own, if that is far off
        self._step = 0.0  # the timer's, if the times are whole ticks
        self._make_kernel(options.invert)  # refuses a bad argument before anything is read
        self._meter = QualityMeter(ref)
        self._withheld = 0  # NaN that count only if another crossing follows

    def pieces(self) -> Iterator[Floats]:
        """Consecutive offsets, with NaN where an edge is missing."""
        batches = self._capture.batches
        first: Events = np.empty(0, EVENT)
        while len(first) < FIRST_BATCH and (batch := next(batches, None)) is not None:
            first = np.concatenate([first, batch])
        self._period = self._working_period(first["time"])
        ticks = first["time"] / (self._capture.unit or math.nan)
        if np.all(np.abs(ticks - np.rint(ticks)) < 1e-3):
            self._step = self._capture.unit
        kernel = self._make_kernel(self._choose_sign(first))
        latest = 0.0
        for events in chain([first], batches):
            self._check_gaps(latest, events["time"])
            latest = events["time"][-1] if len(events) else latest
            self._push(kernel, events)
            yield from self._drain(kernel)
            if not self.report.crossings and kernel.facts()["edges"] > PATIENCE:
                self._refuse_if(kernel.problem())
        kernel.finish()
        yield from self._drain(kernel)
        self._complete_report(kernel, first)

    def _make_kernel(self, invert: bool) -> "_native.EdgeTracker":
        ref, options, capture = self._ref, self._options, self._capture
        return _native.EdgeTracker(
            ref.crossing_rate,
            ref.amplitude,
            ref.bandwidth,
            self._period / TICKS_PER_PERIOD,
            capture.has_levels,
            capture.has_reference,
            invert,
            options.skew,
            options.chatter,
            options.calibration,
            options.circuit,
            options.swing,
            options.locked,
            options.adapt,
            self._step,
            float(Fraction(capture.origin) * Fraction(repr(float(ref.crossing_rate))) % 2),
            self._times_only,
        )

    def _working_period(self, times: Floats) -> float:
        """With a wrong unit the kernel's ticks must still resolve the edges, to name it."""
        gaps = np.diff(times)
        if len(gaps) and np.median(gaps) > 500 * self._period:
            return float(np.median(gaps))
        if len(gaps) and 1e-200 < gaps.mean() < self._period / 500:
            return float(gaps.mean())
        return self._period

    def _choose_sign(self, events: Events) -> bool:
        """Without levels, only the calibration can tell which edges rise."""
        if self._capture.has_levels or not self._options.calibration:
            return self._options.invert

        def error(invert: bool) -> float:
            kernel = self._make_kernel(invert)
            self._push(kernel, events[:FIRST_BATCH])
            kernel.finish()
            offsets = kernel.pull(FIRST_BATCH)
            left = guard_band_power(offsets, self._ref)
            return left if left < math.inf else math.inf

        return error(True) < error(False)

    def _push(self, kernel: "_native.EdgeTracker", events: Events) -> None:
        periods = np.fmod(events["time"] / self._period, 2**64 / TICKS_PER_PERIOD)
        ticks = np.rint(periods * TICKS_PER_PERIOD).astype(np.uint64)
        kernel.push(ticks, events["rising"], events["is_reference"])

    def _check_gaps(self, latest: float, times: Floats) -> None:
        gaps = np.diff(times, prepend=latest)
        if gaps.max(initial=0) > _native.MAX_FILLED_GAP * self._period:
            since = float(self._capture.origin) + times[np.argmax(gaps)] - gaps.max()
            raise ValueError(
                f"no edge for {gaps.max():.6g} s after {since:.9g} s, which is over the limit "
                f"of {_native.MAX_FILLED_GAP} crossings; split the capture there"
            )

    def _drain(self, kernel: "_native.EdgeTracker") -> Iterator[Floats]:
        report = self.report
        while len(offsets := kernel.pull(PIECE)):
            if not report.crossings + self._withheld:
                self.first_index = kernel.next_index() - len(offsets)
            if not self._times_only:
                self._meter.add(offsets, kernel.next_index() - len(offsets))
            present = np.flatnonzero(~np.isnan(offsets))
            if len(present):
                end = int(present[-1]) + 1
                report.crossings += self._withheld + end
                report.missing += self._withheld + end - len(present)
                for done in range(0, self._withheld, PIECE):
                    yield np.full(min(PIECE, self._withheld - done), np.nan)
                yield offsets[:end]
                self._withheld = -end
            self._withheld += len(offsets)
        lost = [each.text for each in kernel.take_messages() if each.cause != "no_rc"]
        report.faults = (report.faults + lost)[:100]

    def _refuse_if(self, problem: "_native.Diagnosis") -> None:
        if problem.cause:
            raise EdgeProblem(problem)

    def _complete_report(self, kernel: "_native.EdgeTracker", first: Events) -> None:
        report = self.report
        for name, fact in kernel.facts().items():
            if name not in ("crossings", "missing", "faults"):  # NaN at the end do not count
                setattr(report, name, fact)
        found = kernel.problem()
        report.circuit_problem = found.text if found.cause == "no_rc" else ""
        if report.spurious > report.edges / 2 or not report.crossings or found.cause in REFUSED:
            self._refuse_if(found)
        if report.learning and not report.crossings:
            raise ValueError(f"{report.edges} edges are too few to learn the circuit; capture 2000")
        if report.out_of_range and not report.crossings:
            raise ValueError(
                f"{report.out_of_range} edges lie beyond the calibrated range, and too few within "
                "it; lower the signal, or calibrate with a larger one"
            )
        if not report.crossings:
            raise ValueError("no comparator edge fits the reference")
        if report.spurious > report.edges / 10 and report.missing > report.crossings / 2:
            text = (
                f"{report.spurious / report.edges:.0%} of the edges do not fit a reference at the "
                f"crossing rate {self._ref.crossing_rate:g}"
            )
            raise EdgeProblem(_native.Diagnosis("misfit", text))
        report.crossing_rate = kernel.mean_crossing_rate()
        report.phase_exact = kernel.phase_exact()
        start = sum(kernel.start()) * self._period / TICKS_PER_PERIOD
        report.start_time = EXACT.add(self._capture.origin, Decimal(f"{start:.15e}"))
        report.estimated_sinad_db = self._meter.sinad_db()
        step = timer_step(first["time"][~first["is_reference"]])
        report.timer_sinad_db = self._meter.timer_sinad_db(step)
