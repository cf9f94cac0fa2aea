# SPDX-License-Identifier: GPL-3.0-or-later
"""The very sketch, built with the Arduino core and emulated in simavr. No board has run it."""

import itertools
import json
import os
import re
import select
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest

from support.command import CHECKOUT, needs, results
from support.flow import wait_until
from support.ports import port_with_old_bytes, wait_until_opened

HALF, TAU, MARK = 16384, 1.2e-3 * 16e6, 0x96C35AA5

pytestmark = needs("arduino-builder", "ngspice")


def build_sketch(folder, board="uno"):
    hardware = ["/usr/share/arduino/hardware", "/usr/share/arduino-builder"]
    return subprocess.run(
        [
            *("arduino-builder", "-compile", "-fqbn", f"arduino:avr:{board}"),
            *("-build-path", folder, "-hardware", hardware[0], "-hardware", hardware[1]),
            *("-tools", "/usr/bin", "-prefs", "tools.ctags.path=/usr/bin"),
            *("-prefs", "tools.ctags.cmd.path=/usr/bin/arduino-ctags"),
            # Debian's core uses a name that its compiler has only for C.
            *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
            CHECKOUT / "firmware" / "uno" / "uno.ino",
        ],
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def emulate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uno")
    built = build_sketch(folder)
    assert built.returncode == 0, built.stderr
    source = Path(__file__).with_name("board.cc")
    build = ["/usr/bin/g++", "-O2", "-I/usr/include/simavr", source, "-lsimavr", "-lelf"]
    subprocess.run([*build, "-o", folder / "board"], check=True)

    def serial_bytes(
        seconds, level=0, peak=0, hertz=0, noise=5e-5, spikes=0, parts=(1.2e-3, 5e-7, 0)
    ):
        """`parts` are the time constant, and the comparator's delay and hysteresis."""
        numbers = map(str, (seconds, level, peak, hertz, noise, spikes, *parts))
        command = [folder / "board", folder / "uno.ino.elf", *numbers]
        return subprocess.run(command, check=True, capture_output=True).stdout

    return serial_bytes


def live_through_a_port(data, *options):
    sender, port = port_with_old_bytes()
    command = ["sinecross", "live", "--edges", os.ttyname(port), "--board", "uno", "--no-gui"]
    with subprocess.Popen([*command, "--json", *options], stdout=subprocess.PIPE) as process:
        wait_until_opened(port)
        assert termios.tcgetattr(port)[4:6] == [termios.B115200] * 2
        with open(sender, "wb") as line:
            line.write(data)
            line.flush()
            for _ in range(2):  # a hang-up drops what is unread
                wait_until(lambda: not select.select([port], [], [], 0.2)[0])
        os.close(port)
        return json.loads(process.communicate(timeout=30)[0])


def test_a_tone_reaches_11_bits_although_the_board_resets(emulate):
    stale = emulate(1.5, peak=0.8, hertz=71)[:957]
    found = live_through_a_port(stale + emulate(6, peak=0.8, hertz=71))
    assert found["peak_hz"] == pytest.approx(71, abs=0.01)
    assert found["peak_dbfs"] == pytest.approx(20 * np.log10(0.8), abs=0.02)
    assert found["sinad_db"] > 68
    assert found["time_constant"] == pytest.approx(1.2e-3, rel=1e-3)


def stated_in(data):
    """The first mark's time constant, in ticks."""
    words = np.frombuffer(data[: len(data) // 4 * 4], "<u4")
    return (words[np.flatnonzero(words == MARK)[0] + 1] & 0xFFFFFF) // 2 / 16


def volts_from(data):
    """Readings of 20 ms each. Near the range's ends, single samples have 0.7 mV of noise."""
    Path("words").write_bytes(data)
    found = results("edges", "words", "kept", "--board", "uno")
    results("decode", "kept", "volts.csv")
    rows = np.loadtxt("volts.csv", delimiter=",", skiprows=1)[:-20]
    rows = rows[np.argmax(np.isfinite(rows[:, 1])) :]
    return rows[: len(rows) // 20 * 20].reshape(-1, 20, 2).mean(axis=1).T, found


@pytest.mark.parametrize(
    ("level", "parts"),
    [
        (-0.9, (1.2e-3, 1e-6, 5e-3)),
        (0.9, (0.96e-3, 2e-7, 0)),
        (0.9, (0.96e-3, 1e-6, 5e-3)),
        (0.02, (1.44e-3, 5e-7, 2e-3)),
        (0.8, (1.44e-3, 2e-7, 5e-3)),
        (-0.5, (1e-3, 1e-6, 0)),
    ],
)
def test_a_level_that_never_moved_is_right_within_two_seconds(level, parts, emulate):
    (_, volts), found = volts_from(data := emulate(2, level, parts=parts))
    assert stated_in(data) == pytest.approx(parts[0] * 16e6, rel=1e-3)
    assert len(volts) > 10
    assert np.abs(volts - level).max() < 0.002
    assert found["time_constant"] == pytest.approx(parts[0], rel=1e-3)


@pytest.mark.parametrize(
    ("peak", "hertz"),
    [
        *itertools.product([0.003, 0.02, 0.8], [0.02, 0.2, 1, 7, 50, 163, 244]),
        # In step with either square wave, a few millivolts go unnoticed; docs/uno.md says so.
        *itertools.product([0.02, 0.8], [325.5, 488]),
    ],
)
def test_a_moving_input_gives_the_true_time_constant_or_none(peak, hertz, emulate):
    stated = stated_in(emulate(3, 0.1, peak, hertz))
    assert stated == 0 or stated == pytest.approx(TAU, rel=1e-3)


def test_a_host_that_joins_late_hears_the_time_constant(emulate):
    (_, volts), _ = volts_from(emulate(3, 0.7, parts=(1e-3, 1e-6, 3e-3))[403:])
    assert np.abs(volts - 0.7).max() < 0.002


@pytest.mark.long
@pytest.mark.timeout(3600)
def test_ten_minutes_of_creeping(emulate):
    (times, volts), _ = volts_from(emulate(600, 0.8, 0.05, 1 / 900, parts=(1e-3, 1e-6, 5e-3)))
    assert np.abs(volts - 0.8 - 0.05 * np.sin(2 * np.pi * (times + 1.3) / 900)).max() < 0.002


@pytest.mark.parametrize("board", ["mega:cpu=atmega2560", "leonardo", "pro:cpu=8MHzatmega328"])
def test_other_boards_are_refused(board, tmp_path):
    assert "needs an ATmega328P at 16 MHz" in build_sketch(tmp_path, board).stderr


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
    data = emulate(2.2, **signal)
    words = np.frombuffer(data[: len(data) // 4 * 4], "<u4").astype(np.int64)
    marks = np.flatnonzero(words == MARK)
    words = np.delete(words, np.r_[marks, marks + 1])
    words = words[words >> 1 < 943 * HALF]
    half, since = np.divmod(words >> 1, HALF)
    assert (np.diff(half) > 0).all()
    assert (half % 2 == words % 2).all()
    assert len(words) > least_share * 943
    reference = 5 * (1 - 2 * (half % 2)) * (0.5 - np.exp(-since / TAU) / (1 + np.exp(-HALF / TAU)))

    def worst(phase):
        angle = 2 * np.pi * signal["hertz"] * (words >> 1) / 16e6 + phase
        return np.abs(signal.get("level", 0) + signal["peak"] * np.sin(angle) - reference).max()

    assert min(map(worst, np.arange(0, 2 * np.pi, 5e-4))) < tolerance  # the count starts late


def test_the_circuit_in_ngspice():
    script = CHECKOUT / "tools" / "uno_schematic.py"
    subprocess.run([sys.executable, script, "uno.png", "uno.cir"], check=True)
    said = subprocess.run(["ngspice", "-b", "uno.cir"], capture_output=True, text=True).stdout
    found = {name: float(value) for name, value in re.findall(r"^(\w+) += +(\S+)", said, re.M)}
    assert (found["lowest"], found["highest"]) == pytest.approx((1.495, 3.505), abs=0.003)
    assert found["corner"] == pytest.approx(159, abs=2)
    assert Path("uno.png").stat().st_size > 5000
