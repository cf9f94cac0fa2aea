# SPDX-License-Identifier: GPL-3.0-or-later
"""The crossing file source and sink, over several runs."""

import json
from pathlib import Path

import numpy as np

from gnuradio import blocks, sinecross
from support.faults import vectors
from support.flow import Feeder, Output, run, run_blocks, source, tag
from support.signals import db, noise


def test_the_file_sink_follows_its_path():
    stream, sink = run(noise(3000), sinecross.detector_ff(1)), sinecross.file_sink_f("first")
    feeder = Feeder(
        stream.items, [1000], sink, stream.tags, lambda sent: sent == 3000 and sink.open("second")
    )
    run_blocks(feeder, sink)
    first, second = (np.fromfile(f"{name}.sigmf-data", "<f4") for name in ("first", "second"))
    assert np.array_equal(np.r_[first, second], stream.items)
    assert json.loads(Path("second.sigmf-meta").read_text())["captures"][0][
        "sinecross:index"
    ] == len(first)


def test_an_error_does_not_outlast_its_run():
    sink = sinecross.file_sink_f("a")
    run_blocks(source(np.full(100, 0.1)), sink)
    assert "no sinecross tag" in sink.error()
    run_blocks(source(noise(20_000)), sinecross.detector_ff(1), *vectors(1000), sink)
    assert (sink.error(), Path("a.sigmf-data").stat().st_size) == ("", 160_000)


def test_a_recorded_seek_replays_as_a_seek():
    sink = blocks.vector_sink_f()
    run_blocks(
        sinecross.file_source_f(Path(__file__).parents[1] / "data/format_1_2/seek"),
        sinecross.interpolator_ff(),
        sink,
    )
    out = Output.of(sink)
    assert [(at, grid["index"]) for at, grid in out.tagged("sinecross_grid")] == [
        (0, 0),
        (100, 500),
    ]
    assert len(out.items) == 300
    assert out.unreliable()[210:].all()  # its last capture is doubtful
    assert db(out.items[np.r_[20:80, 120:180]] - 0.25) < -141


def test_many_bursts_are_written_and_read():
    marks, count = [tag(0, "tx_sob", True), tag(9, "tx_eob", True)], 11_000
    feed, sink = source(noise(10), marks, repeat=True), blocks.vector_sink_f()
    run_blocks(
        feed,
        blocks.head(4, 10 * count),
        sinecross.detector_ff(48e3, bursts=True),
        sinecross.file_sink_f("a"),
    )
    assert len(json.loads(Path("a.sigmf-meta").read_text())["captures"]) == 2 * count
    run_blocks(sinecross.file_source_f("a"), sinecross.interpolator_ff(), sink)
    assert db(sink.data() - np.tile(noise(10), count)) < -114
