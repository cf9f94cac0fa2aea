# SPDX-License-Identifier: GPL-3.0-or-later
"""Every way into the edge pipeline gives the same result, and a counter's mishaps cost little."""

from pathlib import Path

import numpy as np
import pytest

from gnuradio import sinecross
from gnuradio.sinecross._method.edges.settings import EdgeSettings
from gnuradio.sinecross._native import EdgePipeline
from support.command import call, refusal, results
from support.converters import REF, modelled
from support.uno import (
    RATE,
    RC,
    TICKS,
    UNO,
    WRAP,
    by_block,
    by_command,
    decoder,
    during,
    from_file,
    sent,
    trusted,
    wave,
    worst_error,
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def damaged(seed):
    rng = np.random.default_rng(seed)
    words = sent(wave, 9000, start=int(rng.choice([0, WRAP - 4000])))
    for at in range(8000, 1500, -1100):
        at += int(rng.integers(300))
        kind = rng.integers(7)
        if kind == 0:
            words = np.delete(words, np.s_[at : at + rng.choice([1, 2, 40, 400])])
        elif kind == 1:
            words[at] ^= np.uint32(1 << rng.integers(32))
        elif kind == 2:
            words = np.insert(words, at, rng.integers(2**32, size=rng.integers(1, 30)))
        elif kind == 3:
            words = np.insert(words, at, [words[at] - 41, words[at] - 20] ^ np.uint32([0, 1]))
        elif kind == 4:
            words = np.r_[words[:at], sent(wave, len(words) - at)]
        elif kind == 5:
            words[at : at + 150] ^= rng.integers(TICKS, size=150).astype("u4") << 1
    return words


def doubt_of(crossings):
    marks = np.zeros(len(crossings.items), bool)
    for offset, stream in crossings.tagged("sinecross"):
        marks[offset:] = stream.get("doubtful", False)
    return marks & np.isfinite(crossings.items)


@pytest.mark.parametrize("seed", range(12))
def test_block_words_table_and_arrays_agree(seed):
    words, options = damaged(seed), RC | {"locked": seed % 3 != 0}
    block = decoder(**options)
    expected = by_block(words, block)
    length = np.flatnonzero(np.isfinite(expected.items))[-1] + 1
    flags = ["--counter-bits", 31, "--locked" if options["locked"] else "--no-locked"]

    of_words, from_words = by_command(words, *flags)
    rows = "".join(f"{word >> 1},{word & 1}\n" for word in words)
    Path("a.csv").write_text("ticks,level\n" + rows)
    of_table = results("edges", "a.csv", "table", "--board", "uno", "--format", "csv", *flags)
    assert from_file("table").items.tobytes() == from_words.items.tobytes()
    assert np.array_equal(doubt_of(from_file("table")), doubt_of(from_words))
    # A file is decoded with what a first pass has learnt, so its circuit differs a little.
    assert np.array_equal(np.isnan(from_words.items), np.isnan(expected.items[:length]))
    is_sound = ~(doubt_of(from_words) | doubt_of(expected)[:length])
    assert np.nanmax(np.abs(from_words.items - expected.items[:length])[is_sound]) < 5e-4
    ref = sinecross.Reference(RATE, 1, RATE / 2)
    offsets, _, report = sinecross.from_edges(
        words >> 1, ref, words & 1, unit=1 / 16e6, counter_bits=31, **options
    )
    assert offsets.astype("f4").tobytes() == from_words.items.tobytes()

    assert of_words["faults"] == of_table["faults"] == report.faults
    assert sum("lost the lock" in each for each in report.faults) == block.fault_count()
    for name in ("edges", "chatter", "spurious", "doubtful"):
        assert of_words[name] == of_table[name] == getattr(report, name)
    assert (report.edges, report.spurious) == (block.edge_count(), block.spurious_count())


@pytest.mark.parametrize(
    ("start", "gap"),
    [
        (0, (600, 1600)),
        (WRAP - 3000, (WRAP - 500, WRAP + 500)),
        (WRAP - 6000, (WRAP - 4000, WRAP + 40)),
    ],
)
def test_a_short_gap_near_count_0_is_no_restart(start, gap):
    words = sent(lambda t: wave(t) + 3 * during(t, *gap, 0.01), 8000, start)
    assert worst_error(wave, by_block(words), start, since=gap[1] + 50) < 2e-3


@pytest.mark.parametrize("byte", range(4))
@pytest.mark.parametrize("repeats", [0, 2])
def test_a_lost_or_repeated_byte_keeps_time_and_makes_no_spike(byte, repeats):
    data = sent(wave, 4000, 44_000).view("u1")
    counts = np.ones(len(data), int)
    counts[[8000 + byte, 12_004 + byte]] = repeats
    crossings = by_block(np.repeat(data, counts))
    assert len(crossings.items) == 4000
    assert worst_error(wave, crossings, 44_000) < 2e-3


def test_a_narrow_counter_cannot_tell_how_much_was_lost():
    n = np.arange(6000)
    offsets = sinecross.find_crossings(wave, sinecross.Reference(1, 1, 0.5), len(n))
    data = (np.rint((n + 1 + offsets) * 1024).astype(int) * 2 + n % 2).astype("<u2").tobytes()
    block = sinecross.edge_decoder(1e3, 1, 500, "u16", 1 / 1024e3)
    assert 3000 not in trusted(by_block(data[:6000] + data[6063:], block))[0]


@pytest.mark.parametrize("at", [100_000, 150_002])
def test_old_bytes_before_a_restart_cost_nothing(at):
    old = sent(wave, 40_000).tobytes()
    crossings = by_block(old[4000:4064] + old[at : at + 128] + sent(wave, 2000).tobytes())
    assert len(crossings.items) == pytest.approx(2000, abs=2)


def test_a_signed_counter_wraps_too():
    counts = (sent(wave, 3000) >> 1).astype(np.int64)
    ref, levels = sinecross.Reference(RATE, 1, RATE / 2), np.arange(3000) % 2
    whole, wrapped = (
        sinecross.from_edges(each, ref, levels, unit=1 / 16e6, **RC)[0]
        for each in (counts, (counts + 2**21) % 2**22 - 2**21)
    )
    assert whole.tobytes() == wrapped.tobytes()


def test_the_tagged_rate_follows_the_reference():
    n = np.arange(100_000)
    position = n + 1 + (-1) ** n / 6
    words = np.rint(16_000 * position * (1 + 0.005 * position / len(n))).astype(int) * 2 + n % 2
    block = sinecross.edge_decoder(1e3, 1, 500, "u32", 1 / 16e6)
    for offset, stream in by_block(words.astype("<u4"), block).tagged("sinecross"):
        assert stream["crossing_rate"] == pytest.approx(1e3 / (1 + 0.01 * offset / len(n)), abs=1.2)


@pytest.mark.parametrize("rate", ["976.56", "976.563"])
def test_a_locked_rate_may_be_rounded(rate):
    assert worst_error(wave, by_command(sent(wave, 14_000), "--crossing-rate", rate)[1]) < 2e-3


@pytest.mark.parametrize("rate", ["976.6", "976.5", "977"])
def test_a_locked_rate_that_is_too_rough_is_refused(rate):
    sent(wave, 6000).tofile("words")
    assert "--locked" in refusal("edges", "words", "c", "--board", "uno", "--crossing-rate", rate)


@pytest.mark.parametrize("error", [0, 2e-5])
def test_a_locked_period_need_not_be_whole_but_must_be_right(error):
    capture = modelled("sine", 10, flaws=0)
    ticks = np.rint((capture.seconds + 0.5e-5) * (1 + error) / 0.7e-9).astype(int)

    def decode():
        return sinecross.from_edges(ticks, REF, capture.levels, unit=0.7e-9, locked=True)[2]

    if error:
        pytest.raises(ValueError, decode).match("leave out locked")
    else:
        assert decode().estimated_sinad_db > 70


def test_too_small_an_amplitude_is_named(capfd):
    sent(wave, 3000).tofile("words")
    said = call("edges", "words", "c", "--board", "uno", "--amplitude", 0.5).stderr
    assert "raise --amplitude" in said
    by_block(sent(wave, 3000), sinecross.edge_decoder(RATE, 0.5, RATE / 2, "u32", 1 / 16e6, **RC))
    assert "raise amplitude" in capfd.readouterr().err


@pytest.mark.parametrize("bt", [0.5, 0.7])
@pytest.mark.parametrize("model", ["sine", "rc", "triangle", "calibration"])
def test_locked_is_never_more_than_128_behind(model, bt):
    options = {"calibration": UNO.calibrate()} if model == "calibration" else {"circuit": model}
    pipeline = EdgePipeline(
        EdgeSettings(1000, 1, 1000 * bt, "u32", UNO.unit, locked=True, **options)
    )
    behind = []
    for count, word in enumerate(sent(wave, 2500), 1):
        pipeline.push_bytes(word.tobytes())
        while len(pipeline.pull(1000)[0]):
            pass
        behind.append(count - pipeline.next_index())
    assert max(behind[300:]) <= 128
