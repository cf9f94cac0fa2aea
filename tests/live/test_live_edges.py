# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from support.command import call, needs, results
from support.converters import OPTIONS, REF, modelled
from support.flow import wait_until
from support.ports import port_with_old_bytes, wait_until_opened

TONE = modelled("sine", 1, edges=12_000, flaws=0)
CALIBRATION = Path(__file__).parents[1] / "data" / "calibration_1" / "rc.json"


def words(edges):
    return (np.rint(edges.seconds * 1e9).astype(int) * 2 + edges.levels).astype("<u4").tobytes()


def assert_is_the_tone(report, step):
    # The timer's limit: its rounding alone, with the true clock.
    offsets, times = (
        TONE.on_timer(step).seconds * 1e5 - np.arange(12_000),
        np.arange(99, 11_900) / 1e5,
    )
    limit_db = TONE.fit(sinecross.reconstruct(offsets, REF, times), times)[0]
    assert report["peak_hz"] == pytest.approx(TONE.tones[0, 1], abs=1)
    assert report["sinad_db"] == pytest.approx(limit_db, abs=1)
    # A quantiser of that many bits, spanning the tone, is as noisy as the timer.
    tone, lsb = np.sin(np.arange(10**5)), 2 / 2 ** report["enob"]
    noise = np.rint(tone / lsb) * lsb - tone
    assert 10 * np.log10(tone.var() / noise.var()) == pytest.approx(limit_db, abs=1.2)
    assert report["estimated_sinad_db"] == pytest.approx(limit_db, abs=6)
    assert report["missing"] == 0


@needs("sigrok-cli")
def test_a_real_pipe_from_sigrok():
    samples = np.rint((TONE.seconds + 1e-5) * 24e6)
    high = np.searchsorted(samples, np.arange(samples[-1] + 9), side="right") % 2 == 0
    (high * 4).astype("u1").tofile("a.bin")
    command = "sigrok-cli -i a.bin -I binary:samplerate=24000000 -O binary"
    options = ["--format", "logic", "--unit", "1/24M", "--channel", 2, "--record", "kept"]
    with subprocess.Popen(command.split(), stdout=subprocess.PIPE) as sigrok:
        report = results(
            "live", "--edges", "-", *OPTIONS, *options, "--no-gui", stdin=sigrok.stdout
        )
    assert (report["edges"], report["spurious"]) == (12_000, 0)
    assert_is_the_tone(report, 1 / 24e6)
    assert results("spectrum", "kept", "a.csv")["sinad_db"] == pytest.approx(
        report["sinad_db"], abs=1
    )


def test_a_fifo_in_the_window(desktop):
    Path("a").write_bytes(words(TONE))
    os.mkfifo("fifo")
    with subprocess.Popen("cat a > fifo", shell=True):
        assert_is_the_tone(results("live", "--edges", "fifo", *OPTIONS, env=desktop), 1e-9)


def test_a_serial_port_passes_every_byte():
    sender, port = port_with_old_bytes()
    command = ["sinecross", "live", "--edges", os.ttyname(port), *map(str, OPTIONS), "--no-gui"]
    with subprocess.Popen([*command, "--json", "--record", "a"], stdout=subprocess.PIPE) as process:
        wait_until_opened(port)
        with open(sender, "wb") as line:
            line.write(words(TONE))
            line.flush()
            data = Path("a.sigmf-data")
            wait_until(lambda: data.exists() and data.stat().st_size > 4 * 10_000)
        os.close(port)
        assert_is_the_tone(json.loads(process.communicate(timeout=30)[0]), 1e-9)
    assert process.returncode == 0


def test_calibration_is_suggested_and_applied():
    Path("a").write_bytes(words(modelled("rc", 1, edges=12_000, peak=0.7)))
    arguments = ["live", "--edges", "a", *OPTIONS, "--no-gui"]
    assert "sinecross calibrate" in call(*arguments).stderr
    assert results(*arguments, "--calibration", CALIBRATION)["sinad_db"] > 74
    wrong = call(*arguments, "--unit", "ps")
    assert wrong.returncode == 1
    assert "1000 times too small" in wrong.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("data", "options", "said"),
    [
        (words(TONE), [], "the sender has stalled"),
        (b"", [], "no bytes have come"),
        (b"0.00001,1\n" * 999, [], "it is text, where words of 4 bytes were expected"),
        (words(TONE), ["--crossing-rate", "130k"], "about 100000 per second"),
    ],
    ids=["stall", "silence", "text", "rate"],
)
def test_the_status_line_says_what_is_wrong_with_an_open_pipe(data, options, said):
    command = ["sinecross", "live", "--edges", "-", *map(str, OPTIONS), *options, "--no-gui"]
    with (
        open("said", "w") as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as process,
    ):
        process.stdin.write(data)
        process.stdin.flush()
        wait_until(
            lambda: any(
                said in line and "edge_decoder" not in line
                for line in Path("said").read_text().splitlines()
            )
        )
