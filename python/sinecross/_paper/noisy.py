# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments with band-limited noise, at A = 3."""

import numpy as np

from .._display.figures import new_figure, side_legend
from .setting import BPSK, GRID, Converter, Outcome, db, noisy_bpsk, rms

AMPLITUDE = 3
HALF_WIDTHS = (4, 9)
SPECTRUM_SNR_DB = 40


def error_against_snr(outcome: Outcome) -> None:
    snrs = np.arange(10, 131, 5)
    clean = BPSK(GRID)
    direct = np.zeros(len(snrs))
    errors = {p: np.zeros(len(snrs)) for p in HALF_WIDTHS}
    differences = {p: np.zeros(len(snrs)) for p in HALF_WIDTHS}
    for i, snr in enumerate(snrs):
        noisy = noisy_bpsk(snr)
        converter, samples = Converter(noisy, AMPLITUDE), noisy(GRID)
        direct[i] = db(rms(samples - clean))
        for p in HALF_WIDTHS:
            rebuilt = converter.rebuild(GRID, p)
            errors[p][i] = db(rms(rebuilt - clean))
            differences[p][i] = db(rebuilt - samples).max()

    for name, curves, label, title in (
        ("error_against_snr", errors, "RMS error", "As good as direct sampling, up to a threshold"),
        ("difference_against_snr", differences, "largest difference", "Rebuilt minus sampled"),
    ):
        figure, (axes,) = new_figure(rows=1)
        for p, curve in curves.items():
            axes.plot(snrs, curve, label=f"crossings, P = {p}")
        if curves is errors:
            axes.plot(snrs, direct, "k+", label="direct sampling")
        axes.set(xlabel="SNR (dB)", ylabel=f"{label} (dB)", title=f"{title} (A = {AMPLITUDE})")
        side_legend(axes)
        outcome.figures[name] = figure

    low, high = (snrs[np.argmax(errors[p] - direct > 1) - 1] for p in HALF_WIDTHS)
    outcome.claim(
        "snr_threshold",
        "The RMS error equals that of direct sampling up to an SNR that rises with P",
        "within 1 dB up to {p4_db:.0f} dB at P = 4, and {p9_db:.0f} dB at P = 9",
        20 <= low < high,
        p4_db=low,
        p9_db=high,
    )
    spread = max(np.ptp(curve[snrs >= 20]) for curve in differences.values())
    outcome.claim(
        "noise_rebuilt",
        "The noise is rebuilt too, so the difference from direct samples does not grow with it",
        "at most {p4_db:.0f} dB at P = 4 and {p9_db:.0f} dB at P = 9; "
        "it moves {spread_db:.1f} dB above an SNR of 20 dB",
        spread < 6,
        p4_db=differences[4].max(),
        p9_db=differences[9].max(),
        spread_db=spread,
    )


def spectra(outcome: Outcome) -> None:
    noisy = noisy_bpsk(SPECTRUM_SNR_DB)
    converter = Converter(noisy, AMPLITUDE)
    window = np.hanning(len(GRID))
    frequency = np.fft.rfftfreq(len(GRID), 1)
    direct = np.fft.rfft(window * noisy(GRID))
    peak = np.abs(direct).max()

    figure, (upper, lower) = new_figure(rows=2, row_height=3)
    upper.plot(frequency, db(direct / peak), linewidth=0.8)
    upper.set(ylabel="level (dB)", ylim=(-120, 5))
    upper.set_title(f"Amplitude spectrum from samples (Hann window, SNR {SPECTRUM_SNR_DB} dB)")
    largest = {}
    for p in (*HALF_WIDTHS, 32):
        difference = db((np.fft.rfft(window * converter.rebuild(GRID, p)) - direct) / peak)
        lower.plot(frequency, difference, linewidth=0.8, label=f"P = {p}")
        largest[f"p{p}_db"] = difference.max()
    lower.set(ylabel="difference (dB)", title="Spectrum from crossings minus that from samples")
    side_legend(lower)
    for axes in (upper, lower):
        axes.set(xlabel="frequency (1/T)", xlim=(0, 0.5))
    outcome.figures["spectra"] = figure
    outcome.claim(
        "same_spectrum",
        "The spectra from samples and from crossings agree to the numerical accuracy in use",
        "given a large enough P: {p4_db:.0f}, {p9_db:.0f} and {p32_db:.0f} dB at P = 4, 9 and 32",
        largest["p32_db"] < -240,
        **largest,
    )
