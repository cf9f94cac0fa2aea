# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments without noise."""

import numpy as np

from .._display.figures import draw_crossings, new_figure, side_legend
from .._method.bpsk import PAPER_BT
from .._method.error_model import eq34_db, largest_offset
from .setting import BPSK, FINE, GRID, Converter, Outcome, db

CLOSE_UP = range(500, 520)
AMPLITUDES = (1.1, 16)
TREND_DB = -20 * np.log10(np.e) * np.pi * (1 - PAPER_BT)


def signal_and_crossings(outcome: Outcome) -> None:
    figure, (axes,) = new_figure(rows=1)
    axes.plot(FINE, BPSK(FINE), linewidth=0.6)
    axes.axvspan(CLOSE_UP.start, CLOSE_UP.stop, color="C1", alpha=0.3, label="the close-ups")
    axes.set(xlabel="time (T)", ylabel="value", xlim=(0, GRID[-1]))
    axes.set_title("BPSK on raised-cosine pulses: roll-off 0.2, BT = 0.7, peak 1")
    side_legend(axes)
    outcome.figures["signal"] = figure

    figure, rows = new_figure(rows=2, row_height=2.6)
    for axes, amplitude, printed in zip(rows, AMPLITUDES, (0.36, 0.02), strict=True):
        converter = Converter(BPSK, amplitude)
        draw_crossings(axes, BPSK, converter.ref, converter.offsets, CLOSE_UP)
        bound, largest = largest_offset(amplitude), np.abs(converter.offsets).max()
        above = BPSK(FINE + 0.5) > amplitude * np.sin(np.pi * (FINE + 0.5))
        per_period = np.count_nonzero(np.diff(above)) / (len(GRID) - 1)
        outcome.claim(
            f"bands_{amplitude:g}",
            f"Eq. (59): at A = {amplitude:g}, one crossing per T, within {printed} T of the grid",
            "{per_period:.3f} per T; bound {bound:.4f} T, largest offset {largest:.4f} T",
            round(bound, 2) == printed and largest <= bound and per_period == 1,
            bound=bound,
            largest=largest,
            per_period=per_period,
        )
    rows[0].set_title("One crossing in each band")
    outcome.figures["crossings"] = figure


def short_windows(outcome: Outcome) -> None:
    converter = Converter(BPSK, 1.1)
    figure, rows = new_figure(rows=2, row_height=2.6)
    times = np.linspace(CLOSE_UP.start, CLOSE_UP.stop, 2001)
    errors = {}
    for axes, half_width in zip(rows, (2, 3), strict=True):
        errors[half_width] = db(converter.rebuild(FINE, half_width) - BPSK(FINE)).max()
        axes.plot(times, BPSK(times), label="signal")
        axes.plot(times, converter.rebuild(times, half_width), "C3--", label="rebuilt")
        axes.set(xlabel="time (T)", ylabel="value", xlim=(times[0], times[-1]))
        axes.set_xticks(CLOSE_UP[::2])
        axes.set_title(f"P = {half_width}, A = 1.1: largest error {errors[half_width]:.0f} dB")
        side_legend(axes)
    outcome.figures["short_windows"] = figure
    outcome.claim(
        "short_windows",
        "P = 2 already follows the signal, and P = 3 much more closely",
        "largest error {p2_db:.1f} dB and {p3_db:.1f} dB",
        errors[2] < -15 and errors[3] < errors[2] - 6,
        p2_db=errors[2],
        p3_db=errors[3],
    )


def error_against_half_width(outcome: Outcome) -> None:
    widths = np.arange(1, 35)
    truth = BPSK(FINE)
    figure, (axes,) = new_figure(rows=1, row_height=4.5)
    errors = {}
    for amplitude, colour in zip(AMPLITUDES, ("C0", "C1"), strict=True):
        converter = Converter(BPSK, amplitude)
        errors[amplitude] = np.array([db(converter.rebuild(FINE, p) - truth).max() for p in widths])
        axes.plot(
            widths, errors[amplitude], f"{colour}o-", markersize=3, label=f"A = {amplitude:g}"
        )
        fit = [eq34_db(p, largest_offset(amplitude)) for p in widths]
        axes.plot(widths, fit, f"{colour}--", label=f"eq. (34), A = {amplitude:g}")
    axes.plot(widths, TREND_DB * widths, "k:", label="exp(\u2212\u03c0(1\u2212BT)P)")
    axes.set(xlabel="half width P", ylabel="largest error (dB)", ylim=(-280, 30))
    axes.set_title("The error falls exponentially, down to float64's rounding")
    side_legend(axes)
    outcome.figures["error_against_half_width"] = figure

    straight = slice(3, 26)
    slope = np.polyfit(widths[straight], errors[1.1][straight], 1)[0]
    outcome.claim(
        "trend",
        f"The error falls as exp(-pi (1 - BT) P), which is {TREND_DB:.2f} dB per step of P",
        "{slope_db:.2f} dB per step, from P = 4 to 26",
        abs(slope / TREND_DB - 1) < 0.05,
        slope_db=slope,
    )
    apart = np.abs(errors[1.1] - errors[16])[straight].max()
    outcome.claim(
        "amplitude",
        "The error is roughly the same at A = 1.1 and at A = 16",
        "at most {apart_db:.1f} dB apart, less than one step of P",
        apart < -TREND_DB,
        apart_db=apart,
    )
    fit_at_12 = eq34_db(12, largest_offset(1.1))
    outcome.claim(
        "eq34_fit",
        "Eq. (34) fits the error",
        "only as a loose bound: {fit_db:.0f} dB against {error_db:.0f} dB at A = 1.1, P = 12",
        abs(fit_at_12 - errors[1.1][11]) < 10,
        fit_db=fit_at_12,
        error_db=errors[1.1][11],
    )
    quarter = Converter(BPSK, np.sqrt(2))
    at_10, at_16 = (db(quarter.rebuild(FINE, p) - truth).max() for p in (10, 16))
    outcome.claim(
        "eq34_examples",
        "With offsets up to T/4, the error is below -55 dB at P = 10 and -100 dB at P = 16",
        "{p10_db:.0f} dB and {p16_db:.0f} dB; eq. (34) gives {fit10_db:.1f} and {fit16_db:.1f}",
        at_10 < -55 and at_16 < -100,
        p10_db=at_10,
        p16_db=at_16,
        fit10_db=eq34_db(10, 0.25),
        fit16_db=eq34_db(16, 0.25),
    )
    outcome.claim(
        "intro_rate",
        "Introduction: N crossings give an error O(exp(-pi (1 - BT) N))",
        f"{{slope_db:.2f}} dB per crossing, not {TREND_DB:.2f}: the exponent needs P, about N/2",
        abs(slope / 2 / TREND_DB - 1) < 0.05,
        slope_db=slope / 2,
    )
