# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as particular programs name and save them."""

import json
import struct
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gnuradio.sinecross._files.recordings.formats import open_recording
from support.command import call, refusal, results

TONE = (0.5 * np.exp(2j * np.pi * np.arange(6000) / 8)).astype("c8")
NOON = datetime.fromisoformat("2026-03-01T12:00:05+00:00").timestamp()


def samples_of(name):
    return np.concatenate(list(open_recording(Path(name)).samples()))


def write_sigmf(captures=(), **fields):
    TONE.tofile("a.sigmf-data")
    about = {"core:datatype": "cf32_le", "core:sample_rate": 48e3} | fields
    Path("a.sigmf-meta").write_text(json.dumps({"global": about, "captures": list(captures)}))
    return "a.sigmf-meta"


def write_wav(words, bits, stated=None):
    layout = struct.pack("<2H2I2H", 1, 2, 48000, 96000 * words.itemsize, 2 * words.itemsize, bits)
    data = b"data" + struct.pack("<I", stated or words.nbytes) + words.tobytes()
    Path("a.wav").write_bytes(
        b"RIFF" + struct.pack("<I", 28 + len(data)) + b"WAVEfmt \x10\0\0\0" + layout + data
    )


@pytest.mark.parametrize(
    "name",
    [
        "2026-03-01_12-00-05_48000SPS_137100000Hz.s16",
        "2026-03-01_12-00-05_48000SPS_137100000Hz.f32",
        "baseband_137100000Hz_12-00-05_01-03-2026.wav",
        "SDRSharp_20260301_120005Z_137100000Hz_IQ.wav",
        "HDSDR_20260301_120005Z_137100kHz_RF.wav",
        "g001_137.1M_48k.cs16",
    ],
)
def test_a_name_gives_rate_tuning_and_time(name):
    if name.endswith("wav"):
        soundfile.write(name, TONE.view("f4").reshape(-1, 2), 48000)
    else:
        (np.rint(TONE.view("f4") * 32768).astype("<i2") if "s16" in name else TONE).tofile(name)
    recording = open_recording(Path(name))
    assert (recording.rate, recording.captures[0].frequency, recording.captures[0].time) == (
        48e3,
        137.1e6,
        None if name.startswith(("baseband", "g001")) else NOON,  # SDR++ writes local time
    )
    assert np.abs(samples_of(name) - TONE).max() < 4e-5


def test_real_or_complex_is_said_where_the_name_leaves_it_open():
    TONE.tofile("a.f32")
    assert "read as a real signal" in open_recording(Path("a.f32"), 1).notice
    assert open_recording(Path("a.f32"), 1, "f32").notice == ""


@pytest.mark.parametrize("shift", [0, 8])
def test_24_bits_in_4_bytes(shift):
    write_wav(np.rint(TONE.view("f4") * 2**23).astype("<i4") << shift, 24)
    assert np.abs(samples_of("a.wav") - TONE).max() < 2e-7


@pytest.mark.parametrize("stated", [2**31, 2**31 - 4096, 2**31 - 4100, 2**32 - 1, 2**32 - 37])
def test_a_wav_from_a_pipe(stated):
    write_wav(np.rint(TONE.view("f4") * 2**15).astype("<i2"), 16, stated)
    assert np.abs(samples_of("a.wav") - TONE).max() < 4e-5


def test_rates_in_captures_are_followed_or_named():
    first = {"core:sample_start": 0, "sdrangel:sample_rate": 96e3}
    assert results("spectrum", write_sigmf([first]), "a.csv")["peak_hz"] == pytest.approx(12e3)
    name = write_sigmf([first, {"core:sample_start": 3000, "sdrangel:sample_rate": 24e3}])
    assert "(96000, 24000)" in call("spectrum", name, "a.csv").stderr


def test_time_after_samples_that_were_not_stored():
    first = {"core:sample_start": 0, "core:datetime": "2026-01-01T12:00:00Z"}
    results(
        "encode",
        write_sigmf([first, {"core:sample_start": 3000, "core:global_index": 492_000}]),
        "c",
    )
    results("decode", "c", "b.sigmf-meta")
    assert (
        json.loads(Path("b.sigmf-meta").read_text())["captures"][1]["core:datetime"]
        == "2026-01-01T12:00:10.25Z"
    )


@pytest.mark.parametrize(("end", "magic"), [("gz", b"\x1f\x8b"), ("xz", b"\xfd7z"), ("zip", b"PK")])
def test_an_archive_is_what_its_name_says(end, magic):
    results("roundtrip", write_sigmf(), f"b.sigmf.{end}")
    assert [path.read_bytes().startswith(magic) for path in Path().glob("b.*")] == [True]
    assert np.abs(samples_of(f"b.sigmf.{end}") - TONE).max() < 1e-5


def test_a_zip_with_early_extensions():
    write_sigmf(**{"core:extensions": {"antenna": "optional"}})
    with zipfile.ZipFile("b.sigmf.zip", "w") as archive:
        for part in ("data", "meta"):
            archive.write(f"a.sigmf-{part}")
    assert np.array_equal(samples_of("b.sigmf.zip"), TONE)


def test_refusals_name_the_cause():
    Path("b.sigmf-collection").write_text("{}")
    assert "is a SigMF collection" in refusal("roundtrip", "b.sigmf-collection")
    live = ("live", "--device", "file=a.cf32", "--rate", "48k", "--no-gui")
    assert "use .sigmf-meta" in refusal(*live, "--record", "k.sigmf")
