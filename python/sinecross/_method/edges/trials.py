# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries other settings on a capture's first edges."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._native import Diagnosis, EdgePipeline, circuit_names
from ..arrays import Floats
from .capture import Readings
from .quality import QualityMeter, calibration_would_help
from .settings import EdgeSettings

PIECE = 2**16
TRIAL_EDGES = 4096
CLEARLY_BETTER_DB = 10
# On a slow signal a sine hides a ramp's noise at the peaks, and its own distortion in the band.
SINE_CLEARLY_BETTER_DB = 20


def push(pipeline: EdgePipeline, batch: Readings | bytes) -> None:
    if isinstance(batch, bytes):
        pipeline.push_bytes(batch)
    else:
        pipeline.push_readings(batch["ticks"], batch["rising"], batch["is_reference"])


def pulled(pipeline: EdgePipeline) -> Iterator[tuple[Floats, bool]]:
    while len((piece := pipeline.pull(PIECE))[0]):
        yield piece


def trial_sinad_db(
    settings: EdgeSettings, batch: Readings | bytes, must_fit: bool = False
) -> float:
    try:
        pipeline, meter = EdgePipeline(settings), QualityMeter(settings.ref, recent=True)
    except ValueError:  # this circuit cannot have such edges
        return -math.inf
    push(pipeline, batch if isinstance(batch, bytes) else batch[:TRIAL_EDGES])
    pipeline.finish()
    for offsets, _ in pulled(pipeline):
        meter.add(offsets, pipeline.next_index() - len(offsets))
        if pipeline.next_index() > TRIAL_EDGES:
            break
    sinad_db = meter.measure()[0]
    return (
        -math.inf
        if math.isnan(sinad_db) or must_fit and pipeline.facts()["problem"].cause
        else sinad_db
    )


def better_circuit(
    settings: EdgeSettings,
    batch: Readings | bytes,
    problem: Diagnosis,
    sinad_db: float,
    timer_sinad_db: float,
) -> Diagnosis | None:
    """If the settings' own circuit has done poorly, names one that fits the edges far better."""
    is_open = problem.cause in ("", "wrong_circuit") and not settings.calibration
    if not (is_open and calibration_would_help(sinad_db, timer_sinad_db)):
        return None
    trials = {
        name: replace(settings, circuit=name, swing=0, time_constant=0)
        for name in ["", *circuit_names()]
    }
    own = trial_sinad_db(trials.pop(settings.circuit if settings.circuit != "sine" else ""), batch)
    found = {name: trial_sinad_db(each, batch, must_fit=True) for name, each in trials.items()}
    best = max(found, key=lambda name: found[name])
    margin_db = CLEARLY_BETTER_DB if best or problem.cause else SINE_CLEARLY_BETTER_DB
    # Steady levels without noise fit any circuit better than the timer could.
    if not np.fmin(found[best], timer_sinad_db) > own + margin_db > -math.inf:
        return None
    text = f"the circuit {best or 'sine'} would fit these edges {found[best] - own:.0f} dB better"
    # A calibration does as well as an RC's model, but not as a ramp's, which may wander.
    is_optional = best == "rc" and not settings.circuit
    return Diagnosis("better_circuit" if is_optional else "other_circuit", text)
