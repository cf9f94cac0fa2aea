# SPDX-License-Identifier: GPL-3.0-or-later
"""Random ways from a detector to an interpolator, on which each output is right or tagged."""

import os

import numpy as np
import pytest

from gnuradio import sinecross
from support.faults import COUNT, SIGNALS, lose, packets, vectors, wrong
from support.flow import Output, run, run_blocks, sink_for, source

SEEDS = int(os.environ.get("SINECROSS_EXAMPLES", 0)) // 10 or 24


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("layout", ["plain", "packets", "bursts"])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_output_is_right_or_tagged(seed, layout, name):
    rng = np.random.default_rng([seed, len(layout), len(name)])
    loses, moves, early_model, late_model, stores = rng.random(5) < [0.7, 0.7, 0.3, 0.3, 0.3]
    samples, length = SIGNALS[name], int(rng.choice([500, 2000, 4000]))
    is_complex = seed % 4 == 3
    samples = samples + 1j * np.roll(samples, 16) if is_complex else samples

    def make(name, *arguments, **options):
        suffix = ("c" if is_complex else "f") * (1 if name.startswith("file") else 2)
        return getattr(sinecross, f"{name}_{suffix}")(*arguments, **options)

    options = {"amplitude": rng.choice([0, 2]), "tag_interval": rng.choice([700, 8192])}
    if layout != "plain":
        options |= {"length_tag_key": "len", "bursts": layout == "bursts"}
    chain = [make("detector", 1, **options)]
    chain += [make("converter_model", timer_step=1e-8, locked=True)] if early_model else []
    stream = run(samples, *chain, tags=packets(length, COUNT // length * (layout != "plain")))

    excused = range(0)
    if loses:
        start, count = int(rng.integers(8200, 50_000)), int(rng.choice([1, 2, 6, 96, 1000]))
        if layout == "bursts":  # one whose first tag is lost leaves no trace
            count = min(count, length)
            start -= max(start % (2 * length + 40) + count - 2 * length - 40, 0)
            start += start % (2 * length + 40) == 0
        excused = until_it_shows(stream, start, count, length if layout == "bursts" else COUNT)
        stream = lose(stream, start, count)
    vector = int(rng.choice([8, 100, 1000, 1600, 4000])) if moves else 1
    # Zeros fill the last vector, and one more, to which the last tags may be moved.
    filler = -len(stream.items) % vector + vector * moves
    items = np.r_[stream.items, np.zeros(filler, np.float32)]
    path = [source(items, stream.tags), *(vectors(vector, items.itemsize) if moves else [])]
    path += [make("converter_model")] if late_model else []
    if stores:
        run_blocks(*path, make("file_sink", "a"))
        path = [make("file_source", "a")]
    run_blocks(*path, make("interpolator"), sink := sink_for(samples))

    out = Output.of(sink)
    keeps_filler = layout == "plain" or (layout == "packets" and stores)
    surplus = len(out.items) - COUNT - (filler + 1) // 2 * keeps_filler
    unnoticed = 0
    if loses and moves and name in ("level", "period", "square"):
        unnoticed = (count + 1) // 2  # whole periods, which leaves the rest right, but early
        surplus -= min(max(surplus, 0), vector // 4)  # or late, if a moved tag is taken at its word
    assert -unnoticed <= surplus <= 0
    out.items = out.items[: COUNT - unnoticed]
    assert [at for at in wrong(out, samples) if at not in excused] == []
    if name == "noise":
        assert out.unreliable()[excused.stop + 2 * length :].sum() == 0
    if name == "noise" and layout == "plain":
        assert out.unreliable()[:COUNT].mean() < 0.02
    if not (loses and moves) and not (moves and name == "level"):  # else a doubt may last
        assert out.unreliable()[:COUNT].mean() < 0.02 + length / COUNT * (layout != "plain") * loses
    if layout != "plain" and not stores:
        starts, lengths = np.transpose(out.tagged("len"))
        assert list(starts) == [0, *np.cumsum(lengths)[:-1]]
        assert lengths.sum() >= COUNT


def until_it_shows(stream, start, count, burst):
    """The samples from a loss up to the first tag that follows some signal."""

    def sample_at(item):
        whole, rest = divmod(item, 2 * burst + 40)
        return whole * burst + (rest - 20 * (burst < COUNT)) // 2

    loud = start + count + np.flatnonzero(np.r_[stream.items[start + count :], 1])[0]
    shown = min([at for at, _ in stream.tagged("sinecross") if at >= loud], default=10**6)
    return range(sample_at(start) - 30, sample_at(shown) + 30)
