# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever a file holds, a reader gives a result or a ValueError."""

import contextlib
import io
import json
import struct
import zipfile
from pathlib import Path

import numpy as np
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from gnuradio import sinecross
from gnuradio.sinecross._files.archive import write_archive
from gnuradio.sinecross._files.crossings.reader import CrossingFile
from gnuradio.sinecross._files.edges.formats import open_capture
from gnuradio.sinecross._files.recordings.formats import open_recording
from gnuradio.sinecross._method.edges.decoding import Decoding
from gnuradio.sinecross._method.edges.settings import EdgeSettings

REF = sinecross.Reference(1, 2, 0.7)
STORED = Path(__file__).parents[1] / "data" / "format_1"


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def write_session(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("metadata"), "[device 1]\nsamplerate=2 Hz\nprobe1=a\n")
        archive.writestr(zipfile.ZipInfo("logic-1-1"), b"\0\0\1\1" * 30, zipfile.ZIP_DEFLATED)


SOUND_EDGES = {
    "a.csv": ("time,level\n" + "".join(f"{n}.1,{n % 2}\n" for n in range(60))).encode(),
    "a.vcd": (
        "$timescale 1 s $end $var wire 1 ! a $end $enddefinitions $end\n"
        + "".join(f"#{n} {n % 2}!\n" for n in range(60))
    ).encode(),
    "a.npy": saved(lambda file: np.save(file, np.arange(60.0))),
    "a.sr": saved(write_session),
    "a.bin": b"<SALEAE>"
    + struct.pack("<iiQIdddQ", 1, 0, 1, 1, 1, 0, 60, 60)
    + np.arange(60.0).tobytes(),
    "sigrok.csv": b"; libsigrok 0.5\n; Channels (1/8): D0\n; Samplerate: 2 Hz\nlogic\n"
    + b"0\n0\n1\n1\n" * 30,
    "iso.csv": "".join(f"2026-01-01T00:00:{n:02}.5Z,{n % 2}\n" for n in range(60)).encode(),
}
splices = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 20),
        st.binary(max_size=6)
        | st.sampled_from([b",", b";", b"\n", b'"', b"$end", b"#", b"e9", b"-"]),
    ),
    max_size=4,
)


def spliced(data, edits):
    for place, removed, inserted in edits:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + removed :]
    return data


def assert_sound_offsets(offsets):
    assert not (np.abs(offsets) > 0.5 + 0.2).any()  # a cluster may reach past its half period


@given(st.sampled_from(sorted(SOUND_EDGES)), splices)
def test_damaged_edge_files(name, edits):
    Path(name).write_bytes(spliced(SOUND_EDGES[name], edits))
    try:
        decoding = Decoding(open_capture(Path(name)), EdgeSettings(**vars(REF)))
        offsets = np.concatenate([piece for piece, _ in decoding.pieces()])
        assert_sound_offsets(offsets)
        assert np.isfinite(offsets).sum() >= 16  # or it should have been refused
        assert edits or np.isfinite(offsets[1:]).all()
    except ValueError as problem:
        assert edits
        last = problem.__traceback__
        while last.tb_next:
            last = last.tb_next
        assert last.tb_frame.f_code.co_filename.count("/edges/")  # ours, not NumPy's


@given(
    st.lists(st.integers(0, 10**6), min_size=3, max_size=30),
    st.integers(-(10**17), 10**17),
    st.sampled_from([",", ";", "\t", " ", "|"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_any_table_reads_back_exactly(steps, start, delimiter, encoding, end):
    ticks = start + np.cumsum(steps) + 2
    rows = [f"time_ps{delimiter}level", *(f"{t}{delimiter}{n % 2}" for n, t in enumerate(ticks))]
    Path("a.txt").write_bytes(end.join(rows).encode(encoding))
    capture = open_capture(Path("a.txt"))
    read = np.concatenate(list(capture.batches))["ticks"].tolist()
    assert [round((capture.origin + each * capture.tick) * 10**12) for each in read] == list(ticks)


@given(st.sampled_from(["WAV", "RF64", "WAVEX", "FLAC", "AIFF", "W64"]), splices)
def test_damaged_wav_files(container, edits):
    sound = saved(lambda file: soundfile.write(file, np.zeros(20), 8000, format=container))
    Path("a.wav").write_bytes(spliced(sound, edits))
    with contextlib.suppress(*[ValueError] * bool(edits)):
        recording = open_recording(Path("a.wav"))
        assert sum(map(len, recording.samples())) == recording.length


@given(splices)
def test_damaged_archives(edits):
    meta, data = ((STORED / f"constant.sigmf-{part}").read_bytes() for part in ("meta", "data"))
    write_archive(Path("a.sigmf"), "a", meta, io.BytesIO(data))
    Path("a.sigmf").write_bytes(spliced(Path("a.sigmf").read_bytes()[:5120], edits))
    with contextlib.suppress(*[ValueError] * bool(edits)):
        file = CrossingFile(Path("a.sigmf"))
        assert sum(len(chunk.items) for chunk in file.chunks(padding=True)) == file.length


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=3,
)


@given(st.data(), json_values)
def test_damaged_metadata(data, value):
    metadata = json.loads((STORED / "constant.sigmf-meta").read_text())
    places = [
        metadata,
        metadata["global"],
        *metadata["captures"],
        *metadata["global"]["core:extensions"],
    ]
    fields = data.draw(st.sampled_from(places))
    fields[
        data.draw(st.sampled_from([*fields, "core:offset", "core:header_bytes", "core:dataset"]))
    ] = value
    Path("a.sigmf-meta").write_text(json.dumps(metadata))
    Path("a.sigmf-data").write_bytes((STORED / "constant.sigmf-data").read_bytes())
    with contextlib.suppress(ValueError):
        file = CrossingFile(Path("a"))
        assert sum(len(chunk.items) for chunk in file.chunks(padding=True)) == file.length
