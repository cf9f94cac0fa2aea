# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks and their peers, timed in turn."""

import atexit
import os
from collections.abc import Collection
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import soxr
from scipy import signal

from gnuradio import sinecross
from gnuradio.filter import fir_filter_ccf, pfb_arb_resampler_ccf, pfb_arb_resampler_fff
from gnuradio.sinecross._method.simulation.comparator import Comparator
from gnuradio.sinecross._method.simulation.flaws import Flaws
from gnuradio.sinecross._method.simulation.tones import random_tones, sum_of_tones

from .cases import ArrayCase, Case, Timing
from .workload import AMPLITUDE, BT, CROSSINGS, RATIO, Array, Result, Workload, error_db

HALF_WIDTHS = (4, 8, 12, 16, 32)
ARMS = 256
RADIO_RATE, AUDIO_RATE = 10e6, 48e3  # the budget for repairs depends on the rate
RUN_S = 0.3
ODD_RATIO = 1.0624817  # no small fraction, which soxr would take a short cut for
PATTERNS = ((2, 1), (6, 1), (24, 1), (24, 3), (64, 8))  # of gaps: their period and length
FLAWS: dict[str, Any] = {"hysteresis": 1e-4, "noise": 1e-5, "delay": 1e-10, "dispersion": 0.5}
FILTERED_RATIOS = (0.1, 0.9, 4)


def _kaiser(rate: float, passband: float, stopband: float) -> Array:
    count, beta = signal.kaiserord(100, 2 * (stopband - passband) / rate)
    return np.array(
        signal.firwin(count, (passband + stopband) / 2, window=("kaiser", beta), fs=rate)
    )


def _middle_period(case: Case, ratio: float) -> Array:
    length = round(CROSSINGS * ratio)
    return case.output(3 * CROSSINGS)[length : 2 * length]


def _interpolator(work: Workload, ratio: float, half_width: int, scale: float = 1) -> Case:
    return Case(
        lambda: [sinecross.interpolator_ff(ratio, half_width, 1, AMPLITUDE, BT)],
        work.offsets * scale,
        ratio,
        (lambda case: error_db(_middle_period(case, ratio) - work.truth(ratio)))
        if scale == 1
        else None,
    )


def _at_radio_rate(formula: str = "lagrange") -> Any:
    return sinecross.interpolator_ff(
        ODD_RATIO * RADIO_RATE, 12, RADIO_RATE, AMPLITUDE, BT * RADIO_RATE, formula=formula
    )


def _with_gaps(
    work: Workload, share: float, jitter: float, run: int = 1, formula: str = "lagrange"
) -> Case:
    rng = np.random.default_rng(0)
    offsets = work.offsets + rng.normal(0, jitter, CROSSINGS)
    offsets[np.repeat(rng.random(CROSSINGS // run) < share, run)] = np.nan

    def error(case: Case) -> float:
        return error_db(
            (
                case.output(CROSSINGS)
                - work.signal(np.arange(1 + int(CROSSINGS * ODD_RATIO)) / ODD_RATIO)
            )[64:-64]
        )

    return Case(lambda: [_at_radio_rate(formula)], offsets, ODD_RATIO, error)


def _with_pattern(work: Workload, period: int, run: int) -> Case:
    offsets = work.offsets + np.random.default_rng(0).normal(0, 1e-5, CROSSINGS)
    offsets[np.arange(CROSSINGS) % period < run] = np.nan
    return Case(lambda: [_at_radio_rate()], offsets, ODD_RATIO)


def _yardstick(work: Workload) -> Case:
    def error(case: Case) -> float:
        """Against the signal at the delay that fits best."""
        got, wanted = np.fft.rfft(_middle_period(case, RATIO)), np.fft.rfft(work.truth(RATIO))
        bins = np.arange(len(got))
        used = bins < 0.29 * CROSSINGS
        phase = np.unwrap(np.angle(got[used] * wanted[used].conj()))
        slope = (phase @ bins[used]) / (bins[used] @ bins[used])
        return error_db(np.fft.irfft(got - wanted * np.exp(1j * slope * bins)))

    taps = ARMS * _kaiser(ARMS, 0.35, 0.65)
    return Case(lambda: [pfb_arb_resampler_fff(RATIO, taps, ARMS)], work.truth(1), RATIO, error)


def _round_trip_error(case: Case) -> float:
    items = sinecross.interpolator_ff if case.data.dtype.kind == "f" else sinecross.interpolator_cc
    whole = Case(lambda: [case.make()[0], items()], case.data, 1)
    return error_db((whole.output(len(case.data)) - case.data)[32:-32])


def _stopband_leak(case: Case, rebuild: bool) -> float:
    """Of a tone at the stop band's edge."""
    tone = np.exp(2j * np.pi * np.arange(200) / 200)
    after = [sinecross.interpolator_cc(300e3)] if rebuild else []
    return error_db(Case(lambda: case.make() + after, tone, 1).output(200_000)[300:-300])


def _cases(work: Workload) -> dict[str, Case]:
    narrow = _kaiser(20e6, 80e3, 100e3)
    real, noise = work.noise.real, work.noise

    def detector() -> list[Any]:
        return [sinecross.detector_ff(1)]

    def by_product(amplitude: float) -> list[Any]:
        return [
            sinecross.detector_cc(RADIO_RATE, amplitude=amplitude),
            sinecross.interpolator_cc(formula="product"),
        ]

    return {
        "yardstick": _yardstick(work),
        **{f"P={p}": _interpolator(work, RATIO, p) for p in HALF_WIDTHS},
        "detector": Case(detector, real, 2, _round_trip_error),
        "chain": Case(
            lambda: [sinecross.detector_cc(1), sinecross.interpolator_cc()],
            noise,
            1,
            _round_trip_error,
        ),
        "overloaded": Case(
            lambda: [sinecross.detector_cc(RADIO_RATE, amplitude=1), sinecross.interpolator_cc()],
            noise,
            1,
        ),
        "overloaded audio": Case(
            lambda: [sinecross.detector_ff(AUDIO_RATE, amplitude=1), sinecross.interpolator_ff()],
            real,
            1,
        ),
        "overloaded tone": Case(
            lambda: [sinecross.detector_ff(AUDIO_RATE, amplitude=1), sinecross.interpolator_ff()],
            1.12 * np.sin(2 * np.pi * 997 / AUDIO_RATE * np.arange(AUDIO_RATE)),
            1,
        ),
        "product": _with_gaps(work, 0, 0, formula="product"),
        "product gaps": _with_gaps(work, 0.01, 0, formula="product"),
        "product chain": Case(
            lambda: by_product(2),
            noise,
            1,
            lambda case: error_db((case.output(len(noise)) - noise)[32:-32]),
        ),
        "product overloaded": Case(lambda: by_product(1), noise, 1),
        "model": Case(
            lambda: [
                sinecross.detector_cc(1),
                sinecross.converter_model_cc(jitter=5e-6),
                sinecross.interpolator_cc(),
            ],
            noise,
            1,
        ),
        "comparator": Case(
            lambda: [
                sinecross.comparator(1e6, 1e6, 2, 7e5, **FLAWS),
                sinecross.edge_decoder(1e6, 2, 7e5),
            ],
            real,
            1,
        ),
        "pairs": _with_gaps(work, 0.01, 1e-5, 2),
        **{f"{run} in {period}": _with_pattern(work, period, run) for period, run in PATTERNS},
        "narrow fir": Case(
            lambda: [fir_filter_ccf(100, narrow)], noise, 1, partial(_stopband_leak, rebuild=False)
        ),
        "narrow": Case(
            lambda: [sinecross.detector_cc(20e6, 200e3)],
            noise,
            1,
            partial(_stopband_leak, rebuild=True),
        ),
        "odd ratio": _with_gaps(work, 0, 0),
        "gaps": _with_gaps(work, 0.01, 0),
        "noisy gaps": _with_gaps(work, 0.01, 1e-5),
        "interpolator tiny": _interpolator(work, RATIO, 12, 1e-38),
        "detector tiny": Case(detector, real * 1e-38, 2),
    }


def _decoder(data: bytes, counted: float, format_name: str, unit: float, **options: Any) -> Case:
    return Case(
        lambda: [sinecross.edge_decoder(100e3, 1, 50e3, format_name, unit, **options)],
        np.frombuffer(data, np.uint8),
        counted,
    )


def _edge_cases() -> dict[str, Case]:
    """The signal and the 16,384 edges repeat without a seam, as the words' counter wraps."""
    count, ticks = 2**14, 2**17
    tones = random_tones(10, 0, count, 0.56)
    tones[:, 1] = np.rint(tones[:, 1] * count) / count

    ref = sinecross.Reference(100e3, 1, 50e3)

    def edges(amplitude: float = 1, **flaws: Any) -> tuple[Array, Array]:
        comparator = Comparator(sinecross.Reference(100e3, amplitude, 50e3), Flaws(**flaws))
        rows = comparator.next_edges(sum_of_tones(tones), count).on_timer(Fraction(ticks))
        return rows[:, 0], rows[:, 1]

    def words(counts: Array, levels: Array, **options: Any) -> Case:
        data = (counts * 2 + levels).astype("<u4").tobytes()
        return _decoder(data, count / len(data), "u32", 1e-5 / ticks, **options)

    ideal, flaws = edges(), {"offset": 0.003, "hysteresis": 0.002, "noise": 1e-5, "delay": 2.5e-8}
    fresh, warm = (
        edges(
            2.5 * np.tanh(0.5 / tau),
            circuit="rc",
            time_constant=tau * 1e-5,
            dispersion=0.5,
            **flaws,
        )
        for tau in (1.2, 1.25)
    )
    calibration = sinecross.calibrate(fresh[0], ref, fresh[1], 1e-5 / ticks)
    logic = np.searchsorted(ideal[0], np.arange(240 * count) * ticks / 240) % 2 == 0
    return {
        "u32": words(*ideal),
        "triangle": words(*edges(circuit="triangle"), circuit="triangle"),
        "sawtooth": words(*edges(circuit="sawtooth"), circuit="sawtooth"),
        "calibrated": words(*fresh, calibration=calibration),
        "drifted": words(*warm, calibration=calibration),
        "rc": words(*fresh, circuit="rc", swing=5, locked=True),
        "logic": _decoder(logic.tobytes(), 1, "logic", 1 / 24e6),
    }


def _sink_cases(work: Workload) -> dict[str, Case]:
    """The stock sink transforms one frame for each picture, and drops the other samples."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from gnuradio import fft, qtgui
    from gnuradio.sinecross._display.qt_widgets import application

    application()

    def ours(rate: float) -> list[Any]:
        return [sinecross.detector_cc(rate), sinecross.qt_spectrum_sink_c(waterfall=True)]

    def stock() -> list[Any]:
        sink = qtgui.freq_sink_c(1024, fft.window.WIN_BLACKMAN_hARRIS, 0, 20e6, "")
        kept.append(sink)  # its widget must be deleted in this thread
        return [sinecross.detector_cc(20e6), sinecross.interpolator_cc(), sink]

    kept: list[Any] = []
    atexit.register(kept.clear)  # before PyQt deletes the widgets, which these would close again
    return {
        "sink": Case(partial(ours, 20e6), work.noise, 1),
        "overlapped sink": Case(partial(ours, 2.4e6), work.noise, 1),
        "stock sink": Case(stock, work.noise, 1),
    }


def _rate_cases(work: Workload, ratio: float) -> dict[str, Case]:
    lower = min(ratio, 1)
    taps = 32 * _kaiser(32, 0.4 * lower, 0.5 * lower)

    def stock() -> list[Any]:
        plain = [sinecross.detector_cc(1), sinecross.interpolator_cc()]
        return [*plain, pfb_arb_resampler_ccf(ratio, taps, 32)]

    def ours() -> list[Any]:
        return [sinecross.detector_cc(1), sinecross.interpolator_cc(ratio)]

    return {
        f"to {ratio}": Case(ours, work.noise, 1),
        f"stock to {ratio}": Case(stock, work.noise, 1),
    }


def _array_cases(work: Workload) -> dict[str, ArrayCase]:
    samples = np.tile(work.truth(1), 80).astype(np.float32)
    offsets, times = np.tile(work.offsets, 77), np.arange(10**6) / ODD_RATIO
    return {
        "soxr": ArrayCase(lambda: len(soxr.resample(samples, 1, ODD_RATIO, "HQ"))),
        "product reconstruct": ArrayCase(
            lambda: len(sinecross.reconstruct(offsets, work.ref, times, formula="product"))
        ),
        "reconstruct": ArrayCase(lambda: len(sinecross.reconstruct(offsets, work.ref, times))),
    }


def measure(work: Workload, rounds: int, only: Collection[str] = ()) -> dict[str, Result]:
    """The cases take turns, so that a busy moment of the machine falls on all of them."""
    cases: dict[str, Case | ArrayCase] = {**_cases(work), **_edge_cases(), **_array_cases(work)}
    cases |= _sink_cases(work)
    for ratio in FILTERED_RATIOS:
        cases |= _rate_cases(work, ratio)
    cases = {name: case for name, case in cases.items() if name in (only or cases)}
    # The first run is mostly start-up, and would make the timed ones shorter than RUN_S.
    paces = {name: case.time(0).per_second for name, case in cases.items()}
    paces = {name: case.time(paces[name] * RUN_S).per_second for name, case in cases.items()}
    timings: dict[str, list[Timing]] = {name: [] for name in cases}
    for _ in range(rounds):
        for name, case in cases.items():
            timings[name].append(case.time(paces[name] * RUN_S))
    results = {}
    for name, case in cases.items():
        per_second, cpu_seconds = np.median(timings[name], axis=0)
        results[name] = Result(per_second, case.error_db(), cpu_seconds)
    return results
