# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the manual's accuracy tables, and draws its plot of overload: ./run figures [NAME...]"""

import sys
import warnings
from dataclasses import replace

import numpy as np

from gnuradio import gr, sinecross

from . import captures, overloads
from .boards import FINE, busy
from .command import CHECKOUT, shared_folder
from .converters import Edges, convert, from_spice, modelled
from .flow import run
from .signals import bpsk, bpsk_offsets, db, noise
from .survey import CIRCUITS, trial

SEEDS = range(10)


def decibels(value):
    return f"{value:.0f} dB".replace("-", "\u2212")


def repair():
    ref, times = sinecross.Reference(1, 2, 0.7), np.arange(100, 1950) / 2
    truth = bpsk()(times)

    def by_block(offsets):
        out = run(offsets, sinecross.interpolator_ff(2, 16, 1, 2, 0.7))
        return out.items[100:1950], bool(out.unreliable()[100:1950].any())

    def by_array(offsets):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            return sinecross.reconstruct(offsets.astype("f4"), ref, times, 16), bool(said)

    def worst(length, jitter, rebuild):
        error, tagged = -np.inf, False
        for seed in SEEDS:
            offsets = bpsk_offsets(2) + np.random.default_rng(seed).normal(0, jitter, 1024)
            for start in range(100 + 13 * seed, 950, 131):
                offsets[start : start + length] = np.nan
            rebuilt, said = rebuild(offsets)
            error, tagged = max(error, db(rebuilt - truth)), tagged or said
        return decibels(error) + ", tagged" * tagged

    lengths = (0, 1, 2, 3, 4, 6)
    yield "run of missing crossings", *map(str, lengths)
    for label, jitter in (("clean float32 offsets", 0), ("with jitter of 10\u207b\u2075 T", 1e-5)):
        for name, rebuild in ((label, by_array), ("the same, by the block", by_block)):
            yield name, *(worst(length, jitter, rebuild) for length in lengths)


def edges():
    nominal = sinecross.Reference(captures.RATE, captures.AMPLITUDE, 0.7 * captures.RATE)

    def error(seed, **flaws):
        capture = captures.simulate(30_000, seed=seed, **flaws)
        offsets, ref, report = sinecross.from_edges(
            capture.ticks, nominal, capture.levels, unit=1e-12
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rebuilt = sinecross.reconstruct(
                offsets, ref, np.arange(len(offsets)) / ref.crossing_rate
            )
        return capture.error_db(rebuilt, report.start_time)

    wide = {"chatter": 0.05, "chatter_at": (-20_000, 0, 20_000)}
    yield "simulated capture", "RMS error against the signal"
    for label, flaws in {
        "clean": {},
        "0.1 % missed, 0.5 % chatter, drifting 1 ppm": {
            "missing": 0.001,
            "chatter": 0.005,
            "drift_ppm": 1,
        },
        "0.1 % missed, 5 % chatter in clusters 0.04 T wide": {"missing": 0.001} | wide,
        "5 % missed": {"missing": 0.05},
    }.items():
        yield label, decibels(max(error(seed, **flaws) for seed in SEEDS))


def _calibration_row(name, pairs):
    """Each pair is a capture of ten tones and one of a single tone; each scores the other."""

    def scores(wide, tone):
        coarse_wide, coarse_tone = wide.on_timer(5e-9), tone.on_timer(5e-9)
        ideal = Edges(*convert("sine", tone.tones, flaws=0), tone.tones).on_timer(5e-9)
        return [
            wide.decode()[0],
            tone.decode(wide.calibrate())[0],
            wide.decode(tone.calibrate(tone=True))[0],
            coarse_tone.decode(coarse_wide.calibrate())[0],
            ideal.decode()[0],
        ]

    return name, *map(decibels, np.min([scores(*pair) for pair in pairs], axis=0))


CALIBRATION_HEAD = (
    "circuit",
    "uncalibrated",
    "blind",
    "with a tone",
    "blind, 5 ns timer",
    "that timer's limit",
)


def circuits():
    yield CALIBRATION_HEAD
    for name in ("gen", "rc", "tank"):
        pair = [from_spice(shared_folder(), f"{name}_{kind}") for kind in ("wide", "tone")]
        yield _calibration_row(f"`{name}`", [pair])


def models():
    yield "model", *CALIBRATION_HEAD[1:]
    for name in ("distorted", "triangle"):
        pairs = [(modelled(name, 10, seed), modelled(name, 1, seed)) for seed in SEEDS[:4]]
        yield _calibration_row(f"`{name}`", pairs)


def survey():
    results = [trial(seed) for seed in range(100)]
    yield "circuit", "median RMS error", "worst RMS error", "largest error of a sample"
    for circuit in CIRCUITS:
        own = [each for each in results if each.circuit == circuit]
        rms, largest = [each.rms_error for each in own], [each.largest_error for each in own]
        yield circuit, *(decibels(db(each)) for each in (np.median(rms), max(rms), max(largest)))


def drift():
    calibration = FINE.calibrate()
    yield "since the calibration", "followed", "with `--no-adapt`"
    for label, change in {
        "nothing has changed": {},
        "the RC is 5 % larger": {"tau": 1.26},
        "the RC is 5 % smaller": {"tau": 1.14},
        "the comparator is 20 % slower": {"delay": 0.006},
    }.items():
        board = replace(FINE, **change)
        scores = [
            [
                board.score(busy(7 + seed, 0.75), calibration=calibration, adapt=adapt)[0]
                for adapt in (True, False)
            ]
            for seed in SEEDS[:4]
        ]
        yield label, *map(decibels, np.min(scores, axis=0))


def chain():
    def round_trip(seed):
        samples = noise(100_000, seed)
        rebuilt = run(samples, sinecross.detector_ff(1), sinecross.interpolator_ff()).items
        return db((rebuilt - samples)[8:-8])

    times = np.arange(200, 1850) / 2
    exact = sinecross.reconstruct(bpsk_offsets(2), sinecross.Reference(1, 2, 0.7), times, 40)
    yield "path", "largest error"
    yield (
        "the default round trip, on white noise within \u00b11",
        decibels(max(map(round_trip, SEEDS))),
    )
    yield "`reconstruct` in float64 at P = 40, on BPSK", decibels(db(exact - bpsk()(times)))


TABLES = {
    table.__name__: table for table in (chain, repair, edges, circuits, models, survey, drift)
}


def markdown(name):
    head, *rows = TABLES[name]()
    return [
        f"| {' | '.join(head)} |",
        "|---" * len(head) + "|",
        *(f"| {' | '.join(row)} |" for row in rows),
    ]


if __name__ == "__main__":
    gr.logging().set_default_level(gr.log_levels.err)  # the damage is deliberate
    for name in sys.argv[1:] or (*TABLES, "overload"):
        if name == "overload":
            overloads.draw(CHECKOUT / "docs" / "images" / "overload.png")
        elif name == "circuits" and not shared_folder():
            print("circuits: set SINECROSS_SHARED to the folder that holds converter/\n")
        else:
            print("\n".join(markdown(name)), end="\n\n", flush=True)
