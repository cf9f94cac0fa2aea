# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles flowgraphs with grcc against the installed blocks, and runs them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from support.captures import AMPLITUDE, as_words, simulate
from support.command import needs, python, results
from support.signals import db, noise, periodic_bpsk

SHARE = Path(shutil.which("sinecross")).parents[1] / "share" / "gnuradio"
EXAMPLES = SHARE / "examples" / "sinecross"
DEFINITIONS = sorted((SHARE / "grc" / "blocks").glob("sinecross_*.yml"))

pytestmark = needs(GRCC := str(Path(sys.base_prefix, "bin", "grcc")))  # this Python's own

PRELUDE = """
import ctypes, importlib, json, sys, time
import numpy as np
from PyQt5 import Qt
from gnuradio import blocks, gr
sys.path.insert(0, ".")
app = Qt.QApplication([])
top = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])(**json.loads(sys.argv[2]))
if hasattr(top, "flowgraph_started"):  # newer Companions make their probes wait for main()
    top.flowgraph_started.set()
# At exit, a stock Qt sink reads its widget after Qt has freed it. So those sinks are never freed.
for block in vars(top).values():
    if type(block).__module__.startswith("gnuradio.qtgui"):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(block))

def tap(block, kind="f"):
    sink = getattr(blocks, "vector_sink_" + kind)()
    top.connect(block, sink)
    return sink

def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        app.processEvents()
        time.sleep(0.01)

def finish(**arrays):
    top.stop()
    top.wait()
    np.savez("seen", **{name: a.data() if hasattr(a, "tags") else a for name, a in arrays.items()})
"""


def grcc(path, desktop):
    command = [sys.executable, GRCC, "-o", ".", path]
    return subprocess.run(command, capture_output=True, text=True, env=desktop)


def drive(path, desktop, script, **parameters):
    compiled = grcc(path, desktop)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    name = yaml.safe_load(Path(path).read_text())["options"]["parameters"]["id"]
    python(PRELUDE + script, name, json.dumps(parameters), env=desktop)
    return np.load("seen.npz")


def test_every_example_has_a_note_and_a_test():
    assert {path.stem for path in EXAMPLES.glob("*.grc")} == {
        "bpsk", "comparator", "converter", "edges", "file_to_file", "fm_receiver", "live_spectrum",
        "method", "receiver", "tutorial",
    }  # fmt: skip
    for path in EXAMPLES.glob("*.grc"):
        assert any(block["id"] == "note" for block in yaml.safe_load(path.read_text())["blocks"])


def test_bpsk_example(desktop):
    script = """
given, rebuilt, offsets = tap(top.source), tap(top.interpolator), tap(top.detector)
top.start(); top.show()
for step, (amplitude, half_width) in enumerate([(1.1, 14), (16, 32), (2, 15), (16, 14)]):
    top.set_amplitude(amplitude); top.set_half_width(half_width)
    seen = len(rebuilt.data())
    until(lambda: len(rebuilt.data()) > seen + 20_000)
until(lambda: len(given.data()) > 75_000 and len(offsets.data()) > 4000)
finish(given=given, rebuilt=rebuilt, offsets=offsets)
"""
    seen = drive(EXAMPLES / "bpsk.grc", desktop, script)
    assert db((seen["rebuilt"][:75_000] - seen["given"][:75_000])[200:]) < -100
    assert np.abs(seen["offsets"][:4000]).max() > 0.2
    assert np.abs(seen["offsets"][-1000:]).max() < 0.02


def test_live_spectrum_example(desktop):
    samples = noise(50_000, is_complex=True)
    samples.tofile("radio.cf32")
    script = """
from gnuradio import sinecross
interpolator = sinecross.interpolator_cc()
top.connect(top.detector, interpolator)
rebuilt = tap(interpolator, "c")
top.start(); top.show()
top.set_freq(433e6)
until(lambda: interpolator.nitems_written(0) > 50_000 and top.direct.nitems_read(0) > 50_000)
until(lambda: list(top.through_crossings.spectrum()[0][:1]) == [433e6 - 1.2e6])
finish(rebuilt=rebuilt)
"""
    seen = drive(
        EXAMPLES / "live_spectrum.grc", desktop, script, device="file=radio.cf32,rate=2.4e6"
    )
    assert db((seen["rebuilt"][:50_000] - samples)[8:]) < -104


def test_fm_example_plays_the_tone(desktop):
    phase = 50e3 / 1250 * np.sin(2 * np.pi * 1250 / 1.92e6 * np.arange(1_920_000 // 5))
    (0.5 * np.exp(1j * phase)).astype("<c8").tofile("radio.cf32")
    Path("alsa.conf").write_text("pcm.!default { type null }\n")
    sound = {"ALSA_CONFIG_PATH": os.path.abspath("alsa.conf"), "GR_CONF_AUDIO_AUDIO_MODULE": "alsa"}
    script = """
audio = tap(top.level)
top.start(); top.show()
until(lambda: len(audio.data()) > 30_000)
finish(audio=audio)
"""
    seen = drive(
        EXAMPLES / "fm_receiver.grc", desktop | sound, script, device="file=radio.cf32,rate=1.92e6"
    )
    spectrum = np.abs(np.fft.rfft(seen["audio"][4800 : 4800 + 19200]))
    assert np.argmax(spectrum) * 48000 / 19200 == 1250
    assert db(np.sort(spectrum)[-2]) - db(spectrum) < -50


def test_file_to_file_example(desktop):
    samples = noise(20_000, is_complex=True)
    samples.tofile("my in.cf32")
    assert grcc(EXAMPLES / "file_to_file.grc", desktop).returncode == 0
    subprocess.run(
        [sys.executable, "sinecross_file_to_file.py", "--in-file", "my in.cf32"], check=True
    )
    assert db((np.fromfile("out.cf32", "<c8") - samples)[10:-10]) < -105
    assert results("decode", "crossings", "again.cf32")["samples"] == len(samples)


def test_converter_example_follows_its_slider(desktop):
    script = """
top.start(); top.show()
readings = []
for step in (100, 800):
    top.set_step_ps(step)
    seen = top.model.nitems_written(0)
    until(lambda: top.model.nitems_written(0) > seen + 2e6)
    readings.append(top.plot.tone().sinad_db)
until(lambda: sum("SINAD" in label.text() for label in top.findChildren(Qt.QLabel)) == 1)
finish(sinad=readings)
"""
    noise_db = 20 * np.log10(1.25 * np.pi * np.array([1e-4, 8e-4]) / np.sqrt(12))
    assert drive(EXAMPLES / "converter.grc", desktop, script)["sinad"] == pytest.approx(
        -3 - noise_db, abs=1
    )


def test_comparator_example_shows_what_a_calibration_gains(desktop):
    script = """
top.start(); top.show()
readings = []
for microvolts in (10, 500):
    top.set_noise(microvolts)
    seen = top.calibrated.nitems_written(0)
    until(lambda: top.calibrated.nitems_written(0) > seen + 150_000)
    readings.append([top.before.tone().sinad_db, top.after.tone().sinad_db])
finish(sinad=readings)
"""
    (before, after), (_, noisy) = drive(EXAMPLES / "comparator.grc", desktop, script)["sinad"]
    assert after > max(80, before + 30)
    assert noisy == pytest.approx(db(0.6 / 2**0.5 / 500e-6), abs=2)


def test_edges_example_follows_its_slider(desktop):
    script = """
top.start(); top.show(); top.set_frequency(555)
until(lambda: abs(top.spectrum.tone().frequency - 555) < 1 and top.spectrum.tone().sinad_db > 50)
finish(level=top.spectrum.tone().level_dbfs)
"""
    assert drive(EXAMPLES / "edges.grc", desktop, script)["level"] == pytest.approx(
        db(0.8), abs=0.1
    )


def test_method_example_shows_the_error_and_an_overload(desktop):
    script = """
top.start(); top.show(); top.set_half_width(12)
until(lambda: top.measured < 1e-5)
top.set_amplitude(0.8)
until(lambda: any(label.text().startswith("OVERLOAD") for label in top.findChildren(Qt.QLabel)))
top.set_half_width(2); top.set_amplitude(2)
seen = top.interpolator.nitems_written(0)
until(lambda: top.interpolator.nitems_written(0) > seen + 30_000)
finish(error=top.error_level.level())
"""
    assert -60 < db(drive(EXAMPLES / "method.grc", desktop, script)["error"]) < -20


def test_receiver_example_reads_the_evm_of_theory(desktop):
    script = """
top.start(); top.show()
until(lambda: min(top.crossings_level.nitems_read(0), top.quantiser_level.nitems_read(0)) > 30_000)
finish(rms=[top.crossings_level.level(), top.quantiser_level.level()])
"""
    # I and Q each have this noise, and the matched filter passes the symbol rate's share of it.
    timing = 0.7 * np.pi * 200e3 * np.hypot(100e-9 / np.sqrt(12), 10e-9) * np.sqrt(2 / 2)
    rounding = 1.4 / 32 / np.sqrt(12) * np.sqrt(2 / 2)
    found = drive(EXAMPLES / "receiver.grc", desktop, script)["rms"]
    assert found == pytest.approx([timing, rounding], rel=0.2)


def test_tutorial_example_and_its_test(desktop):
    script = """
top.start(); top.show()
until(lambda: top.spectrum.tone().sinad_db > 50)
finish(hertz=top.spectrum.tone().frequency)
"""
    assert drive(EXAMPLES / "tutorial.grc", desktop, script)["hertz"] == pytest.approx(1013, abs=1)
    subprocess.run([sys.executable, EXAMPLES / "qa_converter.py"], check=True)


def test_a_search_for_crossing_finds_every_block():
    assert all("Crossing" in yaml.safe_load(path.read_text())["label"] for path in DEFINITIONS)


def test_a_cpp_flowgraph_builds_and_runs(desktop):
    samples = noise(5000)
    samples.tofile("in.f32")
    capture = simulate(3000)
    Path("edges.u32").write_bytes(as_words(capture, 1))

    def file(kind, name, type_):
        return (f"blocks_file_{kind}", {"type": type_, "file": f'"{name}"', "repeat": "False"})

    edges = {"crossing_rate": "1e6", "bandwidth": "7e5", "unit": "1e-12"}
    blocks = {
        "feed": file("source", "in.f32", "float"),
        **{
            n: (f"sinecross_{n}", {"type": "float"})
            for n in ("detector", "converter_model", "interpolator")
        },
        "kept": file("sink", "out.f32", "float"),
        "words": file("source", "edges.u32", "byte"),
        "decoder": ("sinecross_edge_decoder", edges),
        "offsets": file("sink", "offsets.f32", "float"),
    }
    wires = ["feed detector", "detector converter_model", "converter_model interpolator"]
    wires += ["interpolator kept", "words decoder", "decoder offsets"]
    path = write_flowgraph(blocks, wires, "no_gui", output_language="cpp", run_options="run")
    compiled = grcc(path, desktop)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    build = (
        f"cmake -S made -B b -DCMAKE_PREFIX_PATH={SHARE.parents[1]} && cmake --build b && b/made"
    )
    done = subprocess.run(
        build, shell=True, capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert db((np.fromfile("out.f32", "<f4") - samples)[8:-8]) < -107
    assert db(np.fromfile("offsets.f32", "<f4")[:1200] - periodic_bpsk(AMPLITUDE)[1]) < -119


def write_flowgraph(blocks, connections, generate="qt_gui", **options):
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    blocks = {"samp_rate": ("variable", {"value": "32000"})} | blocks
    document = {
        "options": {
            "parameters": {"id": "made", "generate_options": generate} | options,
            "states": states,
        },
        "blocks": [
            {"name": n, "id": i, "parameters": p, "states": states} for n, (i, p) in blocks.items()
        ],
        "connections": [[a, "0", *f"{b}:0".split(":")[:2]] for a, b in map(str.split, connections)],
        "metadata": {"file_format": 1},
    }
    Path("made.grc").write_text(yaml.safe_dump(document))
    return "made.grc"


def every_block(kind, **changes):
    names = [
        path.name.removeprefix("sinecross_").removesuffix(".block.yml") for path in DEFINITIONS
    ]
    paths = {"file_source": {"path": "stored"}}
    blocks = {
        f"the_{n}": (f"sinecross_{n}", {"type": kind} | paths.get(n, {}) | changes.get(n, {}))
        for n in names
    }
    blocks |= {"edge_bytes": ("blocks_vector_source_x", {"type": "byte", "repeat": "False"})}
    blocks |= {"floats": ("blocks_vector_source_x", {"type": "float", "repeat": "False"})}
    blocks |= {"decoded": ("sinecross_edge_decoder", {})}
    blocks |= {"end_d": ("blocks_null_sink", {"type": "byte"})}
    blocks |= {f"end_{name}": ("blocks_null_sink", {"type": kind}) for name in "abc"}
    connections = [
        "the_bpsk_source the_detector",
        "the_detector the_converter_model",
        *(
            f"the_converter_model the_{n}"
            for n in ("interpolator", "spectrum_sink", "qt_spectrum_sink", "file_sink")
        ),
        "the_interpolator end_a",
        "the_file_source end_b",
        "edge_bytes the_edge_decoder",
        "the_edge_decoder end_c",
        "the_converter_model the_qt_scope_sink",
        *["edge_bytes the_edge_decoder:1"] * (kind == "complex"),
        "floats the_comparator",
        "the_comparator decoded",
        "decoded the_edge_encoder",
        "the_edge_encoder end_d",
    ]
    return blocks, connections


@pytest.mark.parametrize("kind", ["float", "complex"])
def test_every_block_works_with_its_defaults(kind, desktop):
    suffix = "cf32" if kind == "complex" else "f32"
    noise(100, is_complex=kind == "complex").tofile(f"in.{suffix}")
    results("encode", f"in.{suffix}", "stored", "--rate", 1)
    awkward = 'it\'s a "name" ${x} <b>%s'
    changes = {"file_sink": {"path": awkward}, "qt_spectrum_sink": {"title": awkward}}
    script = f"""
watched = top.the_bpsk_source, top.the_interpolator, top.the_file_source
given, rebuilt, stored = (tap(block, "{kind[0]}") for block in watched)
top.start(); top.show()
until(lambda: min(len(given.data()), len(rebuilt.data())) > 10_000 and len(stored.data()) == 200)
finish(given=given, rebuilt=rebuilt, hertz=top.the_spectrum_sink.spectrum()[0])
"""
    seen = drive(write_flowgraph(*every_block(kind, **changes)), desktop, script)
    assert db((seen["rebuilt"][:10_000] - seen["given"][:10_000])[8:]) < -111
    assert np.abs(seen["hertz"]).max() == 16_000
    assert Path(f"{awkward}.sigmf-data").stat().st_size > 0


@pytest.mark.parametrize(
    "changes",
    [
        {"detector": {"crossing_rate": "samp_rate"}},
        {"detector": {"amplitude": "-1"}},
        {"interpolator": {"half_width": "65"}},
        {"interpolator": {"crossing_rate": "1000"}},
        {"qt_spectrum_sink": {"fft_size": "1000"}},
        {"converter_model": {"miss_probability": "2"}},
        {"comparator": {"delay": "1e-3"}},
    ],
)
def test_a_bad_setting_turns_the_block_red(changes, desktop):
    compiled = grcc(write_flowgraph(*every_block("float", **changes)), desktop)
    assert compiled.returncode != 0
    assert f"the_{next(iter(changes))}" in compiled.stdout + compiled.stderr
    assert re.search(r'""[A-Z]\w* [\w ]{8}', compiled.stdout + compiled.stderr)  # a sentence leads


def test_the_qt_sink_refuses_a_flowgraph_without_a_gui(desktop):
    compiled = grcc(write_flowgraph(*every_block("float"), generate="no_gui"), desktop)
    assert compiled.returncode != 0
    assert "Can't generate this block in mode" in compiled.stdout + compiled.stderr
