# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a capture's crossings give its signal better than its average does."""

import math

from .._files.crossings.reader import CrossingFile
from .._item_types import REAL
from .._method.edges.average import Average
from .._method.edges.report import EdgeReport
from .._method.edges.survey import Survey
from .python_blocks import ChunkSink, ChunkSource, run_chain
from .rebuilt import Rebuilt

SHORT_PERIODS = 200  # in a shorter capture, the rows that the crossings lose at its ends count
ENDS = 28  # those rows

# In periods. What a sawtooth's clock does not follow goes into its values, unseen as noise.
MOST_WANDER, MOST_SAWTOOTH_WANDER = 0.75, 0.02
LOST_ROW = 0.5  # the error, of the amplitude, that a row without a value counts as


def _count_samples(file: CrossingFile) -> tuple[int, int]:
    """All that its crossings give, and the reliable ones."""
    rebuilt, source = Rebuilt(lambda *_: None, None), ChunkSource(REAL, file.chunks(padding=True))
    run_chain(source, REAL.interpolator(), ChunkSink(REAL, rebuilt))
    count = rebuilt.index - rebuilt.first_index
    return count, count - rebuilt.unreliable


def crossings_are_better(
    file: CrossingFile, found: EdgeReport, survey: Survey, average: Average
) -> bool:
    # Two pulses to a period, as between two phases, pass for a tone beyond the usual band.
    if average.has_carrier and average.has_paired_pulses and survey.doubt in ("band", "misfit"):
        return False
    circuit, (count, reliable) = survey.circuit, _count_samples(file)
    if not average.has_carrier or circuit in ("sine", "rc"):  # the average is no measure of those
        return reliable > count / 2
    # Crossings follow their reference's clock, so only the average has the true times if that
    # wanders. And without a measure of their noise, a step would pass for a fast signal.
    is_measured = math.isfinite(found.noise_rms)
    most_wander = MOST_SAWTOOTH_WANDER if circuit == "sawtooth" else MOST_WANDER
    is_risky = average.wander > most_wander or not is_measured
    if not reliable or (is_risky and not average.is_fast):
        return False
    per_period = 1 if circuit == "sawtooth" else 2
    rows = max(count, per_period * min(average.length, found.edges / 2))
    lost = max(rows - reliable - ENDS * (average.length >= SHORT_PERIODS), 0)
    noise = found.noise_rms / survey.settings.amplitude if is_measured else 0
    # A mean over a period is off by a 24th of the second difference. A sawtooth also takes its
    # sample up to half a period from the middle.
    error = average.curve / 24 + (average.slope / 8 if circuit == "sawtooth" else 0)
    return 2 * noise + LOST_ROW * lost / rows < error
