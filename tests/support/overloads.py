# SPDX-License-Identifier: GPL-3.0-or-later
"""Overloaded signals through the chain and through an ADC that clips. All is simulated."""

import numpy as np

from gnuradio import sinecross
from gnuradio.sinecross._display.figures import new_figure

from .flow import run
from .signals import rms_db

BT, TIMER_STEP = 0.7, 1e-3  # in crossing periods
AUDIO_RATE, RADIO_RATE = 1e4, 1e7
PERIOD = 6000  # samples, three to a crossing
SCORED = slice(-PERIOD - 600, -600)


def samples_of(kind, seed):
    """One period, with a peak of 1."""
    rng = np.random.default_rng(seed)
    spectrum = np.zeros(PERIOD // 2 + 1, complex)
    lines = rng.integers(10, 240, 1) if kind == "tone" else np.arange(4, rng.integers(100, 400))
    spectrum[lines] = np.exp(2j * np.pi * rng.random(len(lines)))
    samples = np.fft.irfft(spectrum)
    return samples / np.abs(samples).max()


def through_chain(period, amplitude, rate, **options):
    """(signal over error in dB, output). A radio's stream is long enough to spend its budget."""
    samples = np.tile(period, 100 if rate == RADIO_RATE else 3)
    out = run(
        samples,
        sinecross.detector_ff(3 * rate, BT * rate, rate, amplitude, lowpass=False),
        sinecross.converter_model_ff(TIMER_STEP / rate),
        sinecross.interpolator_ff(**options),
    )
    return rms_db(period) - rms_db((out.items - samples)[SCORED]), out


def through_adc(period, amplitude):
    """Its noise is that of the timer's step at the reference's steepest point."""
    noise = np.random.default_rng(0).normal(0, np.pi * amplitude * TIMER_STEP / 12**0.5, PERIOD)
    return rms_db(period) - rms_db(np.clip(period, -amplitude, amplitude) + noise - period)


def draw(path, seeds=range(8)):
    figure, axes = new_figure(rows=2, row_height=2.8)
    overloads_db = np.array([-1, -0.2, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 5, 6])
    ways = {
        "10,000 crossings a second: restored": lambda *given: through_chain(*given, AUDIO_RATE)[0],
        "10 million a second: mostly clipped": lambda *given: through_chain(*given, RADIO_RATE)[0],
        "an ADC that clips": through_adc,
    }
    for panel, kind in zip(axes, ("tone", "noise"), strict=True):
        periods = [samples_of(kind, seed) for seed in seeds]
        for (label, way), style in zip(ways.items(), ("o-", "s-", "k--"), strict=True):
            worst = [min(way(each, 10 ** (-db / 20)) for each in periods) for db in overloads_db]
            panel.plot(overloads_db, worst, style, markersize=4, label=label)
        title = "A tone" if kind == "tone" else "Band-limited noise"
        panel.set(
            title=f"{title}, the worst of {len(seeds)} seeds", ylabel="signal over error (dB)"
        )
    axes[0].legend()
    axes[1].set_xlabel("the signal's peak over the reference's amplitude (dB)")
    figure.savefig(path)
