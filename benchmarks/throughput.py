# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks timed in flowgraphs: repeating vector source, head, the block, null sink."""

import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

from gnuradio import blocks, gr, sinecross
from gnuradio.filter import fir_filter_ccf, fir_filter_fff, pfb_arb_resampler_fff

from .workload import AMPLITUDE, BT, CROSSINGS, RATIO, Array, Result, Workload, error_db

HALF_WIDTHS = (4, 8, 12, 16, 32)
ARMS = 256
RUN_S = 0.4


@dataclass(frozen=True)
class Case:
    make: Callable[[], list[Any]]
    data: Array
    counted: float  # what is counted, per input item
    error: Callable[["Case"], float] | None = None

    def _flowgraph(self, items: int, sink: Any) -> Any:
        is_complex = np.iscomplexobj(self.data)
        source = (blocks.vector_source_c if is_complex else blocks.vector_source_f)(self.data, True)
        flowgraph = gr.top_block()
        flowgraph.connect(source, blocks.head(8 if is_complex else 4, items), *self.make(), sink)
        return flowgraph

    def output(self, items: int) -> Array:
        sink = blocks.vector_sink_c() if np.iscomplexobj(self.data) else blocks.vector_sink_f()
        self._flowgraph(items, sink).run()
        return np.array(sink.data())

    def seconds(self, items: int) -> float:
        flowgraph = self._flowgraph(items, blocks.null_sink(8 if np.iscomplexobj(self.data) else 4))
        start = time.perf_counter()
        flowgraph.run()
        return time.perf_counter() - start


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


def _with_gaps(work: Workload, repair: bool) -> Case:
    offsets = work.offsets.copy()
    offsets[::96] = np.nan
    return Case(
        lambda: [sinecross.interpolator_ff(RATIO, 12, 1, AMPLITUDE, BT, repair)],
        offsets,
        RATIO,
        lambda case: error_db(_middle_period(case, RATIO) - work.truth(RATIO)),
    )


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

    return {
        "yardstick": _yardstick(work),
        "fir": Case(lambda: [fir_filter_fff(1, signal.firwin(25, 0.5))], real, 1),
        "ratio 1": _interpolator(work, 1, 12),
        **{f"P={p}": _interpolator(work, RATIO, p) for p in HALF_WIDTHS},
        "detector": Case(detector, real, 2, _round_trip_error),
        "chain": Case(
            lambda: [sinecross.detector_cc(1), sinecross.interpolator_cc()],
            noise,
            1,
            _round_trip_error,
        ),
        "narrow fir": Case(
            lambda: [fir_filter_ccf(100, narrow)], noise, 1, partial(_stopband_leak, rebuild=False)
        ),
        "narrow": Case(
            lambda: [sinecross.detector_cc(20e6, 200e3)],
            noise,
            1,
            partial(_stopband_leak, rebuild=True),
        ),
        "gaps repaired": _with_gaps(work, repair=True),
        "gaps held": _with_gaps(work, repair=False),
        "interpolator silent": _interpolator(work, RATIO, 12, 0),
        "interpolator tiny": _interpolator(work, RATIO, 12, 1e-38),
        "detector silent": Case(detector, real * 0, 2),
        "detector tiny": Case(detector, real * 1e-38, 2),
    }


def measure(work: Workload, rounds: int) -> dict[str, Result]:
    """The cases take turns, so that a busy moment of the machine falls on all of them."""
    cases = _cases(work)
    items = {name: int(2e6 * RUN_S / case.seconds(2_000_000)) for name, case in cases.items()}
    rates: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(rounds):
        for name, case in cases.items():
            rates[name].append(case.counted * items[name] / case.seconds(items[name]))
    return {
        name: Result(statistics.median(rates[name]), case.error(case) if case.error else None)
        for name, case in cases.items()
    }


def rows(results: dict[str, Result]) -> Iterator[tuple[str, ...]]:
    def row(label: str, name: str, peer: str, must: str = "", aim: str = "") -> tuple[str, ...]:
        result = results[name]
        ratio = result.per_second / results[peer].per_second
        error = "" if result.error_db is None else f"{result.error_db:.0f} dB"
        times = f"{ratio:.{1 if ratio >= 0.5 else 2}f}\u00d7"
        return label, f"{result.per_second / 1e6:.1f}", times, must, aim, error

    yield row("yardstick: `pfb_arb_resampler_fff`, outputs", "yardstick", "yardstick")
    yield row("`fir_filter_fff`, 25 taps", "fir", "yardstick")
    yield row("`interpolator_ff`, P = 12, ratio 1.0625, outputs", "P=12", "yardstick", "2", "5")
    yield row("`interpolator_ff`, P = 12, ratio 1, outputs", "ratio 1", "yardstick", "2", "5")
    yield row("`detector_ff`, lossless, crossings", "detector", "yardstick", "2", "5")
    yield row("`detector_cc` to `interpolator_cc`, inputs", "chain", "yardstick", "0.6", "1.5")
    yield row("`fir_filter_ccf`, 200 kHz of 20 MS/s, inputs", "narrow fir", "narrow fir")
    yield row("`detector_cc`, the same band, against that FIR", "narrow", "narrow fir", "0.7", "1")
    yield row("`interpolator_ff`, P = 32", "P=32", "yardstick")
    yield row("`interpolator_ff`, P = 8, against P = 32", "P=8", "P=32", "below 5", "below 4")
    yield row("`interpolator_ff`, one crossing in 96 missing", "gaps repaired", "yardstick")
    yield row("the same with `repair=False`", "gaps held", "yardstick")
    for block, peer in (("interpolator", "P=12"), ("detector", "detector")):
        yield row(f"`{block}_ff` on silence, against a signal", f"{block} silent", peer)
        yield row(f"`{block}_ff` on denormals, against a signal", f"{block} tiny", peer)
