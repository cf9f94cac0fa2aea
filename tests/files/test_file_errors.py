# SPDX-License-Identifier: GPL-3.0-or-later
"""Bad files are named, and a failed command leaves everything as it was."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support import captures
from support.command import call, refusal, results
from support.flow import wait_until
from support.signals import db, noise


def snapshot():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def inputs():
    soundfile.write("in.wav", noise(20_000), 8000, "FLOAT")
    results("encode", "in.wav", "crossings")
    np.save("edges.npy", captures.simulate(20_000).ticks * 1e-12)


@pytest.mark.parametrize(
    "command",
    [
        ["roundtrip", "in.wav", "old.wav"],
        ["roundtrip", "in.wav", "old.f32"],
        ["encode", "in.wav", "old.sigmf-meta"],
        ["decode", "crossings", "old.sigmf-meta"],
        ["spectrum", "crossings", "old.csv"],
        ["spectrum", "crossings", "old.png"],
        ["edges", "edges.npy", "old.sigmf-meta", *captures.OPTIONS],
    ],
)
def test_a_full_disk_destroys_nothing(inputs, command):
    for suffix in ("wav", "f32", "sigmf-meta", "sigmf-data", "csv", "png"):
        Path(f"old.{suffix}").write_text("precious")
    before = snapshot()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    assert "old." in refusal(*command, preexec_fn=small_disk)
    assert snapshot() == before


def test_a_device_is_written_and_not_replaced(inputs):
    Path("full.f32").symlink_to("/dev/full")
    assert "No space left" in refusal("roundtrip", "in.wav", "full.f32")
    assert Path("full.f32").is_char_device()


@pytest.mark.parametrize("name", ["", ".", "folder/.."])
def test_a_crossing_file_needs_a_name(inputs, name):
    assert "name a file" in refusal("encode", "in.wav", name)


def test_the_input_is_never_the_output(inputs):
    Path("alias.wav").symlink_to("in.wav")
    before = snapshot()
    assert "is the input" in refusal("roundtrip", "in.wav", "alias.wav")
    assert "is the input" in refusal("decode", "crossings.sigmf-meta", "crossings.sigmf-data")
    assert snapshot() == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_draft(number):
    with open("long.cu8", "wb") as file:
        file.truncate(2**32)
    command = ["sinecross", "encode", "long.cu8", "out", "--rate", "2M", "--amplitude", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: any(path.stat().st_size for path in Path().glob(".sinecross-*")))
        process.send_signal(number)
        assert process.stderr.read() == "sinecross: interrupted\n"
    assert process.returncode == 130
    assert os.listdir() == ["long.cu8"]


@pytest.mark.parametrize("container", ["WAV", "RF64"])
@pytest.mark.parametrize(("kept", "cause"), [(0, "empty"), (30, "truncated"), (1001, "truncated")])
def test_a_cut_off_wav_is_named(container, kept, cause):
    soundfile.write("in.wav", noise(2000), 8000, format=container)
    os.truncate("in.wav", kept)
    assert cause in refusal("roundtrip", "in.wav")


def test_other_bad_recordings_are_named():
    Path("odd.cf32").write_bytes(bytes(13))
    assert "truncated" in refusal("encode", "odd.cf32", "out", "--rate", 1)
    Path("text.wav").write_text("this is not audio at all")
    assert "not a usable WAV" in refusal("spectrum", "text.wav")
    soundfile.write("three.wav", np.zeros((9, 3)), 8000)
    assert "3 channels" in refusal("roundtrip", "three.wav")
    soundfile.write("none.wav", np.zeros(0), 8000)
    assert "empty" in refusal("roundtrip", "none.wav")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m["global"]["core:extensions"][0].update(version="2.0.0"), "2.0.0, is newer"),
        (lambda m: m["global"].update({"core:version": "3.0.0"}), "3.0.0 is newer"),
        (lambda m: m["global"].update({"core:datatype": "ru8"}), "not ru8"),
        (lambda m: m["global"].pop("core:extensions"), "ordinary samples"),
        (lambda m: m["captures"][0].pop("sinecross:amplitude"), "amplitude is missing"),
        (lambda m: m["captures"][0].update({"sinecross:bandwidth": 1e9}), "BT"),
        (lambda m: m["captures"][0].update({"core:datetime": "noon"}), "'noon'"),
    ],
)
def test_bad_metadata_is_named(inputs, change, cause):
    metadata = json.loads(Path("crossings.sigmf-meta").read_text())
    change(metadata)
    Path("crossings.sigmf-meta").write_text(json.dumps(metadata))
    assert cause in refusal("decode", "crossings", "out.f32")


def test_damaged_crossing_files(inputs):
    os.truncate("crossings.sigmf-data", 80_003)
    done = call("decode", "crossings", "out.f32")
    assert "truncated" in done.stderr
    rebuilt = np.fromfile("out.f32", "<f4")
    assert len(rebuilt) == (20_000 - 66) // 2
    assert db((rebuilt - noise(20_000)[: len(rebuilt)])[:-8]) < -106
    os.truncate("crossings.sigmf-data", 0)
    assert "empty" in refusal("decode", "crossings", "out.f32")
    os.remove("crossings.sigmf-data")
    assert "crossings.sigmf-data, is missing" in refusal("decode", "crossings", "out.f32")
    os.truncate("crossings.sigmf-meta", 100)
    assert "truncated" in refusal("decode", "crossings", "out.f32")


def test_limits_refuse_under_a_cap_on_memory(inputs):
    def capped(*arguments):
        limit = (2**31, 2**31)
        return refusal(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit))

    with open("huge.sigmf-meta", "wb") as meta, open("huge.csv", "wb") as table:
        meta.truncate(2**33)
        table.write(b"1" * 1000)
        table.truncate(2**33)
    assert "over the limit" in capped("decode", "huge", "out.f32")
    assert "line 1 is over the limit" in capped("edges", "huge.csv", "out", *captures.OPTIONS)
    assert "fft_size" in capped("spectrum", "in.wav", "--fft-size", "1G")
    assert "limit" in capped("decode", "crossings", "out.f32", "--output-rate", "1T")
    assert "limit" in capped("encode", "in.wav", "out", "--bandwidth", "1u", "--crossing-rate", "1")
