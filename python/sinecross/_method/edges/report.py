# SPDX-License-Identifier: GPL-3.0-or-later
"""What was found in a capture of edges."""

import math
from dataclasses import dataclass, field
from decimal import Decimal


@dataclass
class EdgeReport:
    """What was found in a capture.

    Attributes:
        circuit: as it was named or found; None with a calibration, or if no circuit fits.
        crossing_rate: the mean over the capture, in Hz by its timer.
        start_time: of the first crossing's grid instant, in the capture's seconds.
        edges: read from the comparator's channel.
        crossings: half periods covered, missing ones included.
        missing: half periods without a usable edge.
        chatter: surplus edges, merged into a crossing.
        spurious: edges that belong to no crossing.
        sign_known: False without levels; the signal may then be inverted.
        out_of_range: edges beyond what the calibration covers, which count as missing.
        estimated_sinad_db: an upper bound, since it sees only the guard band; NaN if too few edges
            tell, or for a steady level.
        timer_sinad_db: what the timer's step alone would allow, for the same signal.
        faults: why the lock or the time was lost, each time, up to a hundred.
        phase_exact: False if too few edges were unbroken for an exact phase.
        learning: of the doubtful crossings, those for which the circuit is not known well enough.
        time_constant: of the RC at the end, in seconds; 0 without a circuit.
        time_constant_doubt: its relative uncertainty, and the gain's. On simulated converters the
            error lay within it 19 times in 20, and always within four times it.
        hysteresis: of the comparator, to either side; 0 without a circuit and a known phase.
        circuit_problem: why the converter is plainly not that circuit, or "".
        doubtful: crossings that may be wrong, although they have an offset.
        doubtful_spans: those, as (start, stop) in the offsets, up to a thousand.
        noise_rms: of one crossing's value, from the guard band, in the signal's unit.
        excursion: of the signal, from peak to peak.
    """

    circuit: str | None = None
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
    doubtful: int = 0
    doubtful_spans: list[tuple[int, int]] = field(default_factory=list)
    noise_rms: float = math.nan
    excursion: float = 0
