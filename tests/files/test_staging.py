# SPDX-License-Identifier: GPL-3.0-or-later
"""No file is overwritten or misread without a word."""

import json
import time
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile

from gnuradio import sinecross
from support.command import call, refusal, results
from support.flow import run_blocks, source, tag
from support.pwm import compared, save_table, two_tones
from support.readings import read_edges

TONE = (0.5 * np.sin(0.3 * np.arange(5000))).astype("f4")


def write_sigmf(*captures, annotations=()):
    TONE.astype("c8").tofile("a.sigmf-data")
    about = {"core:datatype": "cf32_le", "core:version": "1.2.5", "core:sample_rate": 1e6}
    fields = {"global": about, "captures": captures, "annotations": annotations}
    Path("a.sigmf-meta").write_text(json.dumps(fields))
    return "a.sigmf-meta"


def metadata_of(stem):
    return json.loads(Path(f"{stem}.sigmf-meta").read_text())


def test_standard_input_is_not_replaced():
    before = Path(name := save_table(*compared("sine", two_tones, 500))).read_bytes()
    with open(name) as given:
        assert "is the input" in refusal("decode", "-", name, stdin=given)
    assert Path(name).read_bytes() == before


def test_a_stem_replaces_only_a_crossing_file():
    write_sigmf({"core:sample_start": 0})
    TONE.tofile("b.f32")
    assert "no crossing file" in refusal("encode", "b.f32", "a", "--rate", 1)
    with pytest.raises(ValueError, match="no crossing file"):
        sinecross.file_sink_f("a")
    results("encode", "b.f32", "a.sigmf-meta", "--rate", 1)
    results("encode", "b.f32", "a", "--rate", 2)


def test_a_sink_does_not_replace_what_a_source_plays():
    run_blocks(source(TONE), sinecross.detector_ff(48e3), sinecross.file_sink_f("a"))
    before, player = Path("a.sigmf-data").read_bytes(), sinecross.file_source_f("a")
    run_blocks(player, sinecross.converter_model_ff(1e-7), sink := sinecross.file_sink_f("a"))
    assert "is the input" in sink.error()
    assert Path("a.sigmf-data").read_bytes() == before
    run_blocks(source(TONE[:99]), sinecross.detector_ff(48e3), sinecross.file_sink_f("a"))
    assert Path("a.sigmf-data").stat().st_size == 8 * 99


def test_a_filtered_wav_is_not_clipped():
    soundfile.write("a.wav", np.clip(16 * TONE, -0.99, 0.99), 48_000, "PCM_16")
    results("roundtrip", "a.wav", "b.wav", "--bandwidth", "16k")
    assert soundfile.read("b.wav")[0].max() > 1.05


def test_a_wavs_samples_are_at_the_rate_that_it_states():
    times, levels = compared("sine", two_tones, 2000)
    start = results("decode", save_table(times * 20e3 / 24.4, levels), "a.wav")["start_time"]
    values, rate = soundfile.read("a.wav")
    errors = values - two_tones((start + np.arange(len(values)) / rate) * 24.4)
    assert rate == 24
    assert np.abs(errors[100:-100]).max() < 1e-3


def test_no_option_is_ignored_without_a_word():
    TONE.tofile("a.f32")
    results("encode", "a.f32", "a", "--rate", 1000)
    assert "--plot" in refusal("decode", "a", "b.png", "--plot", "c.png")
    assert "--rate does nothing" in call("spectrum", "a", "b.csv", "--rate=5").stderr
    assert "--output-rate does nothing" in call("decode", "a", "b.vcd", "--output-rate", 5).stderr
    errors = {results("demo", "--formula", each)["error_db"] for each in ("lagrange", "product")}
    assert len(errors) == 2


def test_times_are_parsed_alike():
    name = save_table(*compared("sine", two_tones, 500))
    plain = results("edges", name, "c", "--skew", "-1e-8", "--chatter", "2e-6")
    assert results("edges", name, "c", "--skew", "-10ns", "--chatter", "2us") == plain


def test_a_capture_has_only_its_own_frequency_and_annotations():
    captures = [{"core:sample_start": 0, "core:frequency": 1e8}, {"core:sample_start": 1000}]
    results("encode", write_sigmf(*captures, annotations=[{"core:sample_start": 400}]), "b")
    results("decode", "b", "c.sigmf-meta")
    assert metadata_of("c")["captures"] == captures
    assert metadata_of("c")["annotations"] == [{"core:sample_start": 400, "core:sample_count": 600}]


def test_captures_at_two_rates_need_a_choice():
    name = write_sigmf(
        *({"core:sample_start": at, "sdrangel:sample_rate": at + 9} for at in (0, 99))
    )
    assert "different sample rates" in refusal("roundtrip", name)
    assert "wrong" in call("roundtrip", name, "--rate", 9).stderr


def test_a_radios_own_time_counts_only_by_its_differences():
    def uptime(offset, seconds):
        return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0)))

    samples = source(TONE, [uptime(0, 2), uptime(1000, 12)])
    run_blocks(samples, sinecross.detector_ff(1000), sinecross.file_sink_f("a"))
    dates = [datetime.fromisoformat(each["core:datetime"]) for each in metadata_of("a")["captures"]]
    assert dates[0].timestamp() == pytest.approx(time.time(), abs=3600)
    assert (dates[1] - dates[0]).total_seconds() == 10


def test_sigroks_analog_channels_have_chunks_of_their_own():
    waves = [np.tanh(9 * np.sin(np.arange(9000) / 7 + lag)).astype("<f4") for lag in (0, 1)]
    with zipfile.ZipFile("a.sr", "w") as session:
        session.writestr("metadata", "[device 1]\nsamplerate=1 MHz\nanalog1=A\nanalog2=B\n")
        for channel, cuts in enumerate([[3000, 6000], [100, 2000, 8000]]):
            for number, part in enumerate(np.split(waves[channel], cuts), 1):
                session.writestr(f"analog-1-{channel + 1}-{number}", part.tobytes())
    times = read_edges("a.sr", channel="A", reference="B")[1]
    assert times == pytest.approx(7e-6 * np.pi * np.arange(1, 410), abs=1e-7)
