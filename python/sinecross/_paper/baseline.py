# SPDX-License-Identifier: GPL-3.0-or-later
"""The earlier method: one trigonometric polynomial through all the roots of an interval."""

import time
from collections.abc import Callable

import numpy as np

from .._display.figures import new_figure, side_legend
from .._method.arrays import Floats, Reference, find_crossings, reconstruct
from .._method.bpsk import PAPER_BT, ROLL_OFF, bpsk
from .setting import SEED, Outcome, db, rms

AMPLITUDE = 1.1
REF = Reference(1, AMPLITUDE, PAPER_BT)
HALF_WIDTH = 12
ERROR_SIZES = 2 ** np.arange(3, 12)


def through_roots(offsets: Floats, amplitude: float, times: Floats) -> Floats:
    """The signal from an even number N of crossings, in O(N) per instant.

    Signal minus reference is taken to have period N, and so is a product of N sines. Its scale
    follows from the highest harmonic, which is the reference alone.
    """
    count = len(offsets)
    root_angles = np.pi * (np.arange(count) + offsets) / count
    root_sines, root_cosines = 2 * np.sin(root_angles), 2 * np.cos(root_angles)
    # Far-apart factors next to each other keep the running product within range.
    order = np.argsort((np.arange(count) * (np.sqrt(5) - 1) / 2) % 1)
    sines, cosines = np.sin(np.pi * times / count), np.cos(np.pi * times / count)
    product = np.ones(len(times))
    for k in order:
        product *= sines * root_cosines[k] - cosines * root_sines[k]
    return amplitude * (np.sin(np.pi * times) + product / 2)


def error_against_length(outcome: Outcome) -> None:
    signal = bpsk(PAPER_BT / (1 + ROLL_OFF), 4096, SEED)
    offsets = find_crossings(signal, REF, 4096)
    centres = np.arange(1024, 3072, 128)

    def error(size: int, around: Floats) -> float:
        spans = (offsets[centre - size // 2 : centre + size // 2] for centre in centres)
        rebuilt = np.array([through_roots(span, AMPLITUDE, size // 2 + around) for span in spans])
        return float(db(rms(rebuilt - signal(centres[:, None] + around))))

    # The ends of its interval are left out, since the earlier method does not converge there.
    spread = np.random.default_rng(SEED).uniform(-0.5, 0.5, 32)
    middle_half = [error(size, spread * size / 2) for size in ERROR_SIZES]
    very_centre = [error(size, spread) for size in ERROR_SIZES]
    widths = np.array([3, 5, 7, 11, 15, 23, 31])
    times = centres[:, None] + spread
    ours = [db(rms(reconstruct(offsets, REF, times, p) - signal(times))) for p in widths]

    figure, (axes,) = new_figure(rows=1)
    axes.semilogx(ERROR_SIZES, middle_half, "C1o-", label="through the roots:\nmiddle half")
    axes.semilogx(ERROR_SIZES, very_centre, "C1s--", label="through the roots:\nmiddle period")
    axes.semilogx(ERROR_SIZES, middle_half[0] - db(ERROR_SIZES / ERROR_SIZES[0]), "k:", label="1/N")
    axes.semilogx(2 * widths + 1, ours, "C0o-", label="eq. (56)")
    axes.set(xlabel="crossings used, N", ylabel="RMS error (dB)", title="Error against N")
    side_legend(axes)
    outcome.figures["earlier_method_error"] = figure
    order = np.polyfit(db(ERROR_SIZES), middle_half, 1)[0]
    outcome.claim(
        "baseline_error",
        "The earlier method's error falls only as 1/N",
        "as N^{order:.2f} over its middle half (N^{centre_order:.2f} at the very centre): "
        "{n2048_db:.0f} dB at N = 2048, where eq. (56) has {ours_db:.0f} dB at N = 23",
        -1.25 < order < -0.75,
        order=order,
        centre_order=np.polyfit(db(ERROR_SIZES), very_centre, 1)[0],
        n2048_db=middle_half[-1],
        ours_db=ours[3],
    )


def cost_against_length(outcome: Outcome) -> None:
    # The cost does not depend on the signal.
    offsets = np.random.default_rng(SEED).uniform(-0.2, 0.2, 2**20)

    def old_spectrum(grid: Floats) -> object:
        return np.fft.rfft(through_roots(offsets[: len(grid)], AMPLITUDE, grid))

    def new_spectrum(grid: Floats) -> object:
        return np.fft.rfft(reconstruct(offsets[: len(grid)], REF, grid, HALF_WIDTH))

    figure, (axes,) = new_figure(rows=1)
    orders = []
    for method, style, label, largest in (
        (old_spectrum, "C1o-", "through the roots", 15),
        (new_spectrum, "C0o-", "eq. (56)", 20),
    ):
        sizes = 2 ** np.arange(7, largest + 1)
        seconds = np.array([_best_time(method, np.arange(float(size))) for size in sizes])
        axes.loglog(sizes, 1e3 * seconds, style, label=label)
        orders.append(np.polyfit(db(sizes[-3:]), db(seconds[-3:]), 1)[0])
    axes.set(xlabel="length of the spectrum, N", ylabel="time (ms)", title="Cost of one spectrum")
    side_legend(axes)
    outcome.figures["earlier_method_cost"] = figure
    outcome.claim(
        "baseline_cost",
        "A spectrum costs O(N^2) by the earlier method, and O(N log N) by eq. (56)",
        "time at the largest N grows as N^{old_order:.1f} and N^{new_order:.1f} (timed, so noisy)",
        orders[0] > 1.5 > orders[1],
        old_order=orders[0],
        new_order=orders[1],
    )


def _best_time(method: Callable[[Floats], object], grid: Floats) -> float:
    def once() -> float:
        start = time.process_time()
        method(grid)
        return time.process_time() - start

    return min(once() for _ in range(2))
