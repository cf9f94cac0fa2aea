# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest

from gnuradio import blocks, gr, sinecross
from support.boards import Board, busy, tone
from support.captures import AMPLITUDE, RATE, as_logic, as_words, simulate
from support.converters import modelled
from support.flow import Feeder, Output, run, run_blocks, wait_until
from support.signals import periodic_bpsk, rms_db

CALIBRATION = Path(__file__).parents[1] / "data" / "calibration_1" / "rc.json"


def decoder(format="u32", unit=1e-12, rate=RATE, **options):
    return sinecross.edge_decoder(rate, AMPLITUDE, 0.7 * RATE, format, unit, **options)


def decode(data, block, cuts=None):
    items, sink = np.frombuffer(data, np.uint8), blocks.vector_sink_f()
    if cuts:
        block.set_max_noutput_items(max(cuts))
    run_blocks(Feeder(items, cuts, block) if cuts else blocks.vector_source_b(items), block, sink)
    return Output.of(sink)


def errors(crossings, first=0):
    """Of each rebuilt sample, over the signal's RMS; NaN where it is tagged."""
    out = run(crossings.items, sinecross.interpolator_ff(), tags=crossings.tags)
    period = periodic_bpsk(AMPLITUDE)[0](np.arange(1200))
    wrong = (out.items - period[(first + np.arange(len(out.items))) % 1200]) / period.std()
    return np.where(out.unreliable(), np.nan, wrong)[64:-64]


def timer_limit_db(step):
    """Rounding noise in time, times the slope at which signal and reference part."""
    signal, offsets = periodic_bpsk(AMPLITUDE)
    times = np.arange(1200) + offsets
    slopes = (
        AMPLITUDE * np.pi * np.cos(np.pi * times) - (signal(times + 1e-6) - signal(times)) * 1e6
    )
    return rms_db(slopes * step * RATE / np.sqrt(12)) - rms_db(signal(np.arange(1200)))


@pytest.mark.parametrize(
    ("format", "step"),
    [("u16", 1000), ("u32", 100), ("u64", 100), ("logic", 10_000), ("logic16", 10_000)],
)
@pytest.mark.parametrize("missing", [0, 0.002])
def test_each_format_reaches_its_timers_limit(format, step, missing):
    is_logic = format.startswith("logic")
    capture = simulate(
        20_000,
        ppm=137,
        drift_ppm=2,
        start=2**31 * 99 * (not is_logic) + 10**6,
        missing=missing * (not is_logic),
    )
    options = {"channel": 9 if format == "logic16" else 3} if is_logic else {}
    data = (
        as_logic(capture, step, format, **options) if is_logic else as_words(capture, step, format)
    )
    block = decoder(format, step * 1e-12, **options)
    crossings = decode(data, block)
    assert (block.edge_count(), block.missing_count()) == (len(capture.ticks), capture.missed)
    assert (block.crossing_count(), block.fault_count(), block.error()) == (20_000, 0, "")
    assert block.crossing_rate() == pytest.approx(RATE * 1.000139, rel=max(step * 1e-9, 1e-7))
    # The interpolator's own noise gain at these offsets is that of the true offsets, rounded.
    rounded = (np.rint(capture.ticks / step) * step - capture.ticks) * 1e-6
    exact = np.resize(periodic_bpsk(AMPLITUDE)[1], 20_000)
    exact[np.isnan(crossings.items)] = np.nan
    exact[~np.isnan(exact)] += rounded
    limit = rms_db(np.nan_to_num(errors(Output(exact, crossings.tags))))
    assert limit == pytest.approx(timer_limit_db(step * 1e-12), abs=3)
    assert np.isnan(errors(crossings)).mean() <= 3 * missing
    assert rms_db(np.nan_to_num(errors(crossings))) < limit + 1


@pytest.mark.parametrize("cuts", [[1, 2, 3, 7, 501], [4097]])
@pytest.mark.parametrize("kind", ["words", "logic", "calibrated", "drifted", "rc", "rc, locked"])
def test_the_bits_do_not_depend_on_the_cuts(kind, cuts):
    capture = simulate(5000, missing=0.01 * (kind == "words"), chatter=0.01, start=10**6)
    kept = np.r_[:2000, 2700 : len(capture.ticks)]
    capture.ticks, capture.levels = capture.ticks[kept], capture.levels[kept]
    data, make = as_words(capture, 1), decoder
    if kind == "logic":
        data = b"META samplerate: 25000000\n" + as_logic(capture, 40_000, "logic16")
        make = lambda: decoder("logic16", 4e-8)  # noqa: E731
    elif kind not in ("words", "calibrated"):
        board = Board(tau=1.25, ticks=100_000)
        words = np.frombuffer(board.words(busy(0, 0.7), 6000), "<u4")
        data = np.delete(words, [*range(3000, 3400), 4000, 4500, 4501]).tobytes()
        options = {"circuit": "rc", "swing": 5, "locked": "locked" in kind}
        options = {"calibration": CALIBRATION} if kind == "drifted" else options
        make = lambda: sinecross.edge_decoder(1e5, 1, 5e4, "u32", 1e-10, **options)  # noqa: E731
    elif kind == "calibrated":
        edges = modelled("rc", 10, peak=0.7)
        data = (
            (np.rint(edges.seconds * 1e10).astype(int) * 2 + edges.levels).astype("<u4").tobytes()
        )
        make = lambda: sinecross.edge_decoder(1e5, 1, 5e4, "u32", 1e-10, 0, CALIBRATION)  # noqa: E731
    whole, cut = decode(data, make()), decode(data, make(), cuts)
    assert np.isfinite(whole.items).sum() > 3900
    assert whole.items.tobytes() == cut.items.tobytes()
    assert whole.tag_list() == cut.tag_list()


@pytest.mark.parametrize("ppm", [-19_000, 19_000])
def test_it_locks_from_2_percent_and_puts_out_within_4096_edges(ppm):
    data = np.frombuffer(as_words(simulate(4096, ppm=ppm), 1), np.uint8)
    block, sink, flowgraph = decoder(), blocks.vector_sink_f(), gr.top_block()
    feeder = Feeder(data, [4096], block, ends=False)
    flowgraph.connect(feeder, block, sink)
    flowgraph.start()
    wait_until(lambda: len(sink.data()) >= 4096 - 1200)
    flowgraph.stop()
    flowgraph.wait()
    assert block.locked()
    assert block.crossing_rate() == pytest.approx(RATE * (1 + ppm * 1e-6), rel=1e-7)


@pytest.mark.parametrize("fault", ["unplugged", "noise", "lost byte", "garbage"])
def test_a_fault_is_marked_said_once_and_survived(fault, capfd):
    capture, rng = simulate(16_000), np.random.default_rng(0)
    if fault in ("unplugged", "noise"):
        noise = np.sort(rng.integers(*capture.ticks[[6000, 7500]], 5000 * (fault == "noise")))
        capture.ticks = np.r_[capture.ticks[:6000], noise, capture.ticks[7500:]]
        capture.levels = np.arange(len(capture.ticks)) % 2
    data = as_words(capture, 1)
    if fault in ("lost byte", "garbage"):
        data = data[:24_001] + rng.bytes(1000 * (fault == "garbage")) + data[24_002:]
    block = decoder()
    crossings = decode(data, block)
    assert (block.locked(), block.fault_count()) == (True, 1)
    assert capfd.readouterr().err.count("lost the lock") == 1
    assert "unlocked" in dict(crossings.tagged("sinecross_missing")).values()
    truth = periodic_bpsk(AMPLITUDE)[1]
    assert np.abs(crossings.items[:5900] - np.resize(truth, 5900)).max() < 1e-5
    assert np.abs(crossings.items[-8000:] - np.resize(truth, 16_000)[-8000:]).max() < 1e-5
    if fault in ("unplugged", "noise"):  # only then does the counter keep the time
        assert len(crossings.items) == 16_000
        assert np.nanmax(np.abs(errors(crossings))) < 1e-4
        assert (
            np.isnan(errors(crossings)).sum() < 1500 + 300
        )  # the fault, and finding the lock again


def test_a_wrong_unit_is_named_and_the_stream_goes_on(capfd):
    block = decoder(unit=1e-9)
    assert len(decode(as_words(simulate(20_000), 1), block).items) == 0
    assert "unit looks 1000 times too large" in block.error()
    assert capfd.readouterr().err.count(block.error()) == 1
    assert (block.locked(), block.edge_count()) == (False, 20_000)


def test_invert_and_a_reference_channel():
    capture = simulate(6000, start=10**6)
    square = (
        np.searchsorted(capture.grid, np.arange(len(as_logic(capture, 2000))) * 2000 + 1000) % 2
    )
    data = (np.frombuffer(as_logic(capture, 2000), np.uint8) ^ 1 | square << 5).astype(np.uint8)
    block = decoder("logic", 2e-9, invert=True, reference_channel=5)
    assert rms_db(errors(decode(data.tobytes(), block))) < timer_limit_db(2e-9) + 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "u24"}, "format is 'u24'"),
        ({"format": "u16"}, "counter wraps"),
        ({"format": "logic", "channel": 8}, "channel is 8"),
        ({"channel": 1}, "channels need logic"),
        ({"unit": 0}, "unit is 0"),
        ({"calibration": "absent.json"}, "absent.json"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        decoder(**options)


def locked_decoder(board, bt=0.5, **options):
    return sinecross.edge_decoder(
        board.rate,
        1,
        bt * board.rate,
        "u32",
        board.unit,
        circuit="rc",
        swing=5,
        locked=True,
        **options,
    )


@pytest.mark.parametrize("bt", [0.5, 0.7])
@pytest.mark.parametrize("count", [300, 3007])
def test_locked_is_at_most_128_behind(count, bt):
    block, sink, flowgraph = locked_decoder(Board(), bt), blocks.vector_sink_f(), gr.top_block()
    data = np.frombuffer(Board().words(tone(0), count), np.uint8)
    feeder = Feeder(data, [400], block, ends=False)
    flowgraph.connect(feeder, block, sink)
    flowgraph.start()
    wait_until(lambda: len(sink.data()) >= count - 128, 20)
    flowgraph.stop()
    flowgraph.wait()
    assert Output.of(sink).tagged("sinecross_missing") == []


def test_a_board_that_restarts_goes_on_with_what_was_learnt(capfd):
    board = Board(offset=0)
    words = board.words(lambda t: 0.5 * np.sin(0.3 * t), 3000) + board.words(
        lambda t: 0.25 + 0 * t, 500
    )
    block = locked_decoder(board)
    offsets = decode(words, block).items
    assert 3500 < len(offsets) < 3800
    assert np.abs(np.abs(np.sin(np.pi * offsets[-450:-30])) - 0.25).max() < 5e-4
    assert "the counter restarted" in capfd.readouterr().err
    assert block.time_constant() == pytest.approx(1.2e-3, rel=1e-3)


def test_a_signal_beyond_the_reference_is_called_an_overload():
    board = Board()
    words = board.words(lambda t: (0.7 + 0.4 * (t > 2500)) * np.sin(0.1 * t), 4000)
    causes = [
        cause for _, cause in decode(words, locked_decoder(board)).tagged("sinecross_missing")
    ]
    assert set(causes) == {"overload"}


@pytest.mark.parametrize("late", [0, 700])
@pytest.mark.parametrize("start", [0, 30, 100, 170, 230, 370])
def test_channels_of_one_capture_number_their_crossings_alike(start, late):
    t = (np.arange(400_000) + start) / 200
    levels = [part(0.1 * np.pi * t) * 0.7 > np.sin(np.pi * t) for part in (np.cos, np.sin)]
    levels[1][: 200 * late] = False
    data = (levels[0] + 2 * levels[1]).astype("u1").tobytes()
    parts = []
    for channel in (0, 1):
        crossings = decode(data, sinecross.edge_decoder(1e3, 1, 500, "logic", 5e-6, channel))
        parts.append(run(crossings.items, sinecross.interpolator_ff(), tags=crossings.tags).items)
    assert np.abs(np.hypot(parts[0][800:1900], parts[1][800:1900]) - 0.7).max() < 0.03


@pytest.mark.parametrize("stuck", [(2000, 9000), (2000, 5000), (0, 9000)])
def test_a_dead_comparator_beside_a_live_reference(stuck):
    square = (np.arange(90_000) // 10 % 2 == 0).astype("u1")
    comparator = 1 - square
    comparator[10 * stuck[0] : 10 * stuck[1]] = 0
    block = sinecross.edge_decoder(1e5, 1, 5e4, "logic", 1e-6, reference_channel=1)
    offsets = decode((comparator | square << 1).tobytes(), block).items
    assert len(offsets) == pytest.approx(9000, abs=8)
    assert block.missing_count() == pytest.approx(stuck[1] - stuck[0], abs=8)
    assert (block.fault_count(), block.locked()) == (1, stuck[1] < 9000)


@pytest.mark.parametrize(
    ("spoil", "options", "most_missing"),
    [
        (lambda words: words % 2**17, {}, 0),
        (lambda words: words % 2**13 | 0xAB000000, {"counter_bits": 12}, 0),
        (lambda words: words[np.r_[:3000, 3100:3200, 3000:3100, 3200:6000]], {}, 100),
        (lambda words: words - (np.arange(6000) == 3000) * 2**17, {}, 1),
        (
            lambda words: np.insert(words, 3000, np.random.default_rng(0).integers(2**32, size=99)),
            {},
            0,
        ),
    ],
    ids=["narrow", "stated width", "datagrams swapped", "missed overflow", "garbage"],
)
def test_a_counter_that_steps_back_has_not_wrapped(spoil, options, most_missing):
    words = np.frombuffer(as_words(simulate(6000), 1000), "<u4").astype(np.int64)
    block = decoder(unit=1e-9, **options)
    offsets = decode(spoil(words).astype("<u4").tobytes(), block).items
    assert (len(offsets), block.missing_count()) == (6000, most_missing)
    assert np.nanmax(np.abs(offsets - np.resize(periodic_bpsk(AMPLITUDE)[1], 6000))) < 1e-3


@pytest.mark.parametrize("cuts", [None, [1, 5, 1000]])
def test_sigroks_frame_marks_are_passed_over(cuts):
    data = as_logic(simulate(1000, start=10**6), 40_000)
    marked = (
        b"FRAME-BEGIN\n" + data[:9999] + b"FRAME-END\nFRAME-BEGIN\n" + data[9999:] + b"FRAME-END\n"
    )
    plain, found = (
        decode(data, decoder("logic", 4e-8)),
        decode(marked, decoder("logic", 4e-8), cuts),
    )
    assert plain.items.tobytes() == found.items.tobytes()


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (
            bytes([0, 4, 32] * 9000),
            {"format": "logic"},
            "channel 0; the channels that toggle are: 2, 5",
        ),
        (
            bytes([0, 1] * 9000),
            {"format": "logic", "reference_channel": 3},
            "reference's channel, 3",
        ),
        (b"\1" * 99 + b"A0: -1.25 V\n" * 99, {"format": "logic"}, "analog channel"),
        (b"123456,1\r\n" * 99, {}, "it is text"),
    ],
)
def test_the_bytes_tell_what_is_wrong(data, options, cause):
    block = decoder(unit=1e-7, **options)
    decode(data, block)
    assert cause in block.error()
