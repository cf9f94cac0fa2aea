# SPDX-License-Identifier: GPL-3.0-or-later
"""The very sketch, built with the Arduino core and emulated in simavr. No board has run it."""

import json
import os
import pty
import re
import select
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest

from support.command import CHECKOUT, results
from support.flow import wait_until

HALF, TAU = 16384, 1.2e-3 * 16e6


@pytest.fixture(scope="module")
def emulate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uno")
    subprocess.run(
        [
            *("arduino-builder", "-compile", "-fqbn", "arduino:avr:uno", "-build-path", folder),
            *(
                "-hardware",
                "/usr/share/arduino/hardware",
                "-hardware",
                "/usr/share/arduino-builder",
            ),
            *("-tools", "/usr/bin", "-prefs", "tools.ctags.path=/usr/bin"),
            *("-prefs", "tools.ctags.cmd.path=/usr/bin/arduino-ctags"),
            # Debian's core uses a name that its compiler has only for C.
            *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
            CHECKOUT / "firmware" / "uno" / "uno.ino",
        ],
        check=True,
    )
    source = Path(__file__).with_name("board.cc")
    build = ["g++", "-O2", "-I/usr/include/simavr", source, "-lsimavr", "-lelf"]
    subprocess.run([*build, "-o", folder / "board"], check=True)

    def serial_bytes(seconds, level=0, peak=0, hertz=0, noise=5e-5, spikes=0):
        numbers = map(str, (seconds, level, peak, hertz, noise, spikes))
        command = [folder / "board", folder / "uno.ino.elf", *numbers]
        return subprocess.run(command, check=True, capture_output=True).stdout

    return serial_bytes


def live_through_a_port(data, *options):
    sender, port = pty.openpty()
    command = ["sinecross", "live", "--edges", os.ttyname(port), "--board", "uno", "--no-gui"]
    with subprocess.Popen([*command, "--json", *options], stdout=subprocess.PIPE) as process:
        wait_until(lambda: not termios.tcgetattr(port)[3] & termios.ICANON)
        assert termios.tcgetattr(port)[4:6] == [termios.B115200] * 2
        with open(sender, "wb") as line:
            line.write(data)
            line.flush()
            for _ in range(2):  # a hang-up drops what is unread
                wait_until(lambda: not select.select([port], [], [], 0.2)[0])
        os.close(port)
        return json.loads(process.communicate(timeout=30)[0])


def test_a_tone_reaches_11_bits_although_the_board_resets(emulate):
    stale = emulate(0.25, peak=0.8, hertz=71)[:-3]
    found = live_through_a_port(stale + emulate(5, peak=0.8, hertz=71))
    assert found["peak_hz"] == pytest.approx(71, abs=0.01)
    assert found["peak_dbfs"] == pytest.approx(20 * np.log10(0.8), abs=0.02)
    assert found["sinad_db"] > 68
    assert found["time_constant"] == pytest.approx(1.2e-3, rel=1e-3)


@pytest.mark.parametrize("level", [-0.9, 0.02, 0.5])
def test_steady_levels_read_right(level, emulate):
    live_through_a_port(emulate(1.7, level), "--record", "kept")
    results("decode", "kept", "volts.csv")
    volts = np.loadtxt("volts.csv", delimiter=",", skiprows=1)[1200:-30, 1]
    assert np.abs(volts - level).max() < 0.01  # half a percent of the range


@pytest.mark.parametrize(
    ("signal", "least_share", "tolerance"),
    [
        ({"peak": 0.8, "hertz": 31, "noise": 3e-3}, 0.99, 0.02),  # much chatter
        ({"peak": 1.3, "hertz": 7}, 0.5, 0.002),  # beyond the range, through the pin's switching
        ({"level": 1, "peak": 0.02, "hertz": 3, "noise": 1e-3}, 0.1, 0.007),  # at the very peak
        ({"level": -1, "peak": 0.02, "hertz": 3, "noise": 1e-3}, 0.1, 0.007),
        ({"peak": 0.5, "hertz": 31, "spikes": 100}, 0.8, 0.02),  # one may pass for chatter
    ],
)
def test_every_word_tells_the_truth(signal, least_share, tolerance, emulate):
    words = np.frombuffer(emulate(1, **signal), "<u4").astype(np.int64)
    half, since = np.divmod(words >> 1, HALF)
    assert (np.diff(half) > 0).all()
    assert (half % 2 == words % 2).all()
    assert len(words) > least_share * 943
    reference = 5 * (1 - 2 * (half % 2)) * (0.5 - np.exp(-since / TAU) / (1 + np.exp(-HALF / TAU)))

    def worst(start):
        angle = 2 * np.pi * signal["hertz"] * ((words >> 1) + HALF + start) / 16e6
        return np.abs(signal.get("level", 0) + signal["peak"] * np.sin(angle) - reference).max()

    assert min(map(worst, range(0, 2000, 10))) < tolerance  # the timer starts after setup()


def test_the_circuit_in_ngspice():
    script = CHECKOUT / "tools" / "uno_schematic.py"
    subprocess.run([sys.executable, script, "uno.png", "uno.cir"], check=True)
    said = subprocess.run(["ngspice", "-b", "uno.cir"], capture_output=True, text=True).stdout
    found = {name: float(value) for name, value in re.findall(r"^(\w+) += +(\S+)", said, re.M)}
    assert (found["lowest"], found["highest"]) == pytest.approx((1.495, 3.505), abs=0.003)
    assert found["corner"] == pytest.approx(159, abs=2)
    assert Path("uno.png").stat().st_size > 5000
