# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings of radios that no test can attach. The driver is a stand-in with their habits."""

import argparse
from dataclasses import replace
from types import SimpleNamespace

import pytest

from gnuradio.sinecross._cli import live
from gnuradio.sinecross._live.radio import Radio


class Driver:
    def __init__(self, tunes_to=None, corrects=True, filters=(), automatic=True):
        self.habits = SimpleNamespace(**locals())
        self.frequency, self.ppm, self.gains = 0, 0, {}

    def set_sample_rate(self, rate):
        return rate

    def get_sample_rate(self):
        return 2e6

    def set_center_freq(self, hertz, _):
        self.frequency = self.habits.tunes_to or hertz

    def get_center_freq(self, _):
        return self.frequency

    def get_freq_range(self, _):
        return SimpleNamespace(start=lambda: 24e6, stop=lambda: 1766e6)

    def set_freq_corr(self, ppm, _):
        self.ppm = ppm * self.habits.corrects

    def get_freq_corr(self, _):
        return self.ppm

    def set_bandwidth(self, hertz, _):
        return min(self.habits.filters, key=lambda each: abs(each - hertz), default=0)

    def get_bandwidth(self, _):
        return 0

    def set_gain_mode(self, automatic, _):
        return automatic and self.habits.automatic

    def get_gain_names(self, _):
        return ["RF", "IF", "BB"]

    def set_gain(self, gain, *stage):
        self.gains[stage[0]] = min(gain, 49.6)
        return self.gains[stage[0]]


def notices(key, options, driver):
    live.configure(parser := argparse.ArgumentParser())
    args = parser.parse_args(["--device", f"{key}=0", "--rate", "2M", *options.split()])
    device = SimpleNamespace(
        key=key, load_driver=lambda: None, open=lambda _, rate, set_up: set_up(driver)
    )
    source = replace(live.settings_from(args).source, device=device)
    return Radio(source, None, False, lambda: None).notices


@pytest.mark.parametrize(
    ("key", "options", "habits", "said"),
    [
        ("rtl", "--ppm 1.4", {}, "1.4 became 1"),
        ("uhd", "--ppm 2", {"corrects": False}, "--ppm does nothing"),
        ("rtl", "--analog-bandwidth 1M", {}, "--analog-bandwidth does nothing"),
        ("bladerf", "--analog-bandwidth 2M", {"filters": [1.75e6, 2.5e6]}, "is 1.75 MHz"),
        ("rtl", "--freq 10M", {"tunes_to": 24e6}, "did not reach 10 MHz, but 24 MHz"),
        ("rtl", "--freq 2.4G", {}, "covers 24 MHz to 1.766 GHz"),
        ("hackrf", "", {}, "no automatic gain, so it is set to 32 dB"),
        ("uhd", "", {"automatic": False}, "give --gain"),
        ("airspy", "--gain 15", {}, "steps, not dB"),
        ("rtl", "--gain 70", {}, "gain is 49.6, not 70"),
    ],
)
def test_what_is_not_done_is_said(key, options, habits, said):
    (notice,) = notices(key, options, Driver(**habits))
    assert said in notice


def test_what_is_done_is_not_remarked_on():
    driver = Driver(filters=[2e6])
    assert notices("rtl", "--freq 100M --ppm 3 --gain 20 --analog-bandwidth 2M", driver) == []
    assert (driver.frequency, driver.ppm, driver.gains) == (100e6, 3, {0: 20})


def test_a_hackrf_without_a_gain_gets_one_by_stages():
    notices("hackrf", "", driver := Driver())
    assert driver.gains == {"RF": pytest.approx(0, abs=1e-6), "IF": 16, "BB": 16}
