# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a capture through the edge pipeline, and reports on it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..._native import Cause, Diagnosis, EdgePipeline, Severity
from ..arrays import Floats
from ..spans import add_span
from .capture import EXACT, Batch, EdgeCapture
from .carrier import edge_reader
from .circuit_fit import FITTED_EDGES, with_best_polarity
from .pipeline import PIECE, pulled, push, run_in_steps
from .problems import EdgeProblem, refuse_if
from .quality import QualityMeter, timer_step
from .reading import PATIENCE_S, SLOW_PATIENCE
from .replay import replay_of
from .report import EdgeReport
from .settings import EdgeSettings

PATIENCE = 2**17  # edges without a first lock, after which a capture is refused
STEPS_PER_SAMPLE = 30
MOST_MESSAGES = 100
MOST_SPANS = 1000
REPORTED = (
    *("edges", "chatter", "spurious", "out_of_range", "learning", "phase_exact"),
    *("time_constant", "time_constant_doubt", "hysteresis"),
)


class Decoding:
    """`first_index` (0 or 1) is known from the first piece on, and `report` after the last.

    `remarks` are what the user should hear, beside the report's faults.
    """

    def __init__(self, capture: EdgeCapture, settings: EdgeSettings) -> None:
        self.report = EdgeReport(sign_known=capture.has_levels)
        self.remarks: list[Diagnosis] = []
        self.first_index = 0
        self.capture = capture
        self.settings = settings_for(capture, settings)
        self._batches = replay_of(capture)
        self._timer_step: float | None = None  # in ticks
        self._was_doubtful = False
        self._meter = QualityMeter(settings.ref)
        self._withheld = 0  # NaN that count only if another crossing follows
        self._gap_marks: Floats = np.empty(0)  # the first of those, which say what the gap is

    def pieces(
        self, enough: float = math.inf, watch: Callable[[Batch | None], None] = lambda _: None
    ) -> Iterator[tuple[Floats, bool]]:
        """Consecutive offsets, and whether they are doubtful. It stops after `enough` edges.

        `watch` is shown each batch, and None at the end.
        """
        pipeline = EdgePipeline(self._previewed_settings())
        for batch in self._batches:
            if self._timer_step is None:
                self._timer_step = _timer_step_in(batch)
            push(pipeline, batch)
            yield from self._drain(pipeline)
            watch(batch)
            _refuse_if_hopeless(facts := pipeline.facts(), self.capture.waited())
            if facts["edges"] >= enough:
                break
        pipeline.finish()
        watch(None)
        yield from self._drain(pipeline)
        self._complete_report(pipeline)

    def _previewed_settings(self) -> EdgeSettings:
        """With what a first pass shows, so that the second is right from its first crossing."""
        settings = self.settings
        if settings.calibration and not settings.has_levels:
            reader = edge_reader(self.capture, settings.crossing_rate, settings.counter_bits)
            edges = next(reader.windows(FITTED_EDGES, may_hurry=True), None)
            return settings if edges is None else with_best_polarity(settings, edges)
        return replace(settings, known_shape=_starting_shape(settings, self.capture))

    def _drain(self, pipeline: EdgePipeline) -> Iterator[tuple[Floats, bool]]:
        report = self.report
        for offsets, doubtful in pulled(pipeline):
            first = pipeline.next_index() - len(offsets)
            if not report.crossings + self._withheld:
                self.first_index = first
            is_damage = doubtful and doubts_damage(pipeline.facts())
            if not (self.settings.times_only or is_damage):
                self._meter.add(offsets, first)
            present = np.flatnonzero(~np.isnan(offsets))
            if len(present):
                end = int(present[-1]) + 1
                report.crossings += self._withheld + end
                report.missing += self._withheld + end - len(present)
                was_doubtful, self._was_doubtful = self._was_doubtful, doubtful
                spans_gap = doubtful and was_doubtful
                if self._withheld:
                    yield self._gap_marks, spans_gap
                for done in range(len(self._gap_marks), self._withheld, PIECE):
                    yield np.full(min(PIECE, self._withheld - done), np.nan), spans_gap
                if doubtful:
                    report.doubtful += (count := end + self._withheld * spans_gap)
                    stop = report.crossings
                    add_span(report.doubtful_spans, stop - count, stop, MOST_SPANS)
                yield offsets[:end], doubtful
                self._withheld, self._gap_marks, offsets = 0, np.empty(0), offsets[end:]
            self._withheld += len(offsets)
            self._gap_marks = np.r_[self._gap_marks, offsets][:PIECE]
        for message in pipeline.take_messages():
            if message.severity == Severity.fatal:
                refuse_if(message)
            elif message.severity in (Severity.fault, Severity.unusable):
                report.faults = [*report.faults, message.text][:MOST_MESSAGES]
            elif message.severity != Severity.news:
                self.remarks = [*self.remarks, message][:MOST_MESSAGES]

    def _complete_report(self, pipeline: EdgePipeline) -> None:
        report, facts, tick = self.report, pipeline.facts(), self.capture.tick
        for name in REPORTED:
            setattr(report, name, facts[name])
        self._refuse_if_unusable(problem := facts["problem"])
        if facts["misread"]:
            text = f"left out {facts['misread']} edges whose times were spoilt, late or stale"
            self.remarks.append(Diagnosis(Cause.misread, text))
        report.crossing_rate = pipeline.mean_crossing_rate()
        anchor, ticks = pipeline.start()
        start = EXACT.multiply(EXACT.add(anchor, Decimal(f"{ticks:.15e}")), tick)
        report.start_time = EXACT.add(self.capture.origin, start)
        report.estimated_sinad_db, report.noise_rms = self._meter.measure()
        report.excursion = self._meter.excursion()
        step = (self._timer_step or 0) * float(tick)
        # An edge in a noisy trace is placed no better than by a timer of about this step.
        placed = self.capture.slicer.sample_period / STEPS_PER_SAMPLE if self.capture.slicer else 0
        report.timer_sinad_db = self._meter.timer_sinad_db(max(step, placed))
        report.circuit_problem = circuit_problem(problem, facts["advice"])

    def _refuse_if_unusable(self, problem: Diagnosis) -> None:
        report = self.report
        few_fit = report.spurious > report.edges / 2 or not report.crossings
        if few_fit or problem.severity == Severity.unusable:
            refuse_if(problem)
        for remark in self.remarks if not report.crossings else ():
            if remark.severity == Severity.warning:
                refuse_if(remark)
        if not report.crossings:
            raise ValueError("no comparator edge fits the reference")
        if report.spurious > report.edges / 10 and report.missing > report.crossings / 2:
            text = (
                f"{report.spurious / report.edges:.0%} of the edges do not fit a reference at the "
                f"crossing rate {self.settings.crossing_rate:g}"
            )
            raise EdgeProblem(Diagnosis(Cause.misfit, text))


def _timer_step_in(batch: Batch) -> float:
    if isinstance(batch, bytes):
        return 1
    own = batch["ticks"][~batch["is_reference"]]
    return timer_step((own - own[:1]).astype(np.float64))


def _starting_shape(settings: EdgeSettings, capture: EdgeCapture) -> tuple[float, float] | None:
    """The circuit's shape at the capture's start, and its standard deviation."""
    pipeline = EdgePipeline(settings)
    steps = run_in_steps(pipeline, replay_of(capture).preview())
    while True:
        found, is_final = pipeline.starting_shape()
        is_over = is_final or is_hopeless(pipeline.facts(), capture.waited())
        if is_over or next(steps, None) is None:
            return found


def settings_for(capture: EdgeCapture, settings: EdgeSettings) -> EdgeSettings:
    """With what the capture says of itself."""
    rate = Fraction(repr(float(settings.crossing_rate)))
    return replace(
        settings,
        format=capture.format,
        unit=float(capture.tick),
        channel=capture.channel,
        reference_channel=capture.reference_channel,
        has_levels=capture.has_levels,
        timer_step=None if capture.has_timer else 0,
        phase_at_zero=float(Fraction(capture.origin) * rate % 2),
        keeps_time=False,
    )


def circuit_problem(*found: Diagnosis) -> str:
    """The text of the first that says the circuit is wrong, or ''."""
    return next((each.text for each in found if each.severity == Severity.mismatch), "")


def doubts_damage(facts: dict[str, Any]) -> bool:
    """Whether doubtful crossings say nothing of the noise. Those of an uncertain circuit do."""
    return not (facts["is_learning"] or facts["advice"])


def is_hopeless(facts: dict[str, Any], seconds: float) -> bool:
    """Whether a decoder that has been fed for so long will never lock."""
    patience = PATIENCE if seconds < PATIENCE_S else SLOW_PATIENCE
    has_cause = facts["problem"] or facts["spurious"] > facts["edges"] / 2
    return bool(has_cause) and facts["crossings"] == facts["missing"] and facts["edges"] > patience


def _refuse_if_hopeless(facts: dict[str, Any], seconds: float) -> None:
    if is_hopeless(facts, seconds):
        refuse_if(facts["problem"])
        raise ValueError(f"{facts['edges']} edges came, and no lock; check the format")
