# SPDX-License-Identifier: GPL-3.0-or-later
"""edge_decoder_c, on the edges of converters in closed form."""

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from support.comparators import REFERENCES, Converter
from support.flow import Feeder, Output, assert_same, run
from support.signals import db

RATE, TICKS, CYCLES, COUNT = 1e5, 9999.7, 0.0313, 6000
UNIT = 1e-9


def words(circuit="sine", start=0, late_q=0):
    converter = Converter(REFERENCES[circuit], has_resets=circuit == "sawtooth")
    made = []
    for part, late in ((np.cos, 0), (np.sin, late_q)):
        times, levels = converter.edges(lambda t, f=part: 0.7 * f(2 * np.pi * CYCLES * t), COUNT, 2)
        made.append((np.rint((times + late) * TICKS).astype(np.int64) + start) << 1 | levels)
    return made


def decode(i, q, cuts=None, kind="<u4", **options):
    block = sinecross.edge_decoder_c(RATE, 1, RATE / 2, f"u{8 * int(kind[-1])}", UNIT, **options)
    top, sink, sources = gr.top_block(), blocks.vector_sink_c(), []
    for port, each in enumerate((i, q)):
        data = each.astype(kind).view(np.uint8)
        is_cut = cuts and port == 0
        sources.append(Feeder(data, cuts, block) if is_cut else blocks.vector_source_b(data))
        top.connect(sources[-1], (block, port))
    top.connect(block, sink)
    top.run()
    return Output.of(sink), block


def errors(crossings):
    """Against the best tone of that frequency, which a lag between I and Q cannot fit."""
    out = run(crossings.items, sinecross.interpolator_cc(), tags=crossings.tags)
    kept = ~out.unreliable()
    kept[:40] = kept[-40:] = False
    turned = (out.items * np.exp(-2j * np.pi * CYCLES * np.arange(len(kept))))[kept]
    assert np.abs(turned).mean() == pytest.approx(0.7, rel=0.01)
    return turned - turned.mean()


@pytest.mark.parametrize("circuit", ["sine", "triangle", "sawtooth"])
@pytest.mark.parametrize("skipped", [(0, 0), (1, 0), (0, 1), (0, 2), (3, 0), (0, 777), (1501, 4)])
def test_the_counter_aligns_them_wherever_each_begins(circuit, skipped):
    i, q = words(circuit)
    crossings, block = decode(i[skipped[0] :], q[skipped[1] :], circuit=circuit.replace("sine", ""))
    assert len(found := errors(crossings)) > COUNT - max(skipped) - 700
    assert db(found) < -55
    assert block.locked()
    assert block.error() == ""
    assert block.crossing_rate() == pytest.approx(1 / (TICKS * UNIT), rel=1e-5)


@pytest.mark.parametrize(("kind", "bits"), [("<u2", 15), ("<u4", 31)])
def test_the_counter_may_wrap_between_their_starts(kind, bits):
    i, q = words(start=2**bits - round(2.5 * TICKS))
    assert db(errors(decode(i, q[1:], kind=kind)[0])) < -60


def test_a_gap_in_one_keeps_them_aligned():
    i, q = words()
    crossings, block = decode(i, np.delete(q, [*range(2000, 2040), 4000, 4001]))
    assert np.isnan(crossings.items.imag).sum() == block.missing_count() >= 42
    assert not np.isnan(crossings.items.real).any()
    assert len(crossings.tagged("sinecross_missing")) == 2
    assert len(found := errors(crossings)) > COUNT - 400
    assert db(found) < -45


def test_the_output_does_not_depend_on_the_cuts():
    i, q = words()
    q = np.delete(q, range(3000, 3010))
    assert_same(decode(i[1:], q)[0], decode(i[1:], q, cuts=[3, 1001, 50])[0])


def test_inputs_on_different_grids_are_doubtful():
    crossings, block = decode(*words(late_q=0.3))
    assert all(value["doubtful"] for _, value in crossings.tagged("sinecross"))
    assert "do not lie on one grid" in block.error()
