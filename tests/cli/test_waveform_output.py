# SPDX-License-Identifier: GPL-3.0-or-later
"""Unreliable samples stay marked in files, and a spectrum gives only what it can resolve."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gnuradio import blocks, sinecross
from support.command import call, results
from support.flow import run_blocks
from support.uno import RATE, by_command, during, sent, wave


def overloaded(t):
    return 0.5 * wave(t) + 2 * during(t, 3000, 4000)


def table(name, *options):
    report = results("decode", name, "out.csv", *options)
    return report, np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1]


def test_an_overload_is_nan_in_a_table_and_annotated_in_sigmf():
    by_command(sent(overloaded, 6000))
    report, values = table("capture")
    assert np.isnan(values[3000:4000]).all()
    assert np.isnan(values).sum() == report["unreliable"]
    assert np.nanmax(np.abs(values - overloaded(np.arange(len(values))))[:-12]) < 0.003
    assert np.isfinite(table("capture", "--keep-unreliable")[1]).all()
    results("decode", "capture", "out.sigmf-meta")
    marked = np.zeros(len(values), bool)
    for each in json.loads(Path("out.sigmf-meta").read_text())["annotations"]:
        marked[each["core:sample_start"] :][: each["core:sample_count"]] = True
    assert np.array_equal(marked, np.isnan(values))
    start, stop = np.array(report["unreliable_spans"][-1]) / RATE
    assert f"{start:.6g} to {stop:.6g} s" in call("decode", "capture", "out.f32").stdout


@pytest.mark.parametrize("rate", [1000, 10])
def test_the_end_of_a_recording_that_may_go_on_is_marked(rate):
    detector = sinecross.detector_ff(1000, 500, 1000, 1, False)
    run_blocks(blocks.vector_source_f([0.5] * 30_000), detector, sinecross.file_sink_f("kept"))
    Path("kept.sigmf-data").write_bytes(Path("kept.sigmf-data").read_bytes()[:80_000])
    values = table("kept", "--output-rate", rate)[1][50:]
    assert np.nanmax(np.abs(values - 0.5)) < 1e-4
    assert 0 < np.isnan(values).sum() < 50


def test_a_broken_promise_of_bandwidth_is_named(capfd):
    for hertz, is_named in ((9.9e3, False), (453e3, True)):
        samples = 0.99 * np.sin(2 * np.pi * hertz * np.arange(300_000) / 4e6)
        detector = sinecross.detector_ff(4e6, 20e3, amplitude=1, lowpass=False)
        run_blocks(blocks.vector_source_f(samples), detector, blocks.null_sink(4))
        assert ("beyond the bandwidth" in capfd.readouterr().err) == is_named


def spectrum(samples, *options):
    soundfile.write("a.wav", samples, 48_000, "FLOAT")
    return results("spectrum", "a.wav", "a.png", *options)


@pytest.mark.parametrize("hertz", [20, 50, 997, 17_011])  # the last one's harmonics fold
def test_the_figures_of_a_data_sheet(hertz):
    angle = 2 * np.pi * hertz * np.arange(400_000) / 48e3
    samples = 0.5 * np.sin(angle) + 5e-4 * np.sin(2 * angle) + 2.5e-4 * np.sin(3 * angle + 1)
    found = spectrum(samples + np.random.default_rng(0).normal(0, 0.5e-4 / 2**0.5, len(angle)))
    assert found["peak_hz"] == pytest.approx(hertz, abs=0.1)
    assert (found["thd_db"], found["snr_db"]) == pytest.approx((-59.03, 80), abs=0.3)
    assert found["noise_density"] == pytest.approx(-86.02 - 10 * np.log10(24e3), abs=0.3)


@pytest.mark.parametrize(("hertz", "known"), [(5, []), (100, ["peak_hz"])])
def test_what_the_fft_cannot_resolve_has_no_figure(hertz, known):
    found = spectrum(np.sin(2 * np.pi * hertz * np.arange(96_000) / 48e3), "--fft-size", 1024)
    assert [key for key in ("peak_hz", "sinad_db", "thd_db") if found[key] is not None] == known
    assert "--fft-size" in call("spectrum", "a.wav", "a.csv", "--fft-size", 1024).stderr


def test_a_tone_at_half_the_rate_and_a_late_burst():
    found = spectrum(0.5 * (-1.0) ** np.arange(48_000))
    assert (found["peak_hz"], found["peak_dbfs"]) == pytest.approx((24e3, -6.02), abs=0.02)
    burst = np.r_[np.zeros(4500), np.sin(2 * np.pi * np.arange(1500) / 16)]
    assert spectrum(burst)["peak_hz"] == pytest.approx(3000, abs=20)
