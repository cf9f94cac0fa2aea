# SPDX-License-Identifier: GPL-3.0-or-later
"""Through the real gr-osmosdr driver, by file= and by rtl_tcp= on loopback."""

import json
import os
import signal
import socket
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from gnuradio.sinecross._live.clock import DeliveryWatch
from gnuradio.sinecross._live.device import Device
from gnuradio.sinecross._live.tuner import hackrf_stages
from support import rtl_tcp
from support.command import call, python, refusal, results
from support.decoders import adsb_frames, read_cu8
from support.flow import wait_until
from support.signals import db

pytestmark = pytest.mark.skipif(not find_spec("osmosdr"), reason="needs gr-osmosdr")

TONE = 0.5 * np.exp(-2j * np.pi * np.arange(2**17) / 8)
TONE_BYTES = np.rint(TONE.view(float) * 128 + 127.4).astype(np.uint8).tobytes()


def live(device, *more):
    return ["live", "--device", device, "--rate", "2M", "--no-gui", *more]


def test_a_file_device():
    TONE.astype("<c8").tofile("my tone.cf32")
    device = "file='my tone.cf32',repeat=false,throttle=false"
    report = results(*live(device, "--freq", "100M"))
    assert (report["samples"], report["missing"]) == (len(TONE), 0)
    assert report["peak_hz"] == pytest.approx(99.75e6, abs=10)
    assert results(*live(device, "--amplitude", 0.3))["missing"] > 1000


def test_an_overload_is_repaired_in_the_display_and_in_decode():
    n = np.arange(2**17)
    peaks = 0.6 * np.sinc(0.25 * (n % 128 - 64.25)) ** 4
    peaks.astype("<c8").tofile("peaks.cf32")
    device = "file=peaks.cf32,repeat=false,throttle=false"
    shown = results(*live(device, "--amplitude", 0.5, "--record", "kept"))
    spectrum = ["spectrum", "kept", "s.csv", "--fft-size", 1024, "--window", "blackman-harris"]
    held, repaired = (results(*spectrum, flag)["peak_dbfs"] for flag in ("--no-repair", "--repair"))
    assert shown["missing"] > 1000
    assert shown["peak_dbfs"] == pytest.approx(repaired, abs=0.02)
    assert abs(repaired - held) > 0.5
    results("decode", "kept", "out.cf32", "--half-width", 16)
    assert db((np.fromfile("out.cf32", "<c8") - peaks)[10:-10]) < -124


def test_a_radio_that_clips_is_named_and_a_gain_of_zero_is_sent():
    clipped = np.clip(np.rint(TONE.view(float) * 400 + 127.4), 0, 255).astype(np.uint8).tobytes()
    for data, clips in ((clipped, True), (TONE_BYTES, False)):
        with rtl_tcp.serve(data) as (device, commands):
            done = call(*live(device, "--duration", 0.3, "--gain", 0))
            assert ("own samples clipped" in done.stderr) == clips
            assert (4, 0) in commands()


def test_the_status_line():
    TONE.astype("<c8").tofile("tone.cf32")
    done = call(*live("file=tone.cf32,rate=2e6", "--duration", 2.5))
    assert "S/s, peak -250 kHz at -6.0 dBFS, 0 overloads" in done.stderr
    assert "5000000 at 2 MS/s" in done.stdout


def test_tuning_reaches_the_server_and_a_tone_reads_its_frequency():
    with rtl_tcp.serve(TONE_BYTES) as (device, commands):
        report = results(*live(device, "--freq", "433.92M", "--gain", 19.7, "--duration", 0.25))
        assert {(1, 433_920_000), (2, 2_000_000), (4, 197)} <= set(commands())
    assert (report["samples"], report["missing"]) == (500_000, 0)
    assert report["peak_hz"] == pytest.approx(433.67e6, abs=10)


def test_the_adsb_recording_decodes_in_full(recordings):
    path = recordings / "adsb_2Msps.cu8"
    with rtl_tcp.serve(path.read_bytes(), then="idle") as (device, _):
        results(*live(device, "--freq", "1090M", "--duration", 0.18, "--record", "air"))
    capture = json.loads(Path("air.sigmf-meta").read_text())["captures"][0]
    assert capture["core:frequency"] == 1090e6
    assert capture["core:datetime"] > "2024"
    results("decode", "air", "air.cf32")
    rebuilt = np.fromfile("air.cf32", "<c8")
    as_the_driver_reads = ((np.fromfile(path, np.uint8) - 127.4) / 128).view(complex)
    assert db((rebuilt[: len(as_the_driver_reads)] - as_the_driver_reads)[8:]) < -107
    assert len(adsb_frames(rebuilt)) >= len(adsb_frames(as_the_driver_reads)) > 300
    assert len(adsb_frames(rebuilt)) >= len(adsb_frames(read_cu8(path)))


@pytest.mark.parametrize(
    ("then", "cause"), [("close", "disconnected"), ("stall", "stalled"), ("mute", "no answer")]
)
def test_a_dead_server_ends_the_program_within_10_seconds(then, cause):
    with rtl_tcp.serve(TONE_BYTES, then) as (device, _):
        done = subprocess.run(
            ["sinecross", *live(device)], capture_output=True, text=True, timeout=10
        )
    assert done.returncode == 1
    assert cause in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_cut_off_recording_decodes(number):
    TONE.astype("<c8").tofile("tone.cf32")
    command = ["sinecross", *live("file=tone.cf32", "--record", "cut", "--json")]
    data = Path("cut.sigmf-data")
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        wait_until(lambda: data.exists() and data.stat().st_size > 10**7)
        # Ctrl-C reaches the whole group; after a kill the child must go by itself.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        output = process.communicate(timeout=10)[0]
    if number == signal.SIGINT:
        assert process.returncode == 0
        assert json.loads(output)["samples"] > 0
    results("decode", "cut", "out.cf32")
    rebuilt = np.fromfile("out.cf32", "<c8")
    assert len(rebuilt) == -(-(data.stat().st_size // 8) // 2)
    assert db((rebuilt - np.resize(TONE, len(rebuilt)))[8:-8]) < -116
    assert "exists" in refusal(*live("file=tone.cf32", "--record", "cut"))


def test_a_refused_connection():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "refused" in refusal(*live(f"rtl_tcp=127.0.0.1:{reserved.getsockname()[1]}"))


def stand_in(source):
    """Replaces the osmosdr module, so that no string below can reach the real driver."""
    Path("fake").mkdir()
    Path("fake/osmosdr.py").write_text(source)
    return {"env": os.environ | {"PYTHONPATH": "fake"}}


FAKE_DRIVER = """
import sys
def source(text):
    open("opened", "a").write(text + "\\n")
    print("built-in source types: file rtl", file=sys.stderr, flush=True)
    raise RuntimeError("Wrong rtlsdr device index given.")
"""


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        ("", "no known kind of radio"),
        ("rlt=0", "no known kind of radio"),
        ("RTL=0", "no known kind of radio"),
        ("serial=rtl", "no known kind of radio"),
        ("rtl=0 hackrf=0", "second device"),
        ("file=absent.cf32", "does not exist"),
        ("sdrplay=0", "has no sdrplay driver"),
    ],
)
def test_a_device_that_would_start_discovery_never_reaches_the_driver(device, cause):
    assert cause in refusal(*live(device), **stand_in(FAKE_DRIVER))
    opened = Path("opened").read_text().splitlines() if Path("opened").exists() else []
    assert all(text.startswith("file=/dev/null") for text in opened)


def test_an_absent_radio():
    assert "cannot open rtl=0: Wrong rtlsdr" in refusal(*live("rtl=0"), **stand_in(FAKE_DRIVER))


def test_a_missing_gr_osmosdr():
    assert "install gr-osmosdr" in refusal(*live("rtl=0"), **stand_in("raise ImportError('gone')"))


def test_the_window(desktop):
    TONE.astype("<c8").tofile("tone.cf32")
    arguments = ["live", "--device", "file=tone.cf32", "--rate", "2M", "--duration", 0.5]
    assert results(*arguments, env=desktop)["peak_hz"] == pytest.approx(-250e3, abs=10)
    headless = {
        key: value for key, value in desktop.items() if "DISPLAY" not in key and "QT_" not in key
    }
    assert "use --no-gui" in refusal(*arguments, env=headless)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("cloudsdr=radio:50000", "cloudsdr"),
        ("numchan=1 rtl=0", "rtl"),
        *((f"uhd,subdev={quote}B:0 A:0{quote[::-1]}", "uhd") for quote in "'\""),
        (r"uhd,subdev='\\'B:0 A:0\\''", "uhd"),
    ],
)
def test_the_parser_alone_takes_valid_strings(text, key):
    device = Device(text)
    assert device.key == key
    assert key != "uhd" or device.arguments["subdev"] == "B:0 A:0"


@pytest.mark.parametrize("name", ["a.cu8", "a.cf32"])
def test_a_file_that_the_driver_would_misread_is_refused(name):
    Path(name).write_bytes(b"RIFF\0\0\0\0WAVE" * (name == "a.cf32") + TONE_BYTES)
    assert "complex floats" in refusal(*live(f"file={name}"))


def test_a_hackrfs_gain_goes_to_its_stages():
    assert hackrf_stages(40) == {"RF": 0, "IF": 16, "BB": 24}
    assert all(sum(hackrf_stages(gain).values()) == gain for gain in range(117))


def test_ppm_and_named_gains_reach_the_server_and_no_frequency_is_made_up():
    with rtl_tcp.serve(TONE_BYTES) as (device, commands):
        results(
            *live(device, "--ppm", 12, "--gain", "lna=19.7", "--duration", 0.1, "--record", "a")
        )
        assert {(5, 12), (4, 197)} <= set(commands())
    assert "core:frequency" not in Path("a.sigmf-meta").read_text()
    with rtl_tcp.serve(TONE_BYTES) as (device, _):
        assert "it has no gain 'VGA'" in refusal(*live(device, "--gain", "VGA=3"))


@pytest.mark.parametrize("catches_up", [False, True])
def test_a_loss_is_told_from_buffering(catches_up):
    watch, losses = DeliveryWatch(1000), []
    for now in np.arange(1, 120) * 0.05:
        behind = np.clip(now - 2, 0, 0.5) - catches_up * np.clip(2 * (now - 2.5), 0, 0.5)
        losses += filter(None, [watch.note(100 + now, round(1000 * (now - behind)))])
    wanted = [] if catches_up else [(2000, pytest.approx(0.5, abs=0.01))]
    assert [(loss.at_sample, loss.seconds) for loss in losses] == wanted


def test_the_windows_controls_tune_and_record(desktop):
    script = """
    import argparse, multiprocessing, sys, time
    from PyQt5 import Qt
    from gnuradio.sinecross._cli import live
    from gnuradio.sinecross._live.session import Session

    live.configure(parser := argparse.ArgumentParser())
    args = parser.parse_args(["--device", sys.argv[1], "--rate", "2M", "--freq", "100M"])
    pipe = multiprocessing.Pipe()
    session = Session(live.settings_from(args), pipe[0])
    session._flowgraph.start()
    control = lambda name: session._window.findChild(Qt.QWidget, name)

    def until(condition):
        while not condition():
            session._application.processEvents()

    def some_signal():
        seen = session._recorder.sink.nitems_read(0)
        until(lambda: session._recorder.sink.nitems_read(0) > seen + 200_000)

    some_signal(); control("Record").click(); some_signal()
    control("Frequency").setValue(101); control("Gain").setValue(19.7)
    control("FFT size").setCurrentText("256"); control("Average").setValue(3)
    some_signal()
    session._recorder.note_loss(session._recorder._next.index - 1000, 2.5)
    control("Record").click()
    until(lambda: list(session._display.spectrum()[0][128::128]) == [101e6])
    __import__("os")._exit(0)
    """
    with rtl_tcp.serve(TONE_BYTES) as (device, commands):
        python(script, device, env=desktop)
        assert {(1, 101_000_000), (4, 197)} <= set(commands())
    (meta,) = Path().glob("sinecross-*.sigmf-meta")
    captures = json.loads(meta.read_text())["captures"]
    assert [each["core:frequency"] for each in captures] == [100e6, 101e6, 101e6]
    times = [np.datetime64(each["core:datetime"][:26]) for each in captures]
    played = (captures[2]["core:sample_start"] - captures[1]["core:sample_start"]) / 4e6
    assert (times[2] - times[1]) / np.timedelta64(1, "s") == pytest.approx(played + 2.5, abs=1e-5)
    assert results("spectrum", meta, "a.csv")["peak_dbfs"] == pytest.approx(-6.02, abs=0.05)
