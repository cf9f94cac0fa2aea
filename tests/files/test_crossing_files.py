# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shutil
from pathlib import Path

import numpy as np
import pmt
import pytest
import sigmf
import soundfile

from gnuradio import blocks, sinecross
from support.command import refusal, results
from support.flow import Output, run, run_blocks, source, stream_tag, tag
from support.signals import bpsk, bpsk_offsets, db, noise, rms_db

FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1"


def validated(name):
    file = sigmf.sigmffile.fromfile(name)
    file.validate()
    return file


@pytest.mark.parametrize(("suffix", "is_complex"), [("f32", False), ("cf32", True)])
@pytest.mark.parametrize("count", [1, 30_001])
def test_encode_then_decode(suffix, is_complex, count):
    samples = noise(count, is_complex=is_complex)
    samples.tofile(f"in.{suffix}")
    results("encode", f"in.{suffix}", "a b.c.sigmf-meta", "--rate", "2.4M")
    file = validated("a b.c.sigmf-meta")
    assert file.get_global_field("core:extensions")[0]["name"] == "sinecross"
    assert np.abs(file.read_samples().view(np.float32)).max() < 0.5
    results("decode", "a b.c.sigmf-data", f"out.{suffix}")
    rebuilt = np.fromfile(f"out.{suffix}", samples.dtype)
    assert len(rebuilt) == count
    assert db(rebuilt - samples) < -105


def test_a_16_bit_wav_comes_back_bit_for_bit():
    soundfile.write("in.wav", noise(9000).reshape(-1, 2), 44100, "PCM_16")
    results("encode", "in.wav", "crossings")
    results("decode", "crossings", "out.wav")
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()


def test_int16_has_the_noise_of_its_step_and_keeps_gaps():
    samples = 0.5 * np.sin(0.3 * np.arange(20_000))
    samples[9000:9050] = 5
    samples.astype("<f4").tofile("in.f32")
    encoded = results(
        "encode", "in.f32", "c", "--rate", 1, "--amplitude", 2, "--sample-type", "int16"
    )
    assert validated("c").get_global_field("core:datatype") == "ri16_le"
    assert np.count_nonzero(np.fromfile("c.sigmf-data", "<i2") == -32768) == encoded["missing"] > 90
    assert results("decode", "c", "out.f32")["missing"] == encoded["missing"]
    errors = (np.fromfile("out.f32", "<f4") - samples)[:8000]
    assert rms_db(errors) == pytest.approx(db(2 * np.pi / 65536 / np.sqrt(12)), abs=1)


def test_decoding_at_another_rate():
    def signal(t):
        return np.sin(np.pi * t / 4000) ** 4 * np.cos(0.9 * t)

    signal(np.arange(4000)).astype("<f4").tofile("in.f32")
    results("encode", "in.f32", "c", "--rate", "8k", "--bandwidth", "4k")
    assert results("decode", "c", "out.f32", "--output-rate", 11025)["samples"] == 5513
    assert db(np.fromfile("out.f32", "<f4") - signal(np.arange(5513) * 8000 / 11025)) < -104


@pytest.mark.parametrize(
    ("datatype", "dtype", "scale"), [("cf32_le", "<f4", 1), ("ci16_be", ">i2", 32768)]
)
def test_ordinary_sigmf_keeps_its_frequencies_and_times(datatype, dtype, scale):
    stored = (0.9 * scale * noise(8000)).astype(dtype)
    stored.tofile("in.sigmf-data")
    captures = [
        {
            "core:sample_start": 0,
            "core:frequency": 1090e6,
            "core:datetime": "2024-02-29T12:00:00.123456789Z",
        },
        {
            "core:sample_start": 1500,
            "core:frequency": 978e6,
            "core:datetime": "2024-02-29T12:00:07Z",
        },
    ]
    fields = {"core:datatype": datatype, "core:sample_rate": 44100, "core:version": "1.0.0"}
    Path("in.sigmf-meta").write_text(
        json.dumps({"global": fields, "captures": captures, "annotations": []})
    )
    results("encode", "in.sigmf-meta", "c")
    assert [each["core:frequency"] for each in validated("c").get_captures()] == [1090e6, 978e6]
    for command in (["decode", "c"], ["roundtrip", "in"]):
        results(*command, "out.sigmf-meta")
        assert validated("out").get_captures() == captures
        assert db(validated("out").read_samples().view(np.float32) - stored / scale) < -108
    assert abs(results("spectrum", "in.sigmf-data", "s.csv")["peak_hz"] - 978e6) <= 22050
    assert "holds crossings" in refusal("encode", "c", "again")


def test_sink_and_source_keep_changes_gaps_and_time():
    offsets = np.r_[
        np.zeros(7), bpsk_offsets(1.1)[:500], bpsk_offsets(2)[500:700], bpsk_offsets(2)[731:]
    ]
    offsets[207:230] = np.nan
    tags = [
        tag(2, "rx_time", pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(0.25))),
        stream_tag(7, 0, amplitude=1.1),
        stream_tag(107, 100, amplitude=1.1),
        stream_tag(507, 500),
        stream_tag(707, 731),
        tag(807, "rx_freq", 433e6),
    ]
    run_blocks(source(offsets, tags), sinecross.file_sink_f("c", center_freq=1e6))
    stored = validated("c").get_captures()
    assert [each["core:sample_start"] for each in stored] == [0, 500, 700, 800]
    assert stored[0]["core:datetime"] == "2023-11-14T22:13:25.25Z"

    sink = blocks.vector_sink_f()
    run_blocks(sinecross.file_source_f("c.sigmf-meta"), sink)
    played = Output.of(sink)
    assert played.items.tobytes() == offsets[7:].astype(np.float32).tobytes()
    assert played.tagged("sinecross_missing") == [(200, "recorded")]
    assert played.tagged("rx_freq")[-1] == (800, 433e6)
    assert played.tagged("rx_time")[2] == (700, (1_700_000_736, 0.25))
    out = run(played.items, sinecross.interpolator_ff(0, 14), tags=played.tags)
    assert db((out.items - bpsk()(np.arange(1024)))[~out.unreliable()][20:-20]) < -114


def test_the_source_skips_padding_repeats_and_checks_its_type():
    samples, sink = noise(1000), blocks.vector_sink_f()
    samples.tofile("in.f32")
    results("encode", "in.f32", "c", "--rate", 1)
    run_blocks(
        sinecross.file_source_f("c", repeat=True),
        sinecross.interpolator_ff(),
        blocks.head(4, 3000),
        sink,
    )
    assert db((np.reshape(sink.data(), (3, 1000)) - samples)[:, 8:-8]) < -109
    with pytest.raises(ValueError, match="use file_source_f"):
        sinecross.file_source_c("c")


@pytest.mark.parametrize("endless", [False, True])
def test_the_sink_refuses_an_untagged_stream_and_keeps_the_old_file(endless):
    Path("c.sigmf-data").write_text("precious")
    sink = sinecross.file_sink_f("c")
    run_blocks(source(np.zeros(100), repeat=endless), sink)
    assert "no sinecross tag" in sink.error()
    assert Path("c.sigmf-data").read_text() == "precious"


def test_a_stored_file_of_format_1_still_opens():
    """It holds the constant 0.5, with the amplitude going from 1 to 2 and one missing crossing."""
    shutil.copytree(FORMAT_1, "stored")
    report = results("decode", "stored/constant", "out.sigmf-meta")
    assert (report["samples"], report["missing"]) == (100, 1)
    assert db(validated("out").read_samples() - 0.5) < -91
    assert validated("out").get_captures()[0]["core:datetime"] == "2024-01-01T00:00:00Z"


def test_spectrum_of_a_recording_and_of_its_crossings():
    n = np.arange(100_000)
    codes = np.rint(2047 * np.cos(2 * np.pi * 1234.5 / 48e3 * n)) / 2048
    soundfile.write("12 bits $\\bad$.wav", codes, 48000, "PCM_16")
    results("encode", "12 bits $\\bad$.wav", "c")
    for name in ("12 bits $\\bad$.wav", "c.sigmf-meta"):
        report = results("spectrum", name, "s.csv", "--fft-size", 2048)
        assert report["peak_hz"] == pytest.approx(1234.5, abs=0.1)
        assert report["enob"] == pytest.approx(12, abs=0.1)
        assert report["sinad_db"] == pytest.approx(74, abs=0.5)
        assert report["sfdr_db"] > 85
        table = np.genfromtxt("s.csv", delimiter=",", names=True)
        assert len(table) == 1025
        assert table["hertz"][np.argmax(table["dbfs"])] == pytest.approx(1234.5, abs=12)
        assert Path(results("spectrum", name)["output"]).read_bytes().startswith(b"\x89PNG")
    assert "too short" in refusal("spectrum", "c", "--fft-size", 2**18)


def test_the_spectrum_keeps_every_tuning():
    samples = np.repeat([1, 0.1, 1], 20_000) * np.exp(2j * np.pi * np.arange(60_000) / 8)
    tags = [tag(20_000 * k, "rx_freq", hertz) for k, hertz in enumerate([2e8, 1e8, 2e8])]
    run_blocks(source(samples, tags), sinecross.detector_cc(8e3), sinecross.file_sink_c("a"))
    report = results("spectrum", "a", "a.csv")
    hertz, dbfs = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert np.interp([1e8 + 1e3, 2e8 + 1e3], hertz, dbfs) == pytest.approx([-20, 0], abs=0.02)
    assert (report["tunings"], report["peak_bin_dbfs"]) == (2, pytest.approx(dbfs.max(), abs=1e-3))
    assert results("spectrum", "a", "a.png")["peak_hz"] == pytest.approx(2e8 + 1e3, abs=0.1)


def test_a_stored_file_of_format_1_1_still_opens():
    """Two bursts of a ramp."""
    results("decode", FORMAT_1.with_name("format_1_1") / "bursts", "out.f32")
    assert np.fromfile("out.f32", "<f4") == pytest.approx(np.arange(12) / 12, abs=1e-5)
