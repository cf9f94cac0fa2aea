# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.command import CHECKOUT, call, python, refusal, results
from support.decoders import adsb_frames, ax25_packets, read_cu8
from support.signals import db, noise, rms_db


def test_demo_prints_the_error_and_draws():
    done = subprocess.run([CHECKOUT / "run", "demo"], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("signal")
    assert Path("sinecross-demo.png").read_bytes().startswith(b"\x89PNG")
    assert results("demo")["error_db"] < -112
    assert -50 < results("demo", "--half-width", 4)["error_db"] < -35


@pytest.mark.parametrize(
    ("name", "baud", "packets"),
    [("tigrisat.wav", 9600, 4), ("irazu.wav", 9600, 1), ("swiatowid-ax25.wav", 1200, 2)],
)
def test_satellite_recordings_still_decode(recordings, name, baud, packets):
    original = soundfile.read(recordings / name)[0]
    assert results("roundtrip", recordings / name, "out.f32")["missing"] == 0
    assert db(np.fromfile("out.f32", "<f4") - original) - db(original) < -100
    results("roundtrip", recordings / name, "out.wav")
    assert ax25_packets("out.wav", baud) == ax25_packets(recordings / name, baud) == packets


def test_the_adsb_recording_still_decodes(recordings):
    path = recordings / "adsb_2Msps.cu8"
    assert results("roundtrip", path, "out.cf32", "--rate", "2M")["missing"] == 0
    rebuilt, original = np.fromfile("out.cf32", "<c8"), read_cu8(path)
    assert db(rebuilt - original) < -109
    assert len(adsb_frames(rebuilt)) >= len(adsb_frames(original)) > 300


@pytest.mark.parametrize("count", [1, 5, 70_000])
def test_the_report_is_true_of_every_sample(count):
    samples = 300 * noise(count)
    samples.tofile("in.f32")
    report = results("roundtrip", "in.f32", "out.f32", "--rate", "48k")
    errors = np.fromfile("out.f32", "<f4") - samples
    assert (report["samples"], report["rate"]) == (count, 48000)
    assert report["amplitude"] == pytest.approx(2 * np.abs(samples).max())
    assert db(errors) - db(samples) < -100
    if errors.any():
        assert report["error_db"] == pytest.approx(db(errors) - db(samples), abs=0.01)
        assert report["snr_db"] == pytest.approx(rms_db(samples) - rms_db(errors), abs=0.01)


@pytest.mark.parametrize(("suffix", "dtype"), [("cu8", "u1"), ("CS8", "i1"), ("cs16", "<i2")])
def test_integer_recordings_come_back_bit_for_bit(suffix, dtype):
    limits = np.iinfo(dtype)
    codes = np.random.default_rng(0).integers(limits.min, limits.max + 1, 20_000).astype(dtype)
    codes.tofile(f"in.{suffix}")
    results("roundtrip", f"in.{suffix}", f"out.{suffix}", "--rate", "2.4M")
    assert np.array_equal(np.fromfile(f"out.{suffix}", dtype), codes)


@pytest.mark.parametrize(
    ("container", "subtype", "channels"),
    [
        ("WAV", "PCM_U8", 1),
        ("WAV", "PCM_16", 2),
        ("WAV", "PCM_24", 1),
        ("WAV", "PCM_32", 2),
        ("WAV", "FLOAT", 1),
        ("WAV", "DOUBLE", 2),
        ("WAVEX", "PCM_24", 2),
        ("RF64", "PCM_16", 1),
    ],
)
def test_kinds_of_wav(container, subtype, channels):
    name = "caf\u00e9 $x$ capture.WAV"
    frames = 0.9 * noise(3001 * channels).reshape(-1, channels)
    soundfile.write(name, frames, 44100, subtype, format=container)
    results("roundtrip", name, "r\u00e9sultat 1.Wav")
    rebuilt, rate = soundfile.read("r\u00e9sultat 1.Wav")
    assert rate == 44100
    assert db(rebuilt - soundfile.read(name)[0]) < -106


def test_wav_with_extra_chunks():
    soundfile.write("plain.wav", noise(500), 8000, "PCM_16")
    plain = Path("plain.wav").read_bytes()
    odd_chunk = b"auxi\x03\0\0\0abc\0"
    body = plain[8:36] + odd_chunk + plain[36:] + odd_chunk
    Path("extra.wav").write_bytes(b"RIFF" + len(body).to_bytes(4, "little") + body)
    results("roundtrip", "extra.wav", "out.wav")
    assert Path("out.wav").read_bytes() == plain


def test_silence_overload_and_nan():
    np.zeros(100, "<f4").tofile("silence.f32")
    assert results("roundtrip", "silence.f32", "--rate", 1)["error_db"] is None
    noise(5000).tofile("in.f32")
    done = call("roundtrip", "in.f32", "--rate", 1, "--amplitude", 0.5, "--json")
    assert done.stdout.startswith("{")
    assert "raise the amplitude" in done.stderr
    np.where(np.arange(5000) == 99, np.nan, noise(5000)).astype("<f4").tofile("nan.f32")
    assert results("roundtrip", "nan.f32", "--rate", 1)["unreliable"] > 0


def test_a_narrow_band():
    tone = np.hanning(50_000) * np.exp(2j * np.pi * 0.003 * np.arange(50_000))
    tone.astype("<c8").tofile("in.cf32")
    report = results("roundtrip", "in.cf32", "out.cf32", "--rate", "20M", "--bandwidth", "200k")
    assert report["crossing_rate"] == pytest.approx(200e3 / 0.7)
    assert db(np.fromfile("out.cf32", "<c8") - tone) < -100


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required"),
        (["absent.wav"], "absent.wav: No such file"),
        (["."], "folder"),
        (["in.f32"], "--rate"),
        (["in.f32", "--rate", "fast"], "'fast' is not a finite number"),
        (["in.f32", "--rate", "-48k"], "rate is -48000"),
        (["in.f32", "--rate", "nan"], "'nan'"),
        (["in.f32", "--rate", "1", "--crossing-rate", "1"], "BT = 1.4"),
        (["in.f32", "--rate", "1", "--half-width", "99"], "half_width is 99"),
        (["in.f32", "--rate", "1", "--amplitude", "-1"], "amplitude is -1"),
        (["in.f32", "out.cf32", "--rate", "1"], "the signal is real"),
        (["in.f32", "out.mp3", "--rate", "1"], "cannot tell the format"),
        (["in.f32", "nowhere/out.f32", "--rate", "1"], "does not exist"),
        (["new\nline.f32", "--rate", "1"], "new\\nline"),
    ],
)
def test_a_mistake_gets_one_line(arguments, cause):
    noise(100).tofile("in.f32")
    assert cause in refusal("roundtrip", *arguments)


def test_the_package_is_a_sound_first_import_and_needs_no_qt():
    script = """
        import sys
        sys.modules["PyQt5"] = None
        from gnuradio import sinecross
        from gnuradio import blocks, gr
        top, sink = gr.top_block(), sinecross.spectrum_sink_f(64)
        top.connect(blocks.vector_source_f([1.0] * 150), sinecross.detector_ff(1), sink)
        top.run()
        assert all(getattr(sinecross, name).__doc__ for name in sinecross.__all__)
        print(round(sink.spectrum()[1][0], 2), "gnuradio.qtgui" in sys.modules)
    """
    level, loaded_qt = python(script).split()
    assert (float(level), loaded_qt) == (0, "False")
