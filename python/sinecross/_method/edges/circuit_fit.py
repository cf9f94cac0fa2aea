# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares circuits and clocks on a window of edges, by the decoder's own fits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ... import _native
from ..._native import EdgePipeline
from ..arrays import Floats
from .pipeline import run_in_steps
from .quality import timer_step
from .reading import Edges
from .settings import EdgeSettings

FITTED_EDGES = 2**14
COMPARED_CIRCUITS = ("triangle", "sine", "rc")  # a sawtooth shows itself by its resets
PART = 1024  # crossings; the median of such parts passes over damage
LONGEST_PAUSE = 300  # crossings; the decoder starts afresh after such a one anyway


@dataclass(frozen=True)
class NumberedEdges:
    """Each crossing's time against a steady clock, in periods, from crossing `first` on."""

    offsets: Floats
    first: int

    def residual(self, settings: EdgeSettings) -> tuple[float, bool]:
        """The fit's RMS residual in periods, or NaN, and whether its circuit is plausible."""
        return _native.fit_circuit(replace(settings, locked=False), self.offsets, self.first)


def _bare(settings: EdgeSettings, circuit: str) -> EdgeSettings:
    """All circuits get the same clock, or the freer one would always fit better."""
    plain = replace(settings, swing=0, time_constant=0, calibration=None, reference_channel=None)
    return replace(plain, circuit=circuit, clock="free")


def _decoded(settings: EdgeSettings, edges: Edges) -> tuple[Floats, EdgePipeline]:
    """Pauses are shortened by whole cycles, so that they take no memory."""
    cycle = 2 / (settings.crossing_rate * settings.unit)
    surplus = np.maximum(np.diff(edges["ticks"]) // cycle - LONGEST_PAUSE // 2, 0) * cycle
    edges = edges.copy()
    edges["ticks"][1:] -= np.cumsum(np.rint(surplus).astype(np.int64))
    pipeline = EdgePipeline(replace(settings, format=None, counter_bits=0, locked=False))
    return np.concatenate([np.empty(0), *run_in_steps(pipeline, [edges])]), pipeline


def number_edges(settings: EdgeSettings, edges: Edges) -> NumberedEdges:
    times, pipeline = _decoded(replace(_bare(settings, ""), times_only=True), edges)
    times *= pipeline.mean_crossing_rate() / settings.crossing_rate
    return NumberedEdges(times - np.arange(len(times)), pipeline.next_index() - len(times))


def misfits_db(settings: EdgeSettings, edges: Edges) -> dict[str, tuple[float, bool]]:
    """Each circuit's residual, and whether it is plausible; nothing if too few edges are unbroken.

    Steady levels without noise fit any circuit better than their timer could show.
    """
    step = timer_step((edges["ticks"] - edges["ticks"][0]).astype(np.float64)) * settings.unit
    least = max(step * settings.crossing_rate / math.sqrt(12), 1e-7)
    numbered = number_edges(settings, edges)
    fits = {name: numbered.residual(_bare(settings, name)) for name in COMPARED_CIRCUITS}
    return {
        name: (20 * math.log10(max(residual, least)), is_plausible)
        for name, (residual, is_plausible) in fits.items()
        if math.isfinite(residual)
    }


def clock_wanders(settings: EdgeSettings, edges: Edges) -> bool:
    """Whether a free one leaves 6 dB less in the guard band, or holds where a steady one slips."""

    def trial(clock: str) -> tuple[float, int]:
        offsets, _ = _decoded(replace(settings, clock=clock), edges)
        bt = settings.bandwidth / settings.crossing_rate
        parts = (offsets[at : at + PART] for at in range(0, len(offsets), PART))
        powers = [x for each in parts if (x := _native.guard_band_power(each, bt)) >= 0]
        return float(np.median(powers or [math.nan])), np.count_nonzero(~np.isnan(offsets))

    (steady_power, steady_found), (free_power, free_found) = trial("steady"), trial("free")
    return steady_power > 4 * max(free_power, 1e-12) or steady_found < 0.9 * free_found


def with_best_polarity(settings: EdgeSettings, edges: Edges) -> EdgeSettings:
    """Without levels, only a calibration can tell which edges rise."""
    numbered = number_edges(replace(settings, invert=False), edges)
    plain, inverted = (
        replace(numbered, first=numbered.first + each).residual(settings)[0] for each in (0, 1)
    )
    return replace(settings, invert=inverted < plain)
