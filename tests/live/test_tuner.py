# SPDX-License-Identifier: GPL-3.0-or-later
"""What is reported of a radio, against stand-ins with the habits of osmosdr's drivers."""

import json
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from gnuradio import sinecross
from gnuradio.sinecross._files.chunks import Chunk, Tag
from gnuradio.sinecross._files.stream_tags import time_to_pmt
from gnuradio.sinecross._item_types import COMPLEX
from gnuradio.sinecross._live.device import Device
from gnuradio.sinecross._live.recorder import LiveRecorder
from gnuradio.sinecross._live.settings import RadioSource
from gnuradio.sinecross._live.tuner import Tuner
from support import rtl_tcp
from support.command import call, results
from support.flow import run


class StandIn:
    def __init__(self, **habits):
        self.values = {"sample_rate": 1024e3, "center_freq": 0, "freq_corr": 0}
        vars(self).update(habits)

    def get_freq_range(self, _):
        return SimpleNamespace(start=lambda: 52e6, stop=lambda: 2.2e9)

    def __getattr__(self, name):
        if name.startswith("get_"):
            return lambda *_: self.values[name[4:]]
        return lambda value, *_: self.values.update({name[4:]: value}) or value


def tuned(device, source, rate=1e6, freq=1.2e9, **more):
    return Tuner(source, RadioSource(Device(device), rate, freq, **more))


def test_a_radio_that_obeys_earns_no_notice():
    tuner = tuned("rtl=0", StandIn(), gains={"": 20}, ppm=3)
    assert (tuner.rate, tuner.frequency, tuner.notices) == (1e6, 1.2e9, [])


def test_a_failed_tuning_and_a_refused_rate_are_told():
    source = StandIn(set_center_freq=lambda *_: 0, set_sample_rate=lambda _: 0)
    tuner = tuned("rtl=0", source, rate=500e3)
    assert (tuner.rate, tuner.frequency) == (1024e3, None)
    assert "500 kS/s" in tuner.notices[0]
    assert "failed to tune to 1.2 GHz" in tuner.notices[1]


def test_a_correction_of_the_clock_does_not_move_the_axis():
    source = StandIn(get_center_freq=lambda _: 1.2e9 * (1 + 20e-6))
    assert tuned("uhd", source, ppm=20).frequency == pytest.approx(1.2e9, abs=1)


def test_what_a_driver_cannot_take_is_refused():
    with pytest.raises(ValueError, match="5.8 GHz is beyond"):
        tuned("rtl_tcp=127.0.0.1:1", StandIn(), freq=5.8e9)
    with pytest.raises(ValueError, match="comma"):
        Device("file='pass 2, gain 30.cf32'")


@pytest.mark.skipif(not find_spec("osmosdr"), reason="needs gr-osmosdr")
def test_a_gain_beyond_the_table_is_told_through_the_real_driver():
    with rtl_tcp.serve(bytes([120, 135]) * 5000) as (device, commands):
        words = "--rate", "250k", "--freq", "100M", "--gain", 70, "--no-gui", "--duration", 0.1
        said = call("live", "--device", device, *words).stderr
        sent = [value for code, value in commands() if code == 4][-1]
    assert sent in (495, 496)  # the driver truncates to tenths
    assert "the gain is 49.6, not 70" in said


def test_a_recording_marks_a_retune_and_is_dated_by_the_computer():
    stream = run(np.full(4000, 0.5j), sinecross.detector_cc(1000))
    tags = [Tag(0, "sinecross", stream.tags[0].value), Tag(0, "rx_time", time_to_pmt(Fraction(2)))]
    recorder = LiveRecorder(COMPLEX, "float32", 1e8, None)
    recorder.start(Path("a.sigmf-meta"))
    recorder._store(Chunk(stream.items[:2000], tags))
    recorder.retune(2e8, settled_sample=1250)
    recorder._store(Chunk(stream.items[2000:], []))
    recorder.stop()
    results("decode", "a", "b.sigmf-meta")
    found = json.loads(Path("b.sigmf-meta").read_text())
    marks = [each for each in found["annotations"] if "retuning" in each["core:label"]]
    assert [(each["core:sample_start"], each["core:sample_count"]) for each in marks] == [
        (1000, 250)
    ]
    assert [each["core:frequency"] for each in found["captures"]] == [1e8, 2e8]
    assert found["captures"][0]["core:datetime"] > "2020"
