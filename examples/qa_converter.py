# SPDX-License-Identifier: GPL-3.0-or-later
"""Tests the tutorial's converter."""

import math

import numpy as np

from gnuradio import blocks, gr, gr_unittest, sinecross

SAMP_RATE, CROSSING_RATE, AMPLITUDE = 32e3, 10e3, 1.25


class qa_converter(gr_unittest.TestCase):
    def convert(self, samples, timer_step):
        flowgraph, rebuilt = gr.top_block(), blocks.vector_sink_f()
        flowgraph.connect(
            blocks.vector_source_f(samples),
            sinecross.detector_ff(SAMP_RATE, 7e3, CROSSING_RATE, AMPLITUDE),
            sinecross.converter_model_ff(timer_step=timer_step),
            sinecross.interpolator_ff(),
            rebuilt,
        )
        flowgraph.run()
        return np.array(rebuilt.data())

    def test_an_ideal_timer_gives_the_tone_back(self):
        tone = np.cos(2 * np.pi * 1013 * np.arange(8000) / SAMP_RATE)
        self.assertFloatTuplesAlmostEqual(self.convert(tone, 0)[400:-400], tone[400:-400], 4)

    def test_the_timer_sets_the_noise(self):
        tone, step = np.cos(2 * np.pi * 1013 * np.arange(32_000) / SAMP_RATE), 100e-9
        noise = (self.convert(tone, step) - tone)[400:-400].std()
        expected = AMPLITUDE * math.pi * CROSSING_RATE * step / math.sqrt(12)
        self.assertAlmostEqual(20 * math.log10(noise / expected), 0, delta=1)


if __name__ == "__main__":
    gr_unittest.run(qa_converter)
