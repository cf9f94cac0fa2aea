# SPDX-License-Identifier: GPL-3.0-or-later
"""Which timer and comparator does a narrow-band FM receiver need at its IF?

    ./run python examples/receiver_study.py study.png

The converter sees the wanted station at 455 kHz, and one that is 60 dB stronger in the next
channel. The audio's SINAD is compared with that behind plain ADCs at the same rate.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.signal import firwin, resample_poly

from gnuradio import sinecross

RATE, SECONDS = 2e6, 0.08  # of the samples, and of the crossings
IF, SPACING, CHANNEL, DEVIATION, AUDIO = 455e3, 25e3, 16e3, 3e3, 3e3
DECIMATION = 40
# The comparator's filter is flat to 0.4 times the bandwidth, and the blocker must pass it too.
REF = sinecross.Reference(RATE, amplitude=1.25, bandwidth=2.5 * (IF + SPACING + CHANNEL / 2))
TIMER_STEPS = 20e-12, 60e-12, 184e-12, 500e-12, 1e-9, 2e-9
NOISES = 0, 3e-4, 1e-3  # RMS, against a peak of 1
ADC_BITS = 8, 12
Samples = NDArray[np.float64]


def station(carrier: float, tone: float) -> Samples:
    turns = 2 * np.pi * np.arange(round(RATE * SECONDS)) / RATE
    return np.cos(carrier * turns + DEVIATION / tone * np.sin(tone * turns))


def audio_sinad_db(samples: Samples) -> float:
    mixed = samples * np.exp(-2j * np.pi * IF / RATE * np.arange(len(samples)))
    taps = firwin(2001, 1.25 * CHANNEL / 2, window=("kaiser", 12), fs=RATE)
    channel = resample_poly(mixed, 1, DECIMATION, window=taps)[100:-100]
    audio = np.angle(channel[1:] * channel[:-1].conj())
    return sinecross.measure_tone(audio, RATE / DECIMATION, bandwidth=2 * AUDIO).sinad_db


def through_crossings(received: Samples, noise: float) -> list[float]:
    """The SINAD for each timer. The reference has a crystal of its own, 30 ppm off."""
    times, levels = sinecross.compare(received, RATE, REF, noise=noise, clock_error=3e-5)
    times, levels = times[100:-100], levels[100:-100]  # where the signal starts and stops
    found = []
    for step in TIMER_STEPS:
        ticks = np.rint(times / step).astype(np.int64)
        offsets, ref, _ = sinecross.from_edges(ticks, REF, levels, unit=step, circuit="sine")
        found.append(audio_sinad_db(sinecross.interpolate(offsets, ref, RATE)))
    return found


def main(picture: str) -> None:
    received = 0.999e-3 * station(IF, 1013) + 0.999 * station(IF + SPACING, 397)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="timer step (ps)", ylabel="audio SINAD (dB)", xscale="log")
    print("converter timer_step noise sinad_db")
    for noise in NOISES:
        found = through_crossings(received, noise)
        label = f"comparator noise of {noise:.2%} of the peak" if noise else "no comparator noise"
        axes.plot(1e12 * np.array(TIMER_STEPS), found, "o-", label=label)
        for step, sinad in zip(TIMER_STEPS, found, strict=True):
            print(f"crossings {step:g} {noise:g} {sinad:.1f}")
    for bits, style in zip(ADC_BITS, (":", "--"), strict=True):
        sinad = audio_sinad_db(np.round(received * 2 ** (bits - 1)) / 2 ** (bits - 1))
        axes.axhline(sinad, color="black", linestyle=style, label=f"an ADC of {bits} bits")
        print(f"adc{bits} 0 0 {sinad:.1f}")
    axes.set_xticks([20, 50, 100, 200, 500, 1000, 2000], [20, 50, 100, 200, 500, 1000, 2000])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "study.png")
