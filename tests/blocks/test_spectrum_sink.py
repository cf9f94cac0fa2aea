# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import os
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile
from scipy import signal as scipy_signal

from gnuradio import blocks, fft, gr, sinecross
from support.command import results
from support.flow import run, run_blocks, source, tag
from support.signals import db, noise

N = np.arange(8300)


def analyse(samples, rate=48e3, detector=(), tags=(), **options):
    suffix = "c" if np.iscomplexobj(samples) else "f"
    sink = getattr(sinecross, f"spectrum_sink_{suffix}")(**options)
    run_blocks(
        source(samples, tags), getattr(sinecross, f"detector_{2 * suffix}")(rate, *detector), sink
    )
    return sink


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    ("window", "name"),
    [("hann", "hann"), ("blackman", "blackman"), (fft.window.WIN_HAMMING, "hamming")],
)
@pytest.mark.parametrize(("size", "overlap"), [(1024, 0), (500, 0.5), (255, 0.8)])
def test_equals_the_spectrum_of_the_samples(is_complex, window, name, size, overlap):
    samples = noise(8300, is_complex=is_complex) * (N > 30) * (N < 8270)
    sink = analyse(samples, fft_size=size, window=window, overlap=overlap, average=0)
    hertz, dbfs = sink.spectrum()
    frequencies, power = scipy_signal.welch(
        samples.astype(complex if is_complex else float),
        48e3,
        scipy_signal.get_window(name, size, fftbins=False),
        noverlap=round(size * overlap),
        detrend=False,
        return_onesided=not is_complex,
        scaling="spectrum",
    )
    if not is_complex:  # a sine of amplitude 1 has power 1/2
        power[(frequencies > 0) & (frequencies < 24e3)] *= 2
    order = np.argsort(frequencies)
    assert hertz == pytest.approx(frequencies[order])
    assert db(10 ** (dbfs / 20) - np.sqrt(power[order])) - db(np.sqrt(power)) < -100


@pytest.mark.parametrize("window", ["blackman-harris", "flattop", "kaiser", "rectangular"])
def test_a_tone_reads_its_frequency_and_level(window):
    hertz, dbfs = analyse(np.cos(2 * np.pi * N / 8), window=window).spectrum()
    assert (hertz[np.argmax(dbfs)], dbfs.max()) == pytest.approx((6000, 0), abs=0.001)
    sink = analyse(0.1 * np.exp(-2j * np.pi * N / 4), window=window, center_freq=1e9)
    hertz, dbfs = sink.spectrum()
    assert (hertz[np.argmax(dbfs)] - 1e9, dbfs.max()) == pytest.approx((-12000, -20), abs=0.001)


def test_a_narrow_band_is_shown_at_its_own_rate():
    samples = np.exp(2j * np.pi * 50e3 / 20e6 * np.arange(200_000))
    sink = analyse(samples, 20e6, (200e3, 400e3), tags=[tag(0, "rx_freq", 100e6)])
    assert sink.spectrum()[0][0] == 100e6 - 200e3
    assert (sink.tone().frequency, sink.tone().level_dbfs) == pytest.approx((100.05e6, 0), abs=0.01)


def test_the_average_forgets():
    samples = np.r_[np.ones(2048), np.zeros(2100)]
    levels = [analyse(samples, average=frames).spectrum()[1][0] for frames in (0, 2)]
    assert levels == pytest.approx(10 * np.log10([1 / 2, 1 / 4]), abs=0.01)


def test_sinad_sfdr_and_enob_of_a_known_mixture():
    n = np.arange(200_000)
    hiss = np.random.default_rng(0).normal(0, 1e-3, len(n))
    samples = 0.2 + 0.5 * np.cos(0.4 * n) + 1e-3 * np.cos(1.2 * n) + hiss
    tone = analyse(samples, window="kaiser", average=0).tone()
    sinad = 10 * np.log10(0.125 / (0.5e-6 + 1e-6))
    assert tone.frequency == pytest.approx(0.4 / (2 * np.pi) * 48e3, abs=0.1)
    assert (tone.level_dbfs, tone.sinad_db) == pytest.approx((-6.02, sinad), abs=0.1)
    assert tone.sfdr_db == pytest.approx(20 * np.log10(500), abs=0.4)
    assert tone.enob == pytest.approx((sinad - 1.76) / 6.02, abs=0.02)


def test_run_ends_with_the_message_port_connected():
    sink, store = sinecross.spectrum_sink_f(message_interval=0), blocks.message_debug()
    flowgraph = gr.top_block()
    flowgraph.connect(source(noise(8300)), sinecross.detector_ff(1024), sink)
    flowgraph.msg_connect(sink, "spectrum", store, "store")
    flowgraph.run()
    assert store.num_messages() == 8
    last = store.get_message(7)
    assert pmt.to_python(pmt.car(last)) == {"first_hz": 0, "bin_hz": 1}
    assert np.array_equal(pmt.to_python(pmt.cdr(last)), sink.spectrum()[1])


def test_before_the_first_frame_there_is_no_spectrum():
    sink = analyse(noise(5))
    assert [len(part) for part in sink.spectrum()] == [0, 0]
    assert np.isnan(sink.tone().sinad_db)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fft_size": 2**30}, "fft_size is 1073741824.*1048576"),
        ({"fft_size": 10.5}, "fft_size is 10.5"),
        ({"window": "tukey"}, "tukey.*hann"),
        ({"overlap": 1}, "overlap is 1"),
        ({"average": -1}, "average is -1"),
        ({"center_freq": np.inf}, "center_freq is inf"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sinecross.spectrum_sink_c(**arguments)


def test_the_bpsk_source_has_peak_1_and_stays_in_its_band():
    sink = blocks.vector_sink_f()
    run_blocks(sinecross.bpsk_source_f(8e3, 1e3), blocks.head(gr.sizeof_float, 2**16), sink)
    spectrum, hertz = (
        np.abs(np.fft.rfft(sink.data() * np.kaiser(2**16, 18))),
        np.fft.rfftfreq(2**16, 1 / 8e3),
    )
    assert 0.99 < np.abs(sink.data()).max() <= 1.00001
    assert db(spectrum[hertz > 500]) - db(spectrum) < -120
    assert db(spectrum[hertz > 400]) - db(spectrum) > -10


@pytest.mark.parametrize("window", ["kaiser", "blackman-harris"])
@pytest.mark.parametrize(("cycles", "level"), [(8, 0.4), (6.3, 0.4), (11.5, 0.003), (300, 0.003)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_an_offset_is_no_tone(cycles, level, is_complex, window):
    samples = 0.5 + level * np.exp(-2j * np.pi * cycles / 1024 * np.arange(30_000))
    sink = (sinecross.spectrum_sink_c if is_complex else sinecross.spectrum_sink_f)(
        1024, window, average=0
    )
    detector = (sinecross.detector_cc if is_complex else sinecross.detector_ff)(1024)
    run_blocks(source(samples if is_complex else samples.real), detector, sink)
    assert sink.tone().frequency == pytest.approx(-cycles if is_complex else cycles, abs=0.05)
    assert sink.tone().level_dbfs == pytest.approx(20 * np.log10(level), abs=0.1)


def test_the_bpsk_source_never_repeats():
    sink = blocks.vector_sink_f()
    run_blocks(sinecross.bpsk_source_f(1), blocks.head(4, 2**19), sink)
    samples = np.array(sink.data())
    likeness = np.fft.irfft(np.abs(np.fft.rfft(samples)) ** 2)
    assert np.abs(likeness[50:-50]).max() < 0.02 * likeness[0]
    assert 0.9 < np.abs(samples).max() <= 1
    power = np.abs(np.fft.rfft(samples * np.kaiser(2**19, 18))) ** 2
    assert power[int(0.351 * 2**19) :].sum() < 1e-12 * power.sum()


def hissing_tone(count=60_000, hiss=1e-5):
    return 0.5 * np.sin(0.31 * np.arange(count)) + np.random.default_rng(0).normal(0, hiss, count)


def sinad_of(hiss):
    return 10 * np.log10(0.125 / hiss**2)


@pytest.mark.parametrize("window", ["blackman-harris", "hann", "rectangular"])
def test_the_figures_do_not_depend_on_the_window(window):
    tone = analyse(hissing_tone(), window=window, average=0).tone()
    assert tone == analyse(hissing_tone(), window="kaiser", average=0).tone()
    assert tone.sinad_db == pytest.approx(sinad_of(1e-5), abs=0.3)


def test_unreliable_frames_are_left_out_of_the_figures_and_counted():
    stream = run(hissing_tone(), sinecross.detector_ff(48e3))
    for start in (20_000, 70_000):
        stream.items[start : start + 41] = np.nan
    run_blocks(source(stream.items, stream.tags), sink := sinecross.spectrum_sink_f(average=0))
    assert sink.tone().sinad_db == pytest.approx(sinad_of(1e-5), abs=0.3)
    assert sink.tone().frames_left_out == 2

    run_blocks(source(stream.items, stream.tags), sinecross.file_sink_f("a"))
    assert results("spectrum", "a", "a.csv")["frames_left_out"] == 2
    hertz, dbfs = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert dbfs[np.abs(hertz - 2368) > 300].max() < -115


def test_lasting_damage_is_named_and_hides_no_change():
    stream = run(np.r_[hissing_tone(20_000), hissing_tone() / 10], sinecross.detector_ff(48e3))
    stream.items[40_000:].reshape(-1, 400)[:, :20] = np.nan
    run_blocks(source(stream.items, stream.tags), sink := sinecross.spectrum_sink_f())
    assert sink.tone().level_dbfs == pytest.approx(-26, abs=1.5)
    assert "unreliable" in sink.tone().problem


@pytest.mark.parametrize("width", [0, 0.03])
def test_another_signal_is_no_noise(width):
    steps = np.arange(60_000)
    neighbour = 0.01 * np.sin(2 * steps + 300 * width * np.sin(steps / 300))
    tone = analyse(hissing_tone() + neighbour, average=0).tone()
    assert tone.noise_density == pytest.approx(10 * np.log10(2e-10 / 24e3), abs=0.5)


@pytest.mark.parametrize("scale", [1e-19, 1e19])
def test_no_level_hits_a_floor(scale):
    sink = analyse(scale * hissing_tone(), detector=(0, 0, scale), average=0)
    assert sink.tone().level_dbfs == pytest.approx(20 * np.log10(scale / 2), abs=0.01)
    assert sink.tone().sinad_db == pytest.approx(sinad_of(1e-5), abs=0.3)


def test_our_own_limit_is_named():
    hissing_tone(hiss=3e-8).astype("f4").tofile("a.f32")
    assert "float32" in results("spectrum", "a.f32", "a.csv", "--rate", 1)["tone_problem"]


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -0.3)])
def test_stereo_sound_is_not_i_and_q(gains):
    soundfile.write("a.wav", np.outer(hissing_tone(), gains), 48_000, "FLOAT")
    found = results("spectrum", "a.wav", "a.csv")
    assert found["peak_dbfs"] == pytest.approx(-6.02, abs=0.01)
    assert found["sinad_db"] == pytest.approx(sinad_of(1e-5), abs=0.3)


@pytest.mark.parametrize("place", [511.2, -511.7])
def test_a_lobe_may_wrap_round(place):
    tone = analyse(np.exp(2j * np.pi * place / 1024 * N), 1024).tone()
    assert tone.frequency == pytest.approx(place, abs=0.01)


def test_a_sweep_frees_its_sinks_and_may_set_their_affinity():
    core = min(os.sched_getaffinity(0))

    def mappings_after(runs):
        for _ in range(runs):
            sink = sinecross.spectrum_sink_f()
            # After a run, GNU Radio would bind threads that have ended, and crash with any block.
            sink.set_processor_affinity([core])
            run_blocks(source(noise(2000)), sinecross.detector_ff(48e3), sink)
            assert list(sink.processor_affinity()) == [core]
        gc.collect()
        return Path("/proc/self/maps").read_text().count("(deleted)")

    assert mappings_after(3) + 16 >= mappings_after(20)


def test_the_log_names_the_sink(capfd):
    run_blocks(source(np.zeros(99)), sinecross.spectrum_sink_f())
    said = capfd.readouterr().err
    assert "spectrum_sink_f :error" in said
    assert "interpolator" not in said
