# SPDX-License-Identifier: GPL-3.0-or-later
"""From a capture to a calibration, or to the reason why it cannot give one."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from ... import _native
from ..._native import Cause, Diagnosis
from ..arrays import Floats
from ..edges.capture import EdgeCapture
from ..edges.decoding import Decoding
from ..edges.problems import EdgeProblem
from ..edges.settings import EdgeSettings
from . import training_set
from .curves import Calibration
from .fit import Fit

FEWEST_EDGES = 1500
MOST_EDGES = 12_000  # that are trained on
SEARCHED_EDGES = 2**20  # for the stretch to train on
LONGEST_GAP = 16
LEAST_SWING = 0.25  # of the reference's amplitude
HIGHEST_VALUE = 0.995
WIDEST_BT = 0.95
BUSY_SIGNAL = "a busy signal, such as noise or several tones, that fills the band and the range"


@dataclass(frozen=True)
class Training:
    """`before` and `after` are the signal at each crossing's edge."""

    calibration: Calibration
    offsets: Floats
    before: Floats
    after: Floats


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """On matrices this small, BLAS's threads spend their time waiting for each other."""
    with threadpool_limits(1):
        yield


@one_thread()
def train(
    capture: EdgeCapture,
    settings: EdgeSettings,
    tone: bool,
    tone_amplitude: float | None,
    searched_edges: int = SEARCHED_EDGES,
) -> Training:
    ref = settings.ref
    bt = ref.bandwidth / ref.crossing_rate
    _native.check_range("to calibrate, BT", bt, 0, WIDEST_BT)
    if tone_amplitude is not None:
        if not tone:
            raise ValueError("--tone-amplitude needs --tone")
        limit = HIGHEST_VALUE * ref.amplitude
        _native.check_range(
            "--tone-amplitude, below --amplitude,", tone_amplitude, limit / 1e3, limit
        )
    plain = replace(settings, calibration=None, circuit="", swing=0, locked=False, times_only=True)
    times = _stretch(Decoding(capture, plain), searched_edges)
    fit = Fit(times, bt)
    if (swing := np.ptp(fit.nominal_values()[~np.isnan(times)]) / 2) < LEAST_SWING:
        raise ValueError(
            f"the signal is too small: it swings over {swing:.0%} of the reference; capture one "
            "that is as large as any you will measure, best 80 % of the reference"
        )
    band = training_set.band_blocks(times, bt)
    blocks = _blocks_for(times, fit.nominal_values(), bt, tone, band) or band
    if len(blocks) < 4:
        raise ValueError("too few edges come in unbroken runs; capture more, with fewer missed")
    trained_on, held_out = training_set.split(blocks, fit.nominal_values())

    fit.assume_ideal(band)
    ideal = fit.offsets, fit.curves
    before = fit.nominal_values()
    for terms in (1, 2, 2, 2) if tone else (1, 2, 3, 3):
        fit.improve(trained_on, terms)
    after = fit.values_and_slopes()[0]
    if training_set.sinad_db(held_out, after) <= training_set.sinad_db(held_out, before):
        (fit.offsets, fit.curves), after = ideal, before
    scores = training_set.sinad_db(held_out, before), training_set.sinad_db(held_out, after)
    _check_result(scores, tone, band, after)

    # The nominal gain, unless that would lift a signal above the ideal reference.
    middle, peak = fit.middle_and_peak()
    gain = ref.amplitude / max(1, peak, np.nanmax(np.abs(after - middle)) / HIGHEST_VALUE)
    if tone_amplitude is not None:
        gain = tone_amplitude / training_set.strongest_sine(times, after).amplitude
    present = np.flatnonzero(~np.isnan(times))
    pace = np.polyfit(times[present], present + fit.offsets[present], 1)[0]
    calibration = Calibration(
        float(ref.crossing_rate * pace),
        fit.scaled(gain, middle),
        *scores,
        (float(np.nanmin(fit.offsets)), float(np.nanmax(fit.offsets))),
    )
    return Training(calibration, fit.offsets, ref.amplitude * before, gain * (after - middle))


def _stretch(decoding: Decoding, searched_edges: int) -> Floats:
    """The times of the longest run of crossings without a long gap, from an even one on."""
    pieces = [piece for piece, _ in decoding.pieces(searched_edges)]
    times = np.concatenate([np.full(decoding.first_index, np.nan), *pieces])
    if decoding.report.circuit_problem:
        text = f"{decoding.report.circuit_problem}, which needs no calibration"
        raise EdgeProblem(Diagnosis(Cause.sawtooth, text))
    if not decoding.report.sign_known:
        raise ValueError("it has no levels; capture each edge's level too, to tell rise from fall")
    present = np.flatnonzero(~np.isnan(times))
    run = max(np.split(present, np.flatnonzero(np.diff(present) > LONGEST_GAP) + 1), key=len)
    if len(run) < FEWEST_EDGES:
        raise ValueError(
            f"too few edges: {len(run)} in a row; capture at least {FEWEST_EDGES}, best 4000"
        )
    times = times[run[0] - run[0] % 2 : run[-1] + 1]
    if len(times) > MOST_EDGES:  # take the part in which the signal is largest
        parts = [times[at : at + MOST_EDGES] for at in range(0, len(times) - MOST_EDGES, 2000)]
        times = max(parts, key=lambda part: np.nanstd(np.diff(part)))
    return times - np.nanmin(times)


def _blocks_for(
    times: Floats, values: Floats, bt: float, tone: bool, band: list[training_set.Block]
) -> list[training_set.Block]:
    """A tone's blocks, or none for a blind fit. Refuses a signal of the other kind."""
    sine = training_set.strongest_sine(times, values)
    if not tone:
        # Harmonics that leave the guard band clean may be the signal's own.
        harmonics_db = -10 * np.log10(max(1 - sine.share, 1e-30))
        harmonics = 10 ** (-harmonics_db / 20)
        if band and 10 < harmonics_db < training_set.sinad_db(band, values) - 20:
            raise ValueError(
                f"one frequency dominates the signal, beside harmonics of {harmonics:.1%} "
                f"that may be its own; capture {BUSY_SIGNAL}, or decode with --circuit"
            )
        if sine.share > 0.9:
            raise ValueError(
                f"the signal is a single tone, which cannot train a blind fit; add --tone, or "
                f"capture {BUSY_SIGNAL}"
            )
        return []
    if sine.share < 0.75:
        raise ValueError(
            "the signal is not a single tone; capture a pure sine, or leave out --tone"
        )
    if sine.cycles > bt / 2:
        raise ValueError(
            "the tone lies outside the band; lower its frequency, or raise --bandwidth"
        )
    if sine.cycles * len(times) < 20:
        raise ValueError("too few cycles of the tone; capture more edges, or raise its frequency")
    phases = np.sort(times[::2][~np.isnan(times[::2])] * sine.cycles % 1)
    if np.diff(phases, append=phases[0] + 1).max() > 1 / 40:
        raise ValueError(
            "the tone is in step with the reference, so the same few offsets recur; change its "
            "frequency by a percent or two"
        )
    return training_set.tone_blocks(times, sine.cycles)


def _check_result(
    scores: tuple[float, float], tone: bool, band: list[training_set.Block], values: Floats
) -> None:
    before, after = scores
    if after < 35 and after < before + 10:
        cause = "is a pure sine" if tone else "lies within --bandwidth"
        raise ValueError(
            f"a calibration does not help: SINAD is {before:.0f} dB without and {after:.0f} dB "
            f"with it; check that the signal {cause}, and that the timer is fine enough"
        )
    if tone and after < min(training_set.sinad_db(band, values), 80) - 15:
        raise ValueError(
            f"the signal is not a pure tone: other lines reach {-after:.0f} dB; capture a pure "
            "sine, or leave out --tone"
        )
    # Distortion that stays inside the band is invisible to a blind fit.
    if not tone and training_set.sinad_db(band, np.square(values - np.nanmean(values))) > 25:
        raise ValueError(
            "the signal is too slow: its harmonics stay inside the band, where they cannot be "
            f"told from it; lower --bandwidth to fit it, or capture {BUSY_SIGNAL}"
        )
