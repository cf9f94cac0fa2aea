# SPDX-License-Identifier: GPL-3.0-or-later
"""Against a sender that keeps its pace and never stops."""

import contextlib
import fcntl
import os
import signal
import subprocess
import threading
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from support.command import refusal, results
from support.flow import wait_until
from support.ports import port_with_old_bytes, wait_until_opened
from support.uno import RATE, sent, wave

WORDS = sent(wave, 200_000).tobytes()
LIVE = ["live", "--no-gui", "--record", "e", "--edges"]


@contextlib.contextmanager
def on_a_port(*arguments, words=WORDS, pace=RATE):
    """The command, with the port's name in place of None, and how many words have been sent."""
    sender, port = port_with_old_bytes()
    command = [os.ttyname(port) if each is None else str(each) for each in arguments]
    over, count = threading.Event(), [0]

    def send():
        start = time.monotonic()
        while not over.wait(0.01):
            due = int((time.monotonic() - start) * pace)
            with contextlib.suppress(BlockingIOError):
                count[0] += os.write(sender, words[4 * count[0] : 4 * due]) // 4

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    hearing = ["env", "--default-signal=HUP"]  # the tests themselves may run under nohup
    with subprocess.Popen([*hearing, "sinecross", *command, "--board", "uno"], **pipes) as process:
        wait_until_opened(port)
        os.set_blocking(sender, False)
        (thread := threading.Thread(target=send)).start()
        try:
            yield process, count, os.ttyname(port)
        finally:
            over.set()
            thread.join()
            process.kill()
            os.close(sender)
            os.close(port)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("arguments", [["edges", None, "e"], [*LIVE, None]], ids=["edges", "live"])
def test_a_signal_keeps_what_came(arguments, number):
    with on_a_port(*arguments, pace=5000) as (process, count, _):
        wait_until(lambda: count[0] > 9000)  # more than a port holds, so it is reading
        came = count[0]
        process.send_signal(number)
        assert process.wait(30) == 0
    assert Path("e.sigmf-data").stat().st_size // 4 >= came
    assert not list(Path().glob(".*"))


def test_a_duration_ends_it_and_any_baud_rate_serves():
    words = WORDS[: 4 * 16_000]  # far less than a buffer's worth, 65,536
    options = "--duration", 1.5, "--baud", 250_000
    with on_a_port(*LIVE, None, *options, words=words, pace=10 * RATE) as (process, *_):
        assert process.wait(30) == 0
        assert "no edges" not in process.stderr.read().lower()
    assert Path("e.sigmf-data").stat().st_size // 4 == round(1.5 * RATE)


def test_rows_come_as_they_are_made_until_the_pipe_closes():
    words = sent(lambda t: 0.8 * np.sin(np.pi * t / RATE) + 0.1 * np.sin(t), 40_000).tobytes()
    with on_a_port(*LIVE, None, "--output", "-", "--output-rate", 10, words=words) as (process, *_):
        assert process.stdout.readline() == "time,value\n"
        stamps, values = zip(
            *(process.stdout.readline().split(",") for _ in range(40)), strict=True
        )
        process.stdout.close()
        assert process.wait(30) == 0
    times = np.array(
        [datetime.fromisoformat(each.replace("Z", "+00:00")).timestamp() for each in stamps]
    )
    assert np.median(np.diff(times)) == pytest.approx(0.1, abs=1e-4)
    assert abs(times[-1] - time.time()) < 60
    errors = np.array(values, float) - 0.8 * np.sin(np.pi * np.arange(40) / 10)
    assert np.isnan(errors[0])
    assert np.abs(errors[25:]).max() < 0.002


def test_endless_random_words_are_refused():
    words = np.random.default_rng(0).bytes(4_000_000)
    for arguments in (["edges", None, "e"], [*LIVE, None]):
        with on_a_port(*arguments, words=words, pace=50_000) as (process, *_):
            assert process.wait(60) == 1


def test_a_wrong_port_lists_the_others():
    assert "this computer's ports" in refusal("edges", "/dev/ttyNONE", "e", "--board", "uno")


@pytest.mark.parametrize("nominal", [1000, 1015])
def test_rows_keep_time_with_a_rough_rate_and_reach_the_end(nominal):
    def level(seconds):
        return 0.6 * np.sin(2 * np.pi * 0.7 * seconds)

    offsets = sinecross.find_crossings(level, sinecross.Reference(1000, 1, 500), 20_000)
    n = np.arange(len(offsets))
    (np.rint((n + 1 + offsets) * 16_000).astype(int) * 2 + n % 2).astype("<u4").tofile("words")
    sine = "--crossing-rate", nominal, "--amplitude", 1, "--bandwidth", 500, "--unit", "1/16M"
    results("live", "--edges", "words", "--no-gui", *sine, "--output", "a.csv", "--output-rate", 10)
    stamps, values = np.loadtxt("a.csv", str, delimiter=",", skiprows=1).T
    seconds = np.array([each[:-1] for each in stamps], "datetime64[us]").astype(int) / 1e6
    assert len(seconds) in (200, 201)  # the last lies at the very end
    assert seconds[:200] - seconds[0] == pytest.approx(np.arange(200) / 10, abs=1e-4)
    assert values.astype(float)[10:190] == pytest.approx(level(np.arange(10, 190) / 10), abs=1e-3)
    assert values[0] == values[-1] == "nan"


def log_of_a_file(*options):
    Path("words.bin").write_bytes(WORDS[:80_000])
    return ["sinecross", "live", "--edges", "words.bin", "--board", "uno", "--no-gui", *options]


def test_a_reader_that_pauses_loses_no_row():
    command = log_of_a_file("--duration", "3", "--output", "-", "--record", "e")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        data = Path("e.sigmf-data")  # the run ends while the pipe is full
        wait_until(lambda: data.exists() and data.stat().st_size >= 4 * int(3 * RATE))
        assert process.poll() is None
        rows = process.stdout.read().splitlines()
    assert process.returncode == 0
    assert len(rows) == pytest.approx(3 * RATE, rel=0.02)


def test_a_failed_start_does_not_block_the_retry():
    command = log_of_a_file("--duration", "0.5", "--output", "log.csv")
    assert subprocess.run([*command, "--record", "nowhere/x"], capture_output=True).returncode
    subprocess.run(command, check=True, capture_output=True)
    assert len(Path("log.csv").read_text().splitlines()) > 400


def test_logging_to_standard_output_leaves_standard_input_alone():
    reader, writer = os.pipe()
    os.write(writer, b"for the next command")
    os.close(writer)
    command = log_of_a_file("--duration", "0.2", "--output", "-")
    subprocess.run(command, stdin=reader, check=True, capture_output=True)
    assert os.read(reader, 100) == b"for the next command"
    os.close(reader)


def test_a_port_is_opened_exclusively():
    get_exclusive = 0x80045440  # TIOCGEXCL. Root may open the port anyway, so ask for the flag.
    sender, port = port_with_old_bytes()
    command = ["sinecross", *LIVE, os.ttyname(port), "--board", "uno"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: any(fcntl.ioctl(port, get_exclusive, bytes(4))), 20)
            said = refusal("edges", os.ttyname(port), "b", "--board", "uno")
            assert "in use by another program" in said
        finally:
            process.terminate()
    os.close(sender)
    os.close(port)


def test_a_triangle_that_is_locked_has_a_status_line():
    band = "--circuit", "triangle", "--crossing-rate", "2k", "--bandwidth", "1k"
    sender = ["sinecross", "simulate", *band, "--duration", "300"]
    live = ["sinecross", "live", "--edges", "-", "--no-gui", "--amplitude", "1", *band]
    with (
        subprocess.Popen(sender, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as board,
        subprocess.Popen(live, stdin=board.stdout, stderr=subprocess.PIPE, text=True) as process,
    ):
        shown = any("headroom" in line and "learning" not in line for line in process.stderr)
        process.kill()
        board.kill()
    assert shown
