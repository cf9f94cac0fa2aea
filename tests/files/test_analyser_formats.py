# SPDX-License-Identifier: GPL-3.0-or-later
"""Edges from logic analysers, time taggers and simulators."""

import shutil
import struct
import subprocess
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from support.captures import OPTIONS, as_logic, as_words, seconds, simulate
from support.command import call, refusal, results
from support.readings import read_edges

CAPTURE = simulate(700, start=2_000_000)
ROWS = list(zip(CAPTURE.ticks, CAPTURE.levels, strict=True))


def read(name, **options):
    capture, times, rising = read_edges(name, **options)
    return (times + float(capture.origin)) * 1e12, rising


def assert_is_the_capture(name, ticks=CAPTURE.ticks, **options):
    picoseconds, rising = read(name, **options)
    assert np.abs(np.diff(picoseconds) - np.diff(ticks)).max() < 0.01
    assert np.array_equal(rising, CAPTURE.levels)


def sigrok(*arguments):
    if not shutil.which("sigrok-cli"):
        pytest.skip("needs sigrok-cli")
    subprocess.run(["sigrok-cli", *map(str, arguments)], check=True)


@pytest.mark.parametrize(
    ("name", "channel"),
    [("pwmtest_snippet", "4"), ("nrf24l01-communication", "uc_MOSI"), ("tca6408a", "SDA")],
)
def test_real_sessions_agree_with_sigroks_own_vcd(name, channel, shared):
    sigrok("-i", path := shared / "sigrok" / f"{name}.sr", "-O", "vcd", "-o", "a.vcd")
    ours, theirs = read(path, channel=channel), read("a.vcd", channel=channel)
    assert len(ours[0]) > 50
    assert np.abs(ours[0] - theirs[0]).max() <= 51  # the VCD rounds to 100 ps
    assert np.array_equal(ours[1], theirs[1])


@pytest.mark.parametrize(
    "output",
    ["srzip", "csv", "csv:time=true", "csv:time=true:dedup=true:label=channel", "csv:label=off",
     "csv:time=true:trigger=true:value=;:comment=#"],
)  # fmt: skip
def test_sigrok_at_24_mhz(output):
    step = 1e12 / 24e6
    samples = np.rint(CAPTURE.ticks / step)
    high = np.searchsorted(samples, np.arange(samples[-1] + 9), side="right") % 2 == 0
    np.where(high, 0b010, 0b101).astype("u1").tofile("a.bin")
    sigrok("-i", "a.bin", "-I", "binary:numchannels=3:samplerate=24000000", "-o", "a.sr")
    sigrok("-i", "a.sr", "-C", "1,2", "-O", output, "-o", "out")
    assert_is_the_capture("out", samples * step, channel="1")


def test_sigroks_rounded_times_without_a_rate_are_refused():
    Path("a.csv").write_text(
        "nanoseconds,logic\n" + "".join(f"{41 * n},{n % 2}\n" for n in range(1, 99))
    )
    assert "--unit" in refusal("edges", "a.csv", "c", *OPTIONS)
    assert np.diff(read("a.csv", unit=1 / Decimal(24e6))[0]) == pytest.approx(1e12 / 24e6)


def test_a_session_that_unpacks_to_terabytes_is_refused_at_once():
    with zipfile.ZipFile("a.sr", "w") as archive:
        archive.writestr("metadata", "[device 1]\nsamplerate=1 MHz\nprobe1=a\n")
        archive.writestr("logic-1-1", b"\0")
        archive.filelist[-1].file_size = 2**42
    assert "limit" in refusal("edges", "a.sr", "c", *OPTIONS)


def test_saleae_binary():
    times = CAPTURE.ticks * 1e-12
    Path("v0").write_bytes(
        b"<SALEAE>" + struct.pack("<iiIddQ", 0, 0, 1, 0, 1, 700) + times.tobytes()
    )
    assert_is_the_capture("v0")
    chunks = [struct.pack("<IdddQ", level, 1e9, 0, 1, len(part)) + part.tobytes()
              for level, part in ((1, times[:301]), (0, times[301:]))]  # fmt: skip
    Path("v1").write_bytes(b"<SALEAE>" + struct.pack("<iiQ", 1, 0, 2) + b"".join(chunks))
    assert_is_the_capture("v1")
    Path("long").write_bytes(b"<SALEAE>" + struct.pack("<iiIddQ", 0, 0, 1, 0, 1, 2**50))
    assert "more than the file can hold" in refusal("edges", "long", "c", *OPTIONS)


TABLES = {
    "iso": ("Time [s],edge", lambda t, v: f"2026-01-01T12:00:0{seconds(t)}+01:00,{v}", {}),
    "iso with a space": ("", lambda t, v: f"2026-01-01 12:00:0{seconds(t)} {v}", {}),
    "mixed units": (
        "time,level",
        lambda t, v: f"{t} ps,{v}" if v else f"{t / 1e6} \u00b5s,{v}",
        {},
    ),
    "tagger": ("time_ps,channel", lambda t, v: f"{t},{1 - v}", {"inputs": ("0", "1")}),
    "bare tagger": ("", lambda t, v: f"{3 if v else -3} {seconds(t)}", {"inputs": ("3", "-3")}),
    "ticc": ("# TICC", lambda t, v: f"{seconds(t)} ch{'BA'[v]}", {"inputs": ("A", "chB")}),
    "channel and level": ("time_ps,ch,level", lambda t, v: f"{t},4,{v}\n{t},5,1", {"channel": "4"}),
    "dsview": (
        "; Sample rate: 1 GHz\nTime(s), 0, 1\n0,0,1",
        lambda t, v: f"{seconds(t)},{1 - v},{v}",
        {"channel": "1"},
    ),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables(form):
    header, row, options = TABLES[form]
    Path("a.txt").write_text("\n".join([header, *(row(*each) for each in ROWS)]))
    _, times, rising = read_edges("a.txt", **options)
    assert np.abs((times - times[0]) * 1e12 - (CAPTURE.ticks - CAPTURE.ticks[0])).max() < 0.01
    assert np.array_equal(rising, CAPTURE.levels)


@pytest.mark.parametrize("start", [0, 1_700_000_000 * 10**12 - 10**10])
def test_a_long_table_keeps_its_picoseconds_and_names_a_bad_line(start):
    capture = simulate(40_000, start=10**6)
    rows = [
        f"{seconds(int(t) + start)},{v}" for t, v in zip(capture.ticks, capture.levels, strict=True)
    ]
    Path("a.csv").write_text("\n".join(rows))
    times = read_edges("a.csv")[1]
    assert np.abs(times * 1e12 - (capture.ticks - capture.ticks[0])).max() < 0.01
    for at, spoilt in (
        (0, "#DIV/0!,1"),
        (30_000, "#N/A,0"),
        (30_000, "#WERT!,0"),
    ):
        Path("a.csv").write_text("\n".join([*rows[:at], spoilt, *rows[at + 1 :]]))
        with pytest.raises(ValueError, match=f"line {at + 1}[,:]"):
            read("a.csv")
    Path("a.csv").write_text("\n".join([*rows[:30_000], rows[5], *rows[30_001:]]))
    assert "line 30001: time runs backwards" in call("edges", "a.csv", "c", *OPTIONS).stderr


def test_a_channel_column_is_no_level():
    Path("a.csv").write_text("time_ps,channel\n" + "".join(f"{t},{v}\n" for t, v in ROWS))
    assert "--rising and --falling" in refusal("edges", "a.csv", "c", *OPTIONS)
    assert results("edges", "a.csv", "c", *OPTIONS, "--rising", 1, "--falling", 0)["edges"] == 700
    assert "no input '2'" in refusal("edges", "a.csv", "c", *OPTIONS, "--rising", 1, "--falling", 2)


def test_vcd_from_vhdl_and_from_vivado():
    head = "$timescale 1 ps $end {} $enddefinitions $end #0 {}\n"
    weak = "".join(f"#{t} {'LH'[v]}!\n" for t, v in ROWS)
    Path("a.vcd").write_text(head.format("$var reg 1 ! cmp $end", "U! #1 H!") + weak)
    assert_is_the_capture("a.vcd")
    probes = "$var reg 3 ! u0/probe [2:0] $end $var reg 1 # _TRIGGER $end $var reg 1 % _WINDOW $end"
    bus = "".join(f"#{t // 1000} b{2 * v + 1:b} !\n" for t, v in ROWS)
    Path("a.vcd").write_text(head.format(probes, "b11 ! 0#") + bus)
    assert_is_the_capture(
        "a.vcd", CAPTURE.ticks // 1000 * 1000, channel="probe[1]", unit=Decimal("1e-9")
    )
    assert "Vivado" in refusal("edges", "a.vcd", "c", *OPTIONS, "--channel", "probe[1]")


@pytest.mark.parametrize("format", ["u16", "u32", "u64", "logic", "logic16"])
def test_the_blocks_formats_through_a_pipe(format):
    Path("a").write_bytes((as_logic if "logic" in format else as_words)(CAPTURE, 5000, format))
    with subprocess.Popen(["cat", "a"], stdout=subprocess.PIPE) as cat:
        report = results(
            "edges", "-", "c", *OPTIONS, "--format", format, "--unit", "1/200M", stdin=cat.stdout
        )
    assert (report["edges"], report["missing"]) == (700, 0)
    assert report["rate_error_ppm"] == pytest.approx(50, abs=3)
