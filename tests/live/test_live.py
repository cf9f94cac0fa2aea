# SPDX-License-Identifier: GPL-3.0-or-later
"""Through the real gr-osmosdr driver, by file= and by rtl_tcp= on loopback."""

import json
import os
import signal
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import rtl_tcp
from support.command import call, refusal, results
from support.decoders import adsb_frames, read_cu8
from support.flow import wait_until
from support.signals import db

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


def test_an_overload_is_left_for_decode_to_repair():
    n = np.arange(2**17)
    peaks = 0.6 * np.sinc(0.25 * (n % 128 - 64.25)) ** 4
    peaks.astype("<c8").tofile("peaks.cf32")
    device = "file=peaks.cf32,repeat=false,throttle=false"
    shown = results(*live(device, "--amplitude", 0.5, "--record", "kept"))
    spectrum = ["spectrum", "kept", "s.csv", "--fft-size", 1024, "--window", "blackman-harris"]
    held, repaired = (results(*spectrum, flag)["peak_dbfs"] for flag in ("--no-repair", "--repair"))
    assert shown["missing"] > 1000
    assert shown["peak_dbfs"] == pytest.approx(held, abs=0.02)
    assert abs(repaired - held) > 0.5
    results("decode", "kept", "out.cf32", "--half-width", 16)
    assert db((np.fromfile("out.cf32", "<c8") - peaks)[10:-10]) < -70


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
    (capture,) = json.loads(Path("air.sigmf-meta").read_text())["captures"]
    assert capture["core:frequency"] == 1090e6
    assert capture["core:datetime"] > "2024"
    results("decode", "air", "air.cf32")
    rebuilt = np.fromfile("air.cf32", "<c8")
    as_the_driver_reads = ((np.fromfile(path, np.uint8) - 127.4) / 128).view(complex)
    assert db((rebuilt[: len(as_the_driver_reads)] - as_the_driver_reads)[8:]) < -100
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
    assert db((rebuilt - np.resize(TONE, len(rebuilt)))[8:-8]) < -100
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
