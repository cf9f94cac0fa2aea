# SPDX-License-Identifier: GPL-3.0-or-later
"""The EVM of an OFDM signal against a timer's step, beside a plain quantiser.

    ./run python examples/ofdm_evm.py evm.png

The quantiser is given as many levels as the timer has ticks in a crossing period, over the same
range and at the same rate, so both converters deliver the same number of bits.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gnuradio import sinecross

SAMP_RATE, FFT_SIZE, SYMBOLS = 1e6, 256, 60
USED = np.r_[-64:0, 1:65]  # subcarriers
AMPLITUDE = 1.25  # of the reference, for a signal whose peak is 1
Samples = NDArray[np.complex128]


def evm_db(received: Samples, sent: Samples) -> float:
    """On the used subcarriers, without the first and the last symbol."""
    error, signal = (
        np.fft.fft(each.reshape(SYMBOLS, FFT_SIZE))[1:-1, USED] for each in (received - sent, sent)
    )
    return float(20 * np.log10(np.linalg.norm(error) / np.linalg.norm(signal)))


def ofdm_signal() -> Samples:
    """16-QAM. A transmit filter confines it to the band, as the detector needs."""
    carriers = np.zeros((SYMBOLS, FFT_SIZE), complex)
    carriers[:, USED] = np.random.default_rng(0).choice([-3, -1, 1, 3], (SYMBOLS, 128, 2)) @ [1, 1j]
    spectrum = np.fft.fft(np.fft.ifft(carriers).ravel())
    signal = np.fft.ifft(spectrum * (np.abs(np.fft.fftfreq(len(spectrum))) < 0.27))
    return signal / np.abs(signal.view(float)).max()


def main(picture: str) -> None:
    sent = ofdm_signal()
    offsets, ref = sinecross.detect(sent, SAMP_RATE, 0.7 * SAMP_RATE, SAMP_RATE, AMPLITUDE)
    times = np.arange(len(sent)) / SAMP_RATE
    rows = []
    for timer_step in np.geomspace(1e-10, 3e-8, 8):
        rebuilt = sinecross.reconstruct(sinecross.impair(offsets, ref, timer_step), ref, times)
        level_step = 2 * AMPLITUDE * timer_step * ref.crossing_rate
        quantised = level_step * np.round(sent / level_step)
        rows.append((timer_step, evm_db(rebuilt, sent), evm_db(quantised, sent)))
    np.savetxt(sys.stdout, rows, "%.4g", header="timer_step crossings_db quantiser_db", comments="")

    steps, by_crossings, by_quantiser = np.transpose(rows)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="timer step (s)", ylabel="EVM (dB)", xscale="log")
    axes.plot(steps, by_crossings, "o-", label="sine-wave crossings")
    axes.plot(steps, by_quantiser, "x--", label="a quantiser with as many levels")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "evm.png")
