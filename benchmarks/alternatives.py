# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user would otherwise do with the same crossings."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import finufft
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gamma

from gnuradio import sinecross
from gnuradio.sinecross._display import figures

from .throughput import HALF_WIDTHS
from .workload import AMPLITUDE, BT, CROSSINGS, RATIO, Array, Result, Workload, error_db

OURS = "`reconstruct`, P = 12, float64"
ENDS = 64


def _samples(offsets: Array) -> tuple[Array, Array]:
    instants = np.arange(len(offsets)) + offsets
    return instants, AMPLITUDE * np.sin(np.pi * instants)


def direct_formula(offsets: Array, times: Array, half_width: int = 12) -> Array:
    def weight(t: Array) -> Array:
        window = np.sinc((1 - BT) * np.sqrt(t**2 - half_width**2 + 0j)).real
        return np.array(window * gamma(half_width + 1 + t) * gamma(half_width + 1 - t))

    centres = np.floor(times + 0.5).astype(int)
    shifts = times - centres
    taps = np.arange(-half_width, half_width + 1)
    index = (centres[:, None] + taps) % len(offsets)
    nodes = taps + offsets[index]
    terms = _samples(offsets)[1][index] * weight(nodes)
    for j in range(len(taps)):
        apart = nodes - nodes[:, j, None]
        apart[:, j] = 1
        factors = (shifts - nodes[:, j])[:, None] / apart
        factors[:, j] = 1
        terms *= factors
    return np.array(terms.sum(axis=1) / weight(shifts))


def cubic_spline(offsets: Array, times: Array) -> Array:
    return np.array(CubicSpline(*_samples(offsets))(times))


def finufft_gradients(offsets: Array, times: Array) -> Array:
    """Least squares by conjugate gradients. It is told the signal's period, its best case."""
    instants, values = _samples(offsets)
    modes = 2 * int(BT * CROSSINGS / 2) + 1
    analyse, synthesise = (
        finufft.Plan(kind, (modes,), eps=1e-7, isign=sign, nthreads=1)
        for kind, sign in ((1, -1), (2, 1))
    )
    for plan in (analyse, synthesise):
        plan.setpts(2 * np.pi * instants / CROSSINGS)
    widths = np.gradient(instants)  # these weights precondition the problem
    residual = analyse.execute(widths * values + 0j)
    solution, direction = np.zeros_like(residual), residual.copy()
    energy = first_energy = np.vdot(residual, residual).real
    while energy > 1e-12 * first_energy:
        image = analyse.execute(widths * synthesise.execute(direction))
        step = energy / np.vdot(direction, image).real
        solution += step * direction
        residual -= step * image
        energy, before = np.vdot(residual, residual).real, energy
        direction = residual + energy / before * direction
    synthesise.setpts(2 * np.pi * times / CROSSINGS)
    return np.array(synthesise.execute(solution).real)


def measure(work: Workload) -> dict[str, Result]:
    truth = work.truth(RATIO)
    times = np.arange(len(truth)) / RATIO
    methods: dict[str, Callable[[Array, Array], Array]] = {
        OURS: lambda offsets, at: sinecross.reconstruct(offsets, work.ref, at),
        "the formula in NumPy, P = 12": direct_formula,
        "SciPy's cubic spline": cubic_spline,
        "conjugate gradients on FINUFFT": finufft_gradients,
    }
    results = {}
    for name, method in methods.items():
        seconds = []
        for _ in range(9):
            start = time.perf_counter()
            values = method(work.offsets, times)
            seconds.append(time.perf_counter() - start)
        error = error_db((values - truth)[ENDS:-ENDS])
        results[name] = Result(len(times) / float(np.median(seconds)), error)
    return results


def rows(results: dict[str, Result]) -> Iterator[tuple[str, ...]]:
    for name, result in results.items():
        ratio = result.per_second / results[OURS].per_second
        yield (
            name,
            f"{result.per_second / 1e6:.2f}",
            f"{ratio:.2g}\u00d7",
            f"{result.error_db:.0f} dB",
        )


def plot(blocks: dict[str, Result], arrays: dict[str, Result], path: Path) -> None:
    figure, (axes,) = figures.new_figure(rows=1, row_height=4.2)
    unit = blocks["yardstick"].per_second
    ours = [blocks[f"P={p}"] for p in HALF_WIDTHS]
    axes.semilogy(
        [r.error_db for r in ours],
        [r.per_second / unit for r in ours],
        "o-",
        label="interpolator_ff",
    )
    for half_width, result in zip(HALF_WIDTHS, ours, strict=True):
        at = (result.error_db, result.per_second / unit)
        axes.annotate(f"P = {half_width}", at, xytext=(6, 4), textcoords="offset points", size=8)
    others = {"pfb_arb_resampler_fff,\non uniform samples": blocks["yardstick"]} | arrays
    for (name, result), marker in zip(others.items(), "sD^vP", strict=True):
        axes.plot(result.error_db, result.per_second / unit, marker, label=name.replace("`", ""))
    axes.invert_xaxis()
    axes.margins(0.1)
    axes.set(xlabel="largest error (dB)", ylabel="outputs per second, over the yardstick's")
    axes.set_title("Speed against accuracy, at ratio 1.0625")
    figures.side_legend(axes)
    figures.save(figure, path, path)
