# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a designer what a converter needs to reach an accuracy."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .. import _native
from .arrays import Reference
from .error_model import (
    comparator_noise_gain,
    eq34_db,
    largest_offset,
    noise_per_timing_error,
    smallest_half_width,
)
from .units import engineering

NOISE_CREST = 6.0  # largest timing error over its RMS: passed once in 5e8 samples
FLOAT32_ERROR = 10 ** (-140 / 20)
DEFAULT_HEADROOM = 1.25
BLOCK_FLOOR_DB = -120


@dataclass(frozen=True)
class Plan:
    """Rates are in Hz and times in seconds. Levels are in dB against the signal's peak: largest
    errors for an error_db target, RMS errors for an enob target.

    Attributes:
        reference_frequency, crossing_rate, amplitude: of the reference sine.
        bt: bandwidth over crossing rate.
        half_width: the smallest P that leaves the timing its share.
        max_timer_step: the coarsest timer that meets the target at that P.
        timer_step: the one given, or else the coarsest.
        bits_per_crossing: to hold an offset at that step.
        latency: from an instant to the last crossing that it needs.
        timer_noise_db: RMS, at that step, within the noise bandwidth.
        target_db, error_db: as asked, and as planned.
        budget_db: the planned error by cause; largest_term names the largest.
        eq34_db: the paper's estimate for this P; None unless BT is 0.7.
        target: which was given: "error_db", "enob" or "".
    """

    reference_frequency: float
    crossing_rate: float
    amplitude: float
    bandwidth: float
    bt: float
    half_width: int
    max_timer_step: float
    timer_step: float
    bits_per_crossing: int
    latency: float
    timer_noise_db: float
    target_db: float
    error_db: float
    budget_db: dict[str, float]
    largest_term: str
    eq34_db: float | None
    target: str = ""

    @property
    def sinad_db(self) -> float:
        """For a tone at the peak; NaN for an error_db target."""
        return math.nan if self.target == "error_db" else -self.error_db - 3.01

    def rows(self) -> Iterator[tuple[str, str]]:
        """Labels and texts, as print() shows them."""
        yield (
            "reference",
            f"{engineering(self.reference_frequency, 'Hz')}, amplitude {self.amplitude:.6g}",
        )
        yield "crossing rate", f"{engineering(self.crossing_rate, 'Hz')} (BT = {self.bt:.3g})"
        yield "half width P", str(self.half_width)
        if self.timer_step == self.max_timer_step:
            yield "coarsest timer", engineering(self.max_timer_step, "s", 3)
        step = engineering(self.timer_step, "s", 3)
        yield "bits per crossing", f"{self.bits_per_crossing}, at a step of {step}"
        yield "latency", engineering(self.latency, "s", 3)
        if self.target != "error_db":
            enob = (self.sinad_db - 1.76) / 6.02
            yield "SINAD", f"{self.sinad_db:.1f} dB, or {enob:.1f} bits, for a tone at the peak"
        kind = "largest error" if self.target == "error_db" else "RMS error"
        wanted = f" (target {self.target_db:.1f} dB)" * bool(self.target)
        yield kind, f"{self.error_db:.1f} dB of the peak{wanted}"
        for name, level in self.budget_db.items():
            yield f"  {name}", f"{level:.1f} dB" + " (the largest)" * (name == self.largest_term)
        if self.target_db < BLOCK_FLOOR_DB:
            yield "note", f"use reconstruct(): the float32 blocks stop near {BLOCK_FLOOR_DB} dB"

    def __str__(self) -> str:
        return "\n".join(f"{label:<17}  {text}" for label, text in self.rows())


def plan(
    bandwidth: float,
    error_db: float | None = None,
    *,
    enob: float | None = None,
    peak: float = 1.0,
    amplitude: float = 0,
    crossing_rate: float = 0,
    timer_step: float = 0,
    jitter: float = 0,
    noise: float = 0,
    noise_bandwidth: float = 0,
) -> Plan:
    """Plan a converter, or raise ValueError with the reason why the target is out of reach.

    Args:
        bandwidth: two-sided, in Hz.
        error_db: the largest error allowed, against the peak; for example -100.
        enob: instead, effective bits for a full-scale tone. With neither, the plan tells what
            the given timer_step, jitter and noise allow.
        peak: of the signal.
        amplitude: of the reference; 0 means 1.25 times the peak.
        crossing_rate: 0 means bandwidth / 0.7.
        timer_step: in seconds; 0 leaves it to the plan.
        jitter: RMS, in seconds.
        noise: of the comparator, RMS, in the signal's unit.
        noise_bandwidth: two-sided, in Hz: the band that your filter keeps afterwards. 0 is all of
            the crossing rate.

    Example:
        >>> from gnuradio import sinecross
        >>> round(sinecross.plan(bandwidth=7000, enob=12).crossing_rate)
        10000
    """

    _native.check_rate("bandwidth", bandwidth)
    _native.check_range("peak", peak, 1e-15, 1e15)
    ref = Reference(
        crossing_rate or bandwidth * 10 / 7, amplitude or DEFAULT_HEADROOM * peak, bandwidth
    )
    rate, headroom, bt = ref.crossing_rate, ref.amplitude / peak, bandwidth / ref.crossing_rate
    if not 1.001 <= headroom <= 1e6:
        raise ValueError(
            f"amplitude is {ref.amplitude:g}; it must be above the peak, {peak:g}: from 1.001 to "
            "a million times it"
        )
    _native.check_range("timer_step", timer_step, 0, 1 / rate)
    _native.check_range("jitter", jitter, 0, 1 / rate)
    _native.check_range("noise", noise, 0, ref.amplitude)
    _native.check_range("noise_bandwidth", noise_bandwidth, 0, 1e18)

    in_band = min(noise_bandwidth / rate or 1, 1)
    per_second = noise_per_timing_error(bt, headroom, in_band) * rate
    gains = {
        "timer": per_second / math.sqrt(12),
        "jitter": per_second,
        "noise": comparator_noise_gain(headroom, in_band, error_db is not None) / peak,
    }
    sizes = {"timer": timer_step, "jitter": jitter, "noise": noise}
    noises = {name: gain * sizes[name] for name, gain in gains.items()}
    given = "error_db" if error_db is not None else "enob" * (enob is not None)
    if not given and any(noises.values()):
        # What these flaws allow, with a P that costs no more than 0.1 dB.
        allowed = 1.01 * math.hypot(*noises.values()) + 2 * FLOAT32_ERROR
        enob = math.log2(2 / math.sqrt(12) / allowed)
        if enob < 1:
            raise ValueError("this timer step, jitter and noise leave less than one bit")
    target, budget = _target(error_db, enob)
    left = budget.left(target, math.hypot(*noises.values()), FLOAT32_ERROR)
    if left <= 0:
        raise ValueError(_refusal(budget, target, noises, gains))

    # An open choice of timer gets up to half of what is left, as long as that costs one P at most.
    share = 1 if timer_step else max(0.5, math.exp(-math.pi * (1 - bt)))
    half_width, interpolation = smallest_half_width(bt, headroom, share * left)
    if interpolation >= left:
        raise ValueError(
            f"{_db(target):.1f} dB is out of reach at BT = {bt:.3g}: the largest half width, "
            f"{half_width}, leaves an interpolation error of {_db(interpolation):.1f} dB; raise "
            "the crossing rate"
        )

    noise_room = budget.noise_room(target, interpolation + FLOAT32_ERROR)
    timer_room = math.sqrt(noise_room**2 - noises["jitter"] ** 2 - noises["noise"] ** 2)
    max_step = min(timer_room / gains["timer"], 1 / rate)
    step = timer_step or max_step
    noises["timer"] = gains["timer"] * step
    terms = {
        "interpolation": budget.bounded * interpolation,
        **{name: budget.random * rms for name, rms in noises.items() if rms},
        "float32": budget.bounded * FLOAT32_ERROR,
    }
    offset = largest_offset(headroom)
    return Plan(
        reference_frequency=rate / 2,
        crossing_rate=rate,
        amplitude=ref.amplitude,
        bandwidth=bandwidth,
        bt=bt,
        half_width=half_width,
        max_timer_step=max_step,
        timer_step=step,
        bits_per_crossing=math.ceil(math.log2(2 * offset / (rate * step) + 1)),
        latency=(half_width + 0.5 + offset) / rate,
        timer_noise_db=_db(noises["timer"]),
        target_db=_db(target),
        error_db=_db(budget.total(math.hypot(*noises.values()), interpolation + FLOAT32_ERROR)),
        budget_db={name: _db(term) for name, term in terms.items()},
        largest_term=max(terms, key=terms.__getitem__),
        eq34_db=eq34_db(half_width, offset) if abs(bt - 0.7) < 1e-3 else None,
        target=given,
    )


@dataclass(frozen=True)
class _Budget:
    """How an RMS noise and a bounded error add up: as peaks (order 1) or as powers (order 2)."""

    random: float
    bounded: float
    order: int

    def _rest(self, whole: float, part: float) -> float:
        return float(max(whole**self.order - part**self.order, 0) ** (1 / self.order))

    def total(self, noise: float, error: float) -> float:
        parts = (self.random * noise, self.bounded * error)
        return float(sum(part**self.order for part in parts) ** (1 / self.order))

    def left(self, target: float, noise: float, error: float) -> float:
        """The further bounded error that fits."""
        return self._rest(target, self.random * noise) / self.bounded - error

    def noise_room(self, target: float, error: float) -> float:
        return self._rest(target, self.bounded * error) / self.random


def _target(error_db: float | None, enob: float | None) -> tuple[float, _Budget]:
    if error_db is not None and enob is None:
        if not -1000 < error_db < 0:
            raise ValueError(f"error_db is {error_db:g}; it must be negative, such as -100")
        return 10 ** (error_db / 20), _Budget(NOISE_CREST, 1, 1)
    if enob is not None and error_db is None:
        _native.check_range("enob", enob, 1, 100)
        return 2 / 2**enob / math.sqrt(12), _Budget(1, math.sqrt(0.5), 2)
    raise ValueError("give one target: error_db or enob; or neither, and a timer_step or noise")


def _refusal(
    budget: _Budget, target: float, noises: dict[str, float], gains: dict[str, float]
) -> str:
    start = f"{_db(target):.1f} dB is out of reach"
    room = budget.noise_room(target, FLOAT32_ERROR)
    if room <= 0:
        return f"{start}: float32 offsets put a floor at {_db(FLOAT32_ERROR):.0f} dB"
    cause = max(noises, key=noises.__getitem__)
    level = _db(budget.random * math.hypot(*noises.values()))
    name = {"timer": "timer step", "noise": "comparator's noise"}.get(cause, cause)
    return (
        f"{start}: noise alone gives {level:.1f} dB, mostly from the {name}; it must be well "
        f"below {room / gains[cause]:.3g}{' RMS' if cause == 'noise' else ' s'}"
    )


def _db(level: float) -> float:
    return 20 * math.log10(level)
