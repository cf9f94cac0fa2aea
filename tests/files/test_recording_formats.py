# SPDX-License-Identifier: GPL-3.0-or-later
"""An ordinary file gives the same result as a clean one."""

import hashlib
import json
import os
import struct
import tarfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile

from gnuradio.sinecross._files.recordings.formats import open_recording
from support.command import call, refusal, results
from support.signals import db, noise

PCM = np.rint(noise(6000) * 30_000).astype("<i2")
IQ = (PCM / 32768).astype("f4").view("c8")
NOON = Fraction(1_767_268_800)  # of 1 January 2026


def read(name, *options):
    recording = open_recording(Path(name), *options)
    samples = np.concatenate(list(recording.samples()))
    assert len(samples) == recording.length
    return recording, samples


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(*chunks):
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 8000, 32_000, 4, 16))
    Path("a.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + layout + b"".join(chunks))
    return "a.wav"


@pytest.mark.parametrize("after", [b"", chunk(b"LIST", b"INFOtitle")])
@pytest.mark.parametrize("stated", [None, 0, 4000, 0xFFFFFFFF])
def test_a_wav_is_read_to_its_real_end(stated, after):
    recording, samples = read(wav(chunk(b"data", PCM.tobytes(), stated), after))
    assert np.array_equal(samples, IQ)
    assert bool(recording.notice) == (stated is not None)


def test_a_wav_whose_size_wrapped():
    os.truncate(wav(chunk(b"data", b"", 400)), 44 + 2**32 + 400)
    with open("a.wav", "ab") as file:
        file.write(chunk(b"odd1", b"x"))
    assert open_recording(Path("a.wav")).length == 2**30 + 100


def test_many_data_chunks_are_joined():
    parts = [chunk(b"kiwi", bytes(10)) + chunk(b"data", p.tobytes()) for p in np.split(PCM, 30)]
    assert np.array_equal(read(wav(*parts))[1], IQ)


@pytest.mark.parametrize(
    "auxi",
    [
        struct.pack("<8H16xI32x", 2026, 1, 4, 1, 12, 0, 0, 0, 7_100_000),
        f'<?xml version="1.0"?><D RadioCenterFreq="7100000" UTCSeconds="{NOON}"/>'.encode(
            "utf-16-le"
        ),
    ],
)
def test_an_auxi_chunk_carries_over(auxi):
    results("roundtrip", wav(chunk(b"auxi", auxi), chunk(b"data", PCM.tobytes())), "b.sigmf-meta")
    (capture,) = json.loads(Path("b.sigmf-meta").read_text())["captures"]
    assert (capture["core:frequency"], capture["core:datetime"]) == (7.1e6, "2026-01-01T12:00:00Z")


@pytest.mark.parametrize("name", ["a.bin", "a.cf32"])
@pytest.mark.parametrize("container", ["WAV", "FLAC", "AIFF", "W64", "CAF", "RF64"])
def test_content_counts_before_the_name(container, name):
    soundfile.write(name, PCM.reshape(-1, 2), 8000, "PCM_16", format=container)
    assert np.array_equal(read(name)[1], IQ)
    assert np.array_equal(read(name, None, None, 1)[1], IQ.imag)


def test_ogg():
    tone = 0.5 * np.sin(np.arange(8000) / 5)
    soundfile.write("a.ogg", tone, 8000)
    assert db(read("a.ogg")[1] - tone) < -20


@pytest.mark.parametrize(
    ("name", "format", "data", "wanted"),
    [
        *((f"a.{end}", None, IQ, IQ) for end in ("cfile", "complex", "FC32")),
        ("a.sc16", None, PCM, IQ),
        ("a.s16", None, PCM, IQ.view("f4")),
        ("a.cf32", "ci16_be", PCM.astype(">i2"), IQ),
    ],
)
def test_raw_files(name, format, data, wanted):
    data.tofile(name)
    assert np.array_equal(read(name, 1.0, format)[1], wanted)


def test_gqrx_names_and_other_raw_files():
    IQ.tofile(name := "gqrx_20260101_120000_433920000_1800000_fc.raw")
    recording, samples = read(name)
    assert (recording.rate, recording.captures[0].frequency) == (1.8e6, 433.92e6)
    assert recording.captures[0].time == NOON
    assert np.array_equal(samples, IQ)
    os.rename(name, "other.raw")
    assert "--format" in refusal("roundtrip", "other.raw", "--rate", 1)


def test_a_pipe():
    done = call(
        "roundtrip",
        "-",
        "b.cf32",
        "--rate",
        1,
        "--format",
        "cs16",
        input=PCM.tobytes().decode("latin-1"),
        encoding="latin-1",
    )
    assert done.returncode == 0, done.stderr
    assert db(np.fromfile("b.cf32", "c8") - IQ) < -108


def pair(data=IQ, annotations=(), capture=None, **fields):
    core = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": 8000} | fields
    metadata = {
        "global": {f"core:{key}": value for key, value in core.items()},
        "captures": [{"core:sample_start": 0} | (capture or {})],
        "annotations": annotations,
    }
    data.tofile("a.sigmf-data")
    Path("a.sigmf-meta").write_text(json.dumps(metadata))
    return "a.sigmf-meta"


def test_sigmf_channels_zones_sums_and_extensions():
    name = pair(
        np.c_[0 * IQ, IQ], num_channels=2, capture={"core:datetime": "2026-01-01T06:30:00-05:30"}
    )
    recording, samples = read(name, None, None, 1)
    assert np.array_equal(samples, IQ)
    assert recording.captures[0].time == NOON
    assert "--channel" in refusal("roundtrip", name)
    digest = hashlib.sha512(IQ.tobytes()).hexdigest()
    assert np.array_equal(read(pair(sha512=digest))[1], IQ)
    assert "core:sha512" in refusal("roundtrip", pair(IQ[:-1], sha512=digest))
    assert "'odd'" in refusal("roundtrip", pair(extensions=[{"name": "odd", "optional": False}]))


@pytest.mark.parametrize("mode", [[], ["--bandwidth", "3k"]])
def test_notes_survive_at_the_right_samples_also_in_archives(mode):
    note = {"core:sample_start": 101, "core:sample_count": 33, "core:label": '"\u00e9"'}
    name = pair(annotations=[note], author="A. N. Other", description="roof")
    results("roundtrip", name, "b.sigmf", *mode)
    results("encode", name, "c.sigmf", *mode)
    results("decode", "c.sigmf", "d.sigmf")
    results("decode", "c.sigmf", "e.sigmf", "--output-rate", "16k")
    doubled = note | {"core:sample_start": 202, "core:sample_count": 66}
    for archive, wanted in (("b.sigmf", note), ("d.sigmf", note), ("e.sigmf", doubled)):
        theirs = sigmf.sigmffile.fromarchive(archive)
        assert theirs.get_annotations() == [wanted]
        assert theirs.get_global_field("core:author") == "A. N. Other"


@pytest.mark.parametrize("packing", ["", "gz", "xz"])
def test_an_archives_names_never_become_paths(packing):
    pair()
    with tarfile.open("b.sigmf", f"w:{packing}") as archive:
        for part in ("meta", "data"):
            archive.add(f"a.sigmf-{part}", f"../escaped.sigmf-{part}")
    assert np.array_equal(read("b.sigmf")[1], IQ)
    assert not list(Path("..").glob("escaped*"))


def test_an_archive_that_claims_terabytes_is_refused_at_once():
    member = tarfile.TarInfo("a.sigmf-data")
    member.size = 2**42
    with tarfile.open("b.sigmf", "w:gz") as archive:
        archive.fileobj.write(member.tobuf() + bytes(4096))
    assert "limit" in refusal("roundtrip", "b.sigmf")
