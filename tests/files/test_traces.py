# SPDX-License-Identifier: GPL-3.0-or-later
"""Analog traces in, and edges out."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erf

from gnuradio import blocks, sinecross
from support.boards import fit
from support.command import needs, refusal, results
from support.flow import run_blocks

REF = sinecross.Reference(4000, 1, 2000)
OPTIONS = "--crossing-rate", 4000, "--amplitude", 1, "--bandwidth", 2000


def tone(t):
    return 0.1 + 0.7 * np.sin(2 * np.pi * 0.0793 * t)


OFFSETS = sinecross.find_crossings(lambda t: tone(4000 * t), REF, 600)
EDGES, LEVELS = sinecross.to_edges(OFFSETS, REF)
TIMES = np.arange(60, 599 * 250 + 120) * 1e-6
NEAREST = np.searchsorted((EDGES[1:] + EDGES[:-1]) / 2, TIMES)
# An 8-bit oscilloscope, on a comparator that rises in three samples.
VOLTS = 1.65 + 1.65 * (2 * LEVELS[NEAREST] - 1) * erf((TIMES - EDGES[NEAREST]) / 1.65e-6)
VOLTS = np.round((VOLTS + np.random.default_rng(0).normal(0, 0.01, len(TIMES))) / 0.02) * 0.02


def sinad_of(name, *options):
    report = results("edges", name, "c", *OPTIONS, *options)
    offsets, ref = sinecross.read_crossings("c")
    at = np.arange(40, len(offsets) - 40)
    values = sinecross.reconstruct(offsets, ref, at / ref.crossing_rate)
    return fit(tone, at + round(4000 * report["start_time"]) // 2 * 2, values)[0], report


def test_find_edges_places_them_between_samples():
    times, levels = sinecross.find_edges(TIMES, VOLTS)
    assert np.array_equal(levels, LEVELS[1:])
    assert np.abs(times - EDGES[1:]).max() < 0.1e-6


@pytest.mark.parametrize(
    ("head", "row", "options"),
    [
        ("TIME,CH1\n", "{t:.7e},{v:.3f}\n", []),
        ("CH1,note,time\n", "{v:.3f},ok,{t:.7e}\n", []),
        ("Time;Channel A\n(ms);(V)\n\n", "{ms:.5f};{v:.5f}\n", []),
        (
            "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,6e-05,1e-06\n",
            "{k},0.00e+00,{v:.2e},\n",
            ["--channel", "CH2"],
        ),
        ("Record Length,1.5e5,,5.8e-5,0,\nSource,CH1,,5.9e-5,0,\n", ",,,{t:.12f},{v:.5f},\n", []),
    ],
    ids=["plain", "reordered", "pico", "rigol", "tek"],
)
def test_an_oscilloscope_table(head, row, options):
    rows = (
        row.format(k=k, t=t, ms=1e3 * t, v=v)
        for k, (t, v) in enumerate(zip(TIMES, VOLTS, strict=True))
    )
    Path("scope.csv").write_text(head + "".join(rows))
    sinad, report = sinad_of("scope.csv", *options)
    assert sinad > 65
    assert report["threshold"] == pytest.approx(1.65, abs=0.03)


@needs("ngspice")
def test_what_ngspice_writes():
    circuit = [
        *("comparator", "v1 r 0 sin(0 1 2k)", "v2 s 0 sin(0.1 0.7 317.2)"),
        *("b1 out 0 v = tanh((v(s) - v(r)) / 0.1)", ".control", "tran 2u 0.15"),
        *("write a.raw v(s) v(out)", "wrdata a.txt v(out)", "set filetype=ascii"),
        *("write b.raw v(out)", "quit", ".endc", ".end"),
    ]
    subprocess.run(["ngspice", "-b"], input="\n".join(circuit).encode(), capture_output=True)
    for arguments in (["a.raw", "--channel", "v(out)"], ["a.txt"], ["b.raw"]):
        assert sinad_of(*arguments)[0] > 75


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("rigol_ds1054z.wfm", [], "Rigol oscilloscope; export the trace as CSV"),
        ("ngspice_dc.raw", [], "time"),
        ("keysight_mso7034a.csv", ["--channel", 1], "edges"),
        ("tek_tds2000.csv", [], "edges"),
    ],
)
def test_real_files_that_hold_no_capture_are_refused(name, options, said, shared):
    assert said in refusal("edges", shared / "instruments" / name, "c", *OPTIONS, *options)


@pytest.mark.parametrize("suffix", ["vcd", "u32"])
def test_decode_writes_edges_that_edges_reads(suffix):
    stream = {"crossing_rate": 4000, "amplitude": 1, "bandwidth": 2000}
    np.savetxt(
        "e.csv", np.c_[EDGES, LEVELS], ["%.12f", "%d"], ",", header="time,level", comments=""
    )
    results("edges", "e.csv", "first", *OPTIONS)
    assert results("decode", "first", f"again.{suffix}", "--unit", "ns")["edges"] == 600
    results("edges", f"again.{suffix}", "c", *OPTIONS)
    offsets, ref = sinecross.read_crossings("c")
    assert vars(ref) == pytest.approx(stream)
    assert np.abs(offsets - OFFSETS).max() < 2e-5


def test_the_encoder_gives_the_edges_of_to_edges():
    sink = blocks.vector_sink_b()
    detector = sinecross.detector_ff(4000, 2000, 4000, 1, False)
    run_blocks(
        blocks.vector_source_f(tone(np.arange(600))), detector, sinecross.edge_encoder(), sink
    )
    words = np.frombuffer(bytes(sink.data()), "<u4")[40:-40]
    assert np.array_equal(words & 1, LEVELS[40:-40])
    assert (words >> 1) * 1e-9 - 0.5 / 4000 == pytest.approx(EDGES[40:-40], abs=3e-9)
