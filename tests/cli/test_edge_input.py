# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands of someone with a converter on the bench, and senders that misbehave."""

import json
import os
import select
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

from support.command import CHECKOUT, call, refusal, results
from support.flow import wait_until
from support.ports import port_with_old_bytes, wait_until_opened

SINE = ("--crossing-rate", "10k", "--amplitude", "1", "--bandwidth", "5k")
STEPS = np.arange(3000)
TICKS = np.rint((STEPS + (-1) ** STEPS / 6) * 1500).astype(int)  # a level of 0.5, at 15 MHz


def piped(first, second):
    line = f"sinecross {first} | sinecross {second}"
    return subprocess.run(line, shell=True, capture_output=True, text=True, timeout=60)


def table(ticks, levels=STEPS % 2):
    return "time,level\n" + "".join(map("{},{}\n".format, ticks, levels))


def assert_level(name="out"):
    results("decode", name, "level.csv")
    times, values = np.loadtxt("level.csv", delimiter=",", skiprows=1).T
    assert len(values) == pytest.approx(3000, abs=2)
    assert np.diff(times) == pytest.approx(1e-4)
    assert np.abs(values[30:-30] - 0.5).max() < 1e-3


def test_a_simulated_uno_shows_its_tone():
    done = piped(
        "simulate --board uno --frequency 71 --duration 6 --no-pace",
        "live --edges - --board uno --no-gui --json",
    )
    found = json.loads(done.stdout)
    assert found["peak_hz"] == pytest.approx(71, abs=0.01)
    assert found["peak_dbfs"] == pytest.approx(20 * np.log10(0.8), abs=0.02)
    assert found["sinad_db"] > 72


def test_calibrate_takes_what_it_needs_from_an_endless_pipe():
    done = piped(
        "simulate --circuit rc --tones 10",
        "calibrate - rc.json --format u32 "
        "--crossing-rate 100k --amplitude 1 --bandwidth 50k --json",
    )
    assert json.loads(done.stdout)["sinad_after_db"] > 66  # the 1 ns timer allows 71 dB


def test_the_stored_board_file_and_an_option_that_overrides_it():
    board = ("--board", CHECKOUT / "tests/data/board_1/bench.txt")
    results("simulate", "a.bin", *board, "--frequency", 50, "--duration", 5)
    for more, peak in (((), 0.8), (("--swing", 6.6, "--amplitude", 2), 1.6)):
        results("edges", "a.bin", "out", *board, *more)
        assert results("spectrum", "out", "a.csv")["peak_dbfs"] == pytest.approx(
            20 * np.log10(peak), abs=0.03
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("--swing\n", "line 1: --swing needs a value"),
        ("\n--record x", "line 2"),
        ("", "no options"),
    ],
)
def test_a_bad_board_file_is_named(text, cause):
    Path("board.txt").write_text(text)
    assert cause in refusal("edges", "a.bin", "out", "--board", "board.txt")


@pytest.mark.parametrize("bits", [13, 16, 20])
def test_a_table_shows_its_counters_width(bits):
    Path("a.csv").write_text(table((TICKS + 5000) % 2**bits))
    results("edges", "a.csv", "out", "--unit", "1/15M", *SINE)
    assert_level()


@pytest.mark.parametrize("flaw", ["cut", "overflow", "swapped"])
def test_a_few_bad_rows_are_counted(flaw):
    ticks, levels = TICKS + 10**6, STEPS % 2
    if flaw == "overflow":
        ticks[1500] -= 65536
    if flaw == "swapped":
        ticks[[1500, 1501]], levels[[1500, 1501]] = ticks[[1501, 1500]], levels[[1501, 1500]]
    Path("a.csv").write_text(table(ticks, levels)[: -5 if flaw == "cut" else None])
    done = call("edges", "a.csv", "out", "--unit", "1/15M", *SINE)
    assert "row" in done.stderr or "line" in done.stderr
    assert_level()


def test_gpiomon_1():
    row = "event: {} EDGE offset: 17 timestamp: [{:8}.{:09}]\n".format
    times = (divmod(round(each / 15e-3) + 5 * 10**9, 10**9) for each in TICKS)
    Path("a.txt").write_text(
        "".join(row(("FALLING", " RISING")[n % 2], *at) for n, at in enumerate(times))
    )
    results("edges", "a.txt", "out", *SINE)
    assert_level()


def test_a_port_is_made_raw_and_may_hang_up():
    sender, port = port_with_old_bytes()
    options = ("--format", "u32", "--unit", "1/15M", "--baud", "57600", *SINE)
    with subprocess.Popen(["sinecross", "edges", os.ttyname(port), "out", *options]) as process:
        wait_until_opened(port)
        assert termios.tcgetattr(port)[4] == termios.B57600
        with open(sender, "wb") as line:
            line.write(((TICKS + 1500) * 2 + STEPS % 2).astype("<u4").tobytes())
            line.flush()
            for _ in range(2):  # a hang-up drops what is unread
                wait_until(lambda: not select.select([port], [], [], 0.2)[0])
    os.close(port)
    assert process.returncode == 0
    assert_level()


def test_a_silent_sender_ends_with_the_duration_and_says_so():
    reader, writer = os.pipe()
    done = call(
        "live", "--edges", "-", "--board", "uno", "--no-gui", "--duration", 0.5, stdin=reader
    )
    os.close(reader), os.close(writer)
    assert done.returncode == 1
    assert "no bytes have come" in done.stderr


def test_plan_tells_what_a_timer_gives():
    found = results("plan", "--bandwidth", "5k", "--crossing-rate", "10k", "--timer-step", "1/24M")
    noise = np.pi * (1e4 / 24e6) / 12**0.5 * np.hypot(1.25, 0.5)
    assert found["enob"] == pytest.approx((20 * np.log10(0.5**0.5 / noise) - 1.76) / 6.02, abs=0.2)


def test_decode_plots():
    Path("a.csv").write_text(table(TICKS + 1500))
    results("edges", "a.csv", "out", "--unit", "1/15M", *SINE)
    results("decode", "out", "a.f32", "--plot", "a.png")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_version_is_the_manifests():
    assert (
        f"version: {call('--version').stdout.split()[-1]}\n"
        in (CHECKOUT / "MANIFEST.yml").read_text()
    )
