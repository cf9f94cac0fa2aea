# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound converters and signals, drawn at random, and what the stream decoder makes of them."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import erf

from gnuradio import blocks, sinecross

from .boards import busy
from .comparators import REFERENCES, Converter, rc_peak, rc_reference
from .flow import Output, run_blocks

COUNT, RATE = 10_000, 1e5
CIRCUITS = ("sine", "triangle", "sawtooth", "rc", "locked rc")
SMOOTH = 12  # crossings that an onset takes, which keeps it within the band


def late_start(rng):
    wave, start = busy(rng.integers(2**31), 1), rng.uniform(0.1, 0.4) * COUNT
    return lambda t: wave(t) * (1 + erf((t - start) / 200)) / 2


def bursts(rng):
    middles, cycles = np.cumsum(rng.uniform(500, 2500, 20)), rng.uniform(0.02, 0.15)
    width = rng.uniform(SMOOTH, 150)
    return lambda t: (
        np.sin(2 * np.pi * cycles * t) * np.exp(-(((t[:, None] - middles) / width) ** 2)).sum(1)
    )


def steps(rng):
    places = np.cumsum(rng.uniform(1000, 3000, 5))
    levels = rng.uniform(0.2, 1, 6) * (-1) ** (np.arange(6) + rng.integers(2))
    return lambda t: levels[0] + (1 + erf((t[:, None] - places) / SMOOTH)) / 2 @ np.diff(levels)


def tone(rng):
    cycles, phase = 10 ** rng.uniform(-3, np.log10(0.2)), rng.uniform(0, 7)
    return lambda t: np.sin(2 * np.pi * cycles * t + phase)


def ten_tones(rng):
    return busy(rng.integers(2**31), 1)


SIGNALS = (late_start, bursts, steps, tone, ten_tones)


@dataclass(frozen=True)
class Result:
    """Errors are of the samples without a tag, against the reference's peak."""

    circuit: str
    largest_error: float
    rms_error: float
    tagged_share: float
    complaint: str


def trial(seed):
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    circuit = CIRCUITS[seed % len(CIRCUITS)]
    wave, peak = SIGNALS[rng.integers(len(SIGNALS))](rng), rng.uniform(0.4, 0.8)
    tau, ticks, locked = spread(0.4, 5), int(spread(4000, 100_000)), circuit == "locked rc"
    if "rc" in circuit:
        swing = 1 / rc_peak(tau, 1)
        reference, hysteresis = rc_reference(tau, swing), spread(1e-5, 5e-4)
        options = {"circuit": "rc", "swing": swing, "locked": locked}
    else:
        reference, hysteresis = REFERENCES[circuit], 0
        options = {"circuit": "" if circuit == "sine" else circuit}
    converter = Converter(
        reference, 0, hysteresis, 0, spread(1e-5, 2e-4), has_resets=circuit == "sawtooth"
    )
    times, levels = converter.edges(lambda t: peak * wave(t), COUNT, seed=seed)
    clock_error = 0 if locked else rng.uniform(-1e-3, 1e-3)
    counts = np.rint((times + 0.5) * ticks * (1 + clock_error)).astype(np.int64)

    words = (counts << 1 | levels).astype("<u4").view(np.uint8)
    decoder = sinecross.edge_decoder(RATE, 1, RATE / 2, "u32", 1 / (RATE * ticks), **options)
    sink = blocks.vector_sink_f()
    run_blocks(blocks.vector_source_b(words), decoder, sinecross.interpolator_ff(), sink)
    out = Output.of(sink)
    kept = np.flatnonzero(~out.unreliable()[:COUNT])

    def errors(delay):
        return out.items[kept] - peak * wave(kept + delay)

    # Which crossing comes first is the decoder's choice, so a delay is fitted, and nothing else.
    near = min(np.arange(-3, 3, 0.5), key=lambda delay: np.abs(errors(delay)).sum())
    best = minimize_scalar(lambda delay: np.square(errors(delay)).sum(), (near - 0.1, near + 0.1))
    left = errors(best.x) if len(kept) else np.zeros(1)
    rms = np.sqrt(np.mean(left**2))
    return Result(circuit, np.abs(left).max(), rms, 1 - len(kept) / COUNT, decoder.error())
