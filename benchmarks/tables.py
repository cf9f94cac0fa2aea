# SPDX-License-Identifier: GPL-3.0-or-later
"""Which timings are shown, and against which peer."""

from collections.abc import Iterator

from .throughput import FILTERED_RATIOS, PATTERNS
from .workload import Result

Row = tuple[str, str, str]  # label, case and peer

IN_THE_MANUAL: list[Row] = [
    ("the yardstick, `pfb_arb_resampler_fff`", "yardstick", "yardstick"),
    ("soxr at HQ", "soxr", "yardstick"),
    ("`interpolator_ff`", "odd ratio", "yardstick"),
    ('`interpolator_ff` with `formula="product"`', "product", "yardstick"),
    ("`interpolator_ff` with 1 % missing", "gaps", "yardstick"),
    ("`detector_ff`", "detector", "yardstick"),
    ("complex round trip", "chain", "yardstick"),
    ("complex round trip, overloaded at 10 MS/s", "overloaded", "yardstick"),
    ("overloaded tone, restored at 48 kS/s", "overloaded tone", "yardstick"),
    ("`detector_cc` into the Qt spectrum sink", "sink", "yardstick"),
    ("`edge_decoder` on a sine", "u32", "yardstick"),
    ("`edge_decoder` on a triangle", "triangle", "yardstick"),
    ("`comparator` into `edge_decoder`", "comparator", "yardstick"),
]
OTHERS: list[Row] = [
    ("`interpolator_ff`, against soxr", "odd ratio", "soxr"),
    ("`interpolator_ff` at P = 32", "P=32", "yardstick"),
    ("`interpolator_ff` with jitter and 1 % missing", "noisy gaps", "yardstick"),
    ("`interpolator_ff` with jitter and 1 % missing in pairs", "pairs", "yardstick"),
    *(
        (f"`interpolator_ff` with {run} missing in {period}", f"{run} in {period}", "yardstick")
        for period, run in PATTERNS
    ),
    ("complex round trip with the model's jitter", "model", "yardstick"),
    *(
        (
            f"complex, to {r:g} times the rate, against the stock resampler",
            f"to {r}",
            f"stock to {r}",
        )
        for r in FILTERED_RATIOS
    ),
    ("overloaded noise, restored at 48 kS/s", "overloaded audio", "yardstick"),
    ("`detector_cc`, 200 kHz of 20 MS/s, against `fir_filter_ccf`", "narrow", "narrow fir"),
    ("Qt spectrum sink at 20 MS/s, against `freq_sink_c`", "sink", "stock sink"),
    ("Qt spectrum sink at 2.4 MS/s, against `freq_sink_c`", "overlapped sink", "stock sink"),
    ("`reconstruct` on a million instants", "reconstruct", "yardstick"),
    ("product, against soxr", "product", "soxr"),
    ("product with 1 % missing, against eq. (56)", "product gaps", "gaps"),
    ("product in the complex round trip, against eq. (56)", "product chain", "chain"),
    ("product in an overload, against eq. (56)", "product overloaded", "overloaded"),
    ("product in `reconstruct`, against eq. (56)", "product reconstruct", "reconstruct"),
    ("`edge_decoder` on a sawtooth", "sawtooth", "yardstick"),
    ("`edge_decoder` with a calibration", "calibrated", "yardstick"),
    ("`edge_decoder` with a calibration that is 4 % off", "drifted", "yardstick"),
    ("`edge_decoder` on a locked RC", "rc", "yardstick"),
    ("`edge_decoder` on `logic` samples, 240 to an edge", "logic", "yardstick"),
    ("`interpolator_ff` on denormals, against a signal", "interpolator tiny", "P=12"),
    ("`detector_ff` on denormals, against a signal", "detector tiny", "detector"),
]


def rows(wanted: list[Row], results: dict[str, Result]) -> Iterator[tuple[str, ...]]:
    for label, name, peer in wanted:
        if name in results and peer in results:
            result = results[name]
            ratio = result.per_second / results[peer].per_second
            yield (
                label,
                f"{result.per_second / 1e6:.{1 if result.per_second > 1e6 else 2}f}",
                f"{ratio:.{2 if ratio > 0.1 else 3}f}\u00d7",
                f"{result.cpu_seconds * 1e9:.0f}",
                "" if result.error_db is None else f"{result.error_db:.0f} dB",
            )
