# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares circuits on a capture's first edges, by the fit that also acquires them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ... import _native
from ..._native import Diagnosis, EdgePipeline
from ..arrays import Floats
from .capture import Batch
from .pipeline import run_in_steps
from .quality import calibration_would_help
from .settings import EdgeSettings

FITTED_EDGES = 2**14
COMPARED_CIRCUITS = ("sine", "triangle", "rc")  # a sawtooth shows itself by its resets
CLEARLY_BETTER_DB = 10


@dataclass(frozen=True)
class NumberedEdges:
    """Each crossing's time against a steady clock, in periods, from crossing `first` on."""

    offsets: Floats
    first: int
    problem: Diagnosis

    def residual(self, settings: EdgeSettings) -> tuple[float, bool]:
        """The fit's RMS residual in periods, or NaN, and whether its circuit is plausible."""
        return _native.fit_circuit(replace(settings, locked=False), self.offsets, self.first)


def _bare(settings: EdgeSettings, circuit: str) -> EdgeSettings:
    """All circuits get the same clock, or the freer one would always fit better."""
    return replace(
        settings, circuit=circuit, swing=0, time_constant=0, calibration=None, clock="free"
    )


def number_edges(settings: EdgeSettings, batches: Iterable[Batch]) -> NumberedEdges:
    pipeline = EdgePipeline(replace(_bare(settings, ""), times_only=True, keeps_time=False))
    pieces: list[Floats] = [np.empty(0)]
    for more in run_in_steps(pipeline, batches):
        pieces += more
        if pipeline.facts()["edges"] > FITTED_EDGES:
            break
    times = np.concatenate(pieces) * pipeline.mean_crossing_rate() / settings.crossing_rate
    first = pipeline.next_index() - len(times)
    return NumberedEdges(times - np.arange(len(times)), first, pipeline.facts()["problem"])


def misfits_db(
    settings: EdgeSettings, edges: NumberedEdges, timer_step: float
) -> dict[str, tuple[float, bool]]:
    """Each circuit's residual, and whether it is plausible. Steady levels without noise fit any
    circuit better than a timer with this step, in seconds, could show."""
    least = max(timer_step * settings.crossing_rate / math.sqrt(12), 1e-7)
    fits = {name: edges.residual(_bare(settings, name)) for name in COMPARED_CIRCUITS}
    return {
        name: (20 * math.log10(max(residual, least)), is_plausible)
        for name, (residual, is_plausible) in fits.items()
        if math.isfinite(residual)
    }


def with_best_polarity(settings: EdgeSettings, batches: Iterable[Batch]) -> EdgeSettings:
    """Without levels, only a calibration can tell which edges rise."""
    edges = number_edges(replace(settings, invert=False), batches)
    plain, inverted = (
        replace(edges, first=edges.first + each).residual(settings)[0] for each in (0, 1)
    )
    return replace(settings, invert=inverted < plain)


def better_circuit(
    settings: EdgeSettings,
    batches: Iterable[Batch],
    problem: Diagnosis,
    sinad_db: float,
    timer_sinad_db: float,
    timer_step: float,
) -> Diagnosis | None:
    """If the settings' own circuit has done poorly, names one that fits the edges far better."""
    is_open = problem.cause in ("", "wrong_circuit") and not settings.calibration
    own = settings.circuit or "sine"
    is_poor = bool(problem.cause) or calibration_would_help(sinad_db, timer_sinad_db)
    if not (is_open and is_poor and own in COMPARED_CIRCUITS):
        return None
    found = misfits_db(settings, number_edges(settings, batches), timer_step)
    plausible = [name for name, (_, is_plausible) in found.items() if is_plausible]
    best = min(plausible, key=lambda name: found[name], default=own)
    if own not in found or (gain_db := found[own][0] - found[best][0]) < CLEARLY_BETTER_DB:
        return None
    text = f"the circuit {best} would fit these edges {gain_db:.0f} dB better"
    # A calibration does as well as an RC's model, but not as a ramp's, which may wander.
    is_optional = best == "rc" and not settings.circuit
    return Diagnosis("better_circuit" if is_optional else "other_circuit", text)
