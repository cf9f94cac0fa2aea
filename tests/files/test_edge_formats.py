# SPDX-License-Identifier: GPL-3.0-or-later
"""The same capture in every format, and as people save it."""

import subprocess
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from support.captures import OPTIONS, seconds, simulate
from support.command import needs, refusal, results
from support.readings import read_edges as read

CAPTURE = simulate(600, start=-300_000_000)
ROWS = [(seconds(t), str(level)) for t, level in zip(CAPTURE.ticks, CAPTURE.levels, strict=True)]


def table(header="Time (s),Level", row="{0},{1}", end="\n"):
    return end.join([header] * bool(header) + [row.format(*each) for each in ROWS]) + end


def assert_is_the_capture(name, with_levels=True, **options):
    capture, times, rising = read(name, **options)
    assert np.abs(times * 1e12 + int(capture.origin * 10**12) - CAPTURE.ticks).max() < 0.01
    assert capture.has_levels == with_levels
    assert not with_levels or np.array_equal(rising, CAPTURE.levels)


def with_commas(text):
    return text.replace(",", ";").replace(".", ",")


TEXTS = {
    "plain": table(),
    "no header": table(""),
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "blank rows": table(end="\n\n,\n"),
    "decimal commas": with_commas(table()),
    "sep line": "sep=;\n" + with_commas(table()),
    "tabs": table("TIME\tLEVEL", "{0}\t{1}"),
    "spaces": table("# time [s]  level", "  {0}   {1} "),
    "spaces and decimal commas": table("", "{0} {1}").replace(".", ","),
    "quotes": table('"time","level"', '"{0}","{1}"').replace(".", ","),
    "title and comments": "2024 capture, board 3\n# by hand\nSamples,600\n\n" + table() + "# end\n",
    "columns swapped": table("level,time", "{1},{0}"),
    "index column": "n,Time,Edge\n" + "".join(f"{n},{t},{e}\n" for n, (t, e) in enumerate(ROWS)),
    "words": table().replace(",1\n", ",Rising\n").replace(",0\n", ",FALLING\n"),
    "trailing delimiter": table("time,level,", "{0}, {1},"),
    "empty last column": table("time,level,note", "{0},{1},"),
    "unit in header": "time [\u00b5s],level\n"
    + "".join(f"{Decimal(t) * 10**6},{e}\n" for t, e in ROWS),
}


@pytest.mark.parametrize("form", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_tables_as_people_save_them(form, encoding):
    Path("edges.CSV").write_bytes(TEXTS[form].encode(encoding))
    assert_is_the_capture("edges.CSV")


@pytest.mark.parametrize("header", ["", "time"])
@pytest.mark.parametrize("point", ".,")
def test_a_single_column(header, point):
    Path("edges.txt").write_text(table(header, "{0}").replace(".", point))
    assert_is_the_capture("edges.txt", with_levels=False)


def test_arrays():
    np.save("both.npy", np.asfortranarray(np.c_[CAPTURE.ticks, CAPTURE.levels]))
    assert_is_the_capture("both.npy", unit=Decimal("1e-12"))
    np.save("times.npy", CAPTURE.ticks * 1e-12)
    assert_is_the_capture("times.npy", with_levels=False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time,level\n", "no rows"),
        ("time\n1\n3\n2\n", "line 4: time runs backwards, from 3 to 2"),
        (table() + "oops,1\n", "line 602: 'oops' is not a time"),
        ("time,level\nn/a,1\n" + table(""), "line 2: 'n/a' is not a time"),
        (table() + "nan,1\n", "line 602: 'nan' is not a time"),
        (table() + "1,maybe\n", "line 602: 'maybe' is not a level"),
        (table() + "1\n", "line 602, '1', has 1 columns"),
        ("1,25\n2,75\n3,5\n", "two columns or a time with a decimal comma"),
        ("time;level\n1.000,5;1\n", "thousands separator"),
        ("7,2.5\n8,3.5\n", "several columns could be the time"),
        ("Time [s],Channel 0,Channel 1\n0.1,0,1\n0.2,1,1\n", "--channel.*'Channel 0', 'Channel 1'"),
        ("\x01\x02\x03\x04\0\0\0\0" * 9, "not a text file.*--format"),
        ("PK\x03\x04\0\0\0\0" * 9, "not a sigrok session"),
        ("$timescale 1 ns $end $var wire 1 ! a $end", "truncated"),
        ("$var wire 1 ! a $end $enddefinitions $end", "no \\$timescale"),
        (
            "$timescale 1ns $end $var wire 1 ! a $end $enddefinitions $end\n#5\n#4",
            "line 3.*backwards",
        ),
    ],
)
def test_what_cannot_be_read_is_named(text, cause):
    Path("edges.txt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read("edges.txt")


def test_a_unit_that_contradicts_the_file_is_refused():
    Path("edges.csv").write_text(table())
    assert "header gives times in units of 1e+0 s" in refusal(
        "edges", "edges.csv", "c", *OPTIONS, "--unit", "ns"
    )


def decoded_error_db(capture, name, *options):
    report = results("edges", name, "c", *OPTIONS, *options)
    assert (report["missing"], report["spurious"], report["edges"]) == (0, 0, len(capture.ticks))
    results("decode", "c", "out.f32")
    return capture.error_db(np.fromfile("out.f32", "<f4"), report["start_time"])


def changes(capture):
    """(time, channel, level) for the comparator (0) and the squared reference (1)."""
    reference = [(t, 1, 1 - n % 2) for n, t in enumerate(capture.grid)]
    return sorted(
        [(t, 0, v) for t, v in zip(capture.ticks, capture.levels, strict=True)] + reference
    )


@pytest.mark.parametrize(
    "options", [["--channel", "2"], ["--channel", "channel 2", "--reference-channel", "5"]]
)
def test_a_saleae_export(options):
    state, rows = [1, 0], []
    for time, channel, level in [
        (CAPTURE.grid[0] - 700_000, 0, 1),
        *changes(CAPTURE),
        (10**9, 1, 0),
    ]:
        state[channel] = level
        rows.append(f"{seconds(time)},0,{state[0]},{state[1]}\n")
    Path("digital.csv").write_text("Time [s],Channel 0,Channel 2,Channel 5\n" + "".join(rows))
    assert decoded_error_db(CAPTURE, "digital.csv", *options) < -106


def test_a_saleae_export_of_one_renamed_channel():
    rows = [("-1.0", "1"), *ROWS, ("1.0", ROWS[-1][1])]
    Path("digital.csv").write_text("Time [s],Comparator\n" + "".join(f"{t},{v}\n" for t, v in rows))
    assert_is_the_capture("digital.csv")


def test_vcd_by_token():
    header = (
        "$date today $end $timescale\n 10\n fs\n$end $scope module top $end\n"
        "$var wire 1 # cmp $end $var wire 1 $ other $end $var reg 8 #1 bus [7:0] $end\n"
        "$var real 64 $end1 level $end $upscope $end $enddefinitions $end\n"
        "#0 $dumpvars x# z$ bxx #1 $end $comment 1# #9 $end #1 1#\n"
    )
    shift = 10**9
    body = "".join(
        f"#{(t + shift) * 100} {v}$ b101 #1 r1.5 $end1 " + (f"b{v} #\n" if n % 3 else f"{v}# ")
        for n, (t, v) in enumerate(zip(CAPTURE.ticks, CAPTURE.levels, strict=True))
    )
    Path("dump.vcd").write_text(header + body + f"#{10**12} X# #{10**12 + 1} 0#")
    capture, times, rising = read("dump.vcd", channel="top.cmp")
    assert round((times[0] + float(capture.origin)) * 1e12) == CAPTURE.ticks[0] + shift
    assert np.abs((times - times[0]) * 1e12 - (CAPTURE.ticks - CAPTURE.ticks[0])).max() < 0.01
    assert np.array_equal(rising, CAPTURE.levels)


@needs("iverilog")
def test_vcd_from_iverilog():
    capture, now, steps = simulate(1500), 10, []
    for time, channel, level in changes(capture):
        steps.append(f"#{time - now} {('cmp', 'square')[channel]} = {level}; count = count + 1;")
        now = time
    Path("bench.v").write_text(
        "`timescale 1ps/1ps\nmodule bench; reg cmp, square; reg [15:0] count = 0; wire idle;\n"
        'initial begin $dumpfile("dump.vcd"); $dumpvars; #10 cmp = 1; square = 0;\n'
        + "\n".join(steps)
        + "\nend endmodule\n"
    )
    subprocess.run(
        "iverilog -o bench bench.v && vvp bench", shell=True, check=True, capture_output=True
    )
    assert decoded_error_db(capture, "dump.vcd", "--channel", "cmp") < -106
    assert (
        decoded_error_db(capture, "dump.vcd", "--channel", "cmp", "--reference-channel", "square")
        < -106
    )


@needs("sigrok-cli")
def test_vcd_from_sigrok():
    capture = simulate(1500, start=2_000_000)
    nanoseconds = np.arange(capture.ticks[-1] // 1000 + 500)
    high = np.searchsorted(capture.ticks, nanoseconds * 1000 + 500) % 2 == 0
    # The third and fourth channels get the identifiers # and $.
    (high * 4 + (nanoseconds // 333 % 2) * 8).astype(np.uint8).tofile("logic.bin")
    command = (
        "sigrok-cli -I binary:numchannels=4:samplerate=1000000000 -i logic.bin -O vcd -o dump.vcd"
    )
    subprocess.run(command.split(), check=True)
    timer_noise_db = 20 * np.log10(1.1 * np.pi * 1e-3 / np.sqrt(12) / 0.5)
    assert decoded_error_db(capture, "dump.vcd", "--channel", "2") == pytest.approx(
        timer_noise_db, abs=2
    )
