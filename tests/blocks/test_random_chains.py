# SPDX-License-Identifier: GPL-3.0-or-later
"""Random legal chains with default arguments, whose each output is right or tagged."""

import os
from dataclasses import dataclass

import numpy as np
import pytest

from gnuradio import sinecross
from support.flow import assert_same, run_cut, tag

SEEDS = int(os.environ.get("SINECROSS_EXAMPLES", 0)) or 150
CUT = 500  # samples between the chances to move a slider


@dataclass
class Chain:
    rate: float
    bands: dict  # the detector's bandwidth and crossing rate, by the sample from which they hold
    output_rate: float
    count: int
    tones: np.ndarray  # rows of peak, hertz and phase
    is_complex: bool
    lengths: list
    marked: list

    @classmethod
    def drawn(cls, seed):
        rng = np.random.default_rng(seed)
        rate = rng.choice([48e3, 44_100, 2.4e6, 1e8 / 3, 1 / 60])

        def band():
            share, bt = rng.choice([0, rng.uniform(0.1, 1)], p=[0.3, 0.7]), rng.uniform(0.2, 0.9)
            return share * rate, rng.choice([0, (share or 1.4) * rate / bt])

        count = int(rng.integers(9000, 12_000))
        moves = CUT * rng.integers(1, count // CUT, rng.choice([0, 1, 3]))
        bands = {int(at): band() for at in (0, *moves)}
        output_rate = rate * rng.choice([1, rng.uniform(0.1, 3)], p=[0.6, 0.4])
        flat = 0.4 * min(output_rate, *(width or 0.7 * rate for width, _ in bands.values()))
        peaks = 10 ** rng.uniform(-3, 5) * rng.dirichlet(np.ones(3))
        tones = np.c_[peaks, rng.uniform(-flat, flat, 3), rng.uniform(0, 7, 3)]
        lengths = []
        if rng.random() < 0.4:
            ends = np.unique(np.r_[rng.integers(1, count, rng.choice([3, 30, 600])), count - 1])
            lengths = np.diff([0, *ends, count]).tolist()
        marked = sorted({0, count - 1, *rng.integers(0, count, 20).tolist()})
        return cls(rate, bands, output_rate, count, tones, rng.random() < 0.3, lengths, marked)

    def signal(self, rate, count):
        peaks, hertz, phases = self.tones.T
        values = (
            np.exp(1j * (2 * np.pi * np.outer(np.arange(count) / rate, hertz) + phases)) @ peaks
        )
        return values if self.is_complex else values.real

    def run(self, cuts, room=None):
        suffix = "cc" if self.is_complex else "ff"
        packets = {"length_tag_key": "len"} if self.lengths else {}
        detector = getattr(sinecross, f"detector_{suffix}")(self.rate, *self.bands[0], **packets)
        other_rate = [self.output_rate] * int(self.output_rate != self.rate)
        interpolator = getattr(sinecross, f"interpolator_{suffix}")(*other_rate)
        starts = np.cumsum([0, *self.lengths])[:-1].tolist()
        tags = [tag(at, "len", length) for at, length in zip(starts, self.lengths, strict=True)]
        tags += [tag(at, "packet", at) for at in starts]
        tags += [tag(at, key, at) for at in self.marked for key in ("mark", "twin")]

        def slide(sent):
            if sent in self.bands:
                detector.set_samp_rate(self.rate, *self.bands[sent])

        samples = self.signal(self.rate, self.count)
        return run_cut(
            samples, detector, interpolator, cuts=cuts, room=room, tags=tags, between=slide
        )

    def ends_with_output(self):
        if len(self.bands) == 1 or not self.lengths:
            return True
        return self.outputs_before(self.count - self.lengths[-1]) < self.outputs_before(self.count)

    def outputs_before(self, sample):
        return int(np.ceil(sample * self.output_rate / self.rate - 1e-9))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_output_is_right_or_tagged_and_in_its_place(seed):
    chain = Chain.drawn(seed)
    out = chain.run([CUT])
    assert len(out.items) == chain.outputs_before(chain.count)

    errors = np.abs(out.items - chain.signal(chain.output_rate, len(out.items)))
    ends = chain.outputs_before(1000)  # the tones start and stop abruptly
    assert errors[ends:-ends][~out.unreliable()[ends:-ends]].max() < 1e-4 * chain.tones[:, 0].sum()
    assert out.unreliable().sum() <= chain.outputs_before(2000) * (len(chain.bands) - 1)

    assert out.tagged("mark") == out.tagged("twin")
    places, samples = np.transpose(out.tagged("mark"))
    # After a new band, a last packet that is too short for any output has no place for its tags.
    kept = chain.marked if chain.ends_with_output() else chain.marked[: len(samples)]
    assert samples.tolist() == kept
    assert len(kept) >= len(chain.marked) - 1
    apart = np.abs(places - samples * (chain.output_rate / chain.rate))
    assert apart.max() <= (chain.output_rate != chain.rate)

    bounds = [chain.outputs_before(at) for at in np.cumsum([0, *chain.lengths])]
    packets = [(at, size) for at, size in zip(bounds, np.diff(bounds), strict=False) if size]
    assert out.tagged("len") == packets
    starts = [min(at, len(out.items) - 1) for at in bounds[:-1]]
    lost = len(chain.marked) - len(kept)
    assert [at for at, _ in out.tagged("packet")] == starts[: len(starts) - lost]


@pytest.mark.parametrize("seed", range(SEEDS // 5))
def test_scheduling_changes_no_bit(seed):
    chain = Chain.drawn(seed)
    assert_same(chain.run([CUT]), chain.run([1, 7, 92, 250, 150], room=37))
