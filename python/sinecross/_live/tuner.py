# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a radio up, and finds out what it has really done."""

import contextlib
from dataclasses import dataclass
from typing import Any

from .._method.units import engineering
from .settings import Gains, RadioSource

HACKRF_GAIN = 32
TUNING_TOLERANCE = 2e-4  # a synthesizer's step, or a correction of the clock


@dataclass(frozen=True)
class Habits:
    """Where an osmosdr driver differs from the others."""

    is_radio: bool = True
    whole_ppm: bool = False
    highest_hz: float = float("inf")
    tells_gain: bool = True  # or else it sends the nearest in its table, or 0 without one
    tells_bandwidth: bool = True
    gain_remark: str = ""
    buffered_samples: int = 0  # that it may hold at a retune


HABITS = {
    "file": Habits(is_radio=False),
    "rtl": Habits(whole_ppm=True, highest_hz=2**32 - 1, buffered_samples=2**17),
    "rtl_tcp": Habits(whole_ppm=True, highest_hz=2**32 - 1, tells_gain=False),
    "airspy": Habits(
        tells_bandwidth=False,
        gain_remark="an Airspy's gains are steps, not dB: 0 to 21, or 0 to 15 by stage",
    ),
    "airspyhf": Habits(gain_remark="an Airspy HF+ does not tell whether it has taken a gain"),
}


def hackrf_stages(gain: float) -> Gains:
    """The driver's plain gain only switches the 14 dB amplifier, which is the last resort."""
    amplifier = 14 * (gain > 102)
    lna = min(max(8 * round((gain - amplifier) / 16), 0), 40)
    return {"RF": amplifier, "IF": lna, "BB": min(max(gain - amplifier - lna, 0), 62)}


def _hertz(value: float) -> str:
    return engineering(value, "Hz", 9)


class Tuner:
    """`rate` and `frequency` are the true ones; the frequency is None while it is not known."""

    def __init__(self, source: Any, chosen: RadioSource) -> None:
        self.source, self._key = source, chosen.device.key
        self.habits = HABITS.get(self._key, Habits())
        self.notices: list[str] = []  # settings that did not take effect as given
        self._ppm = 0.0
        source.set_sample_rate(chosen.rate)
        self.rate = source.get_sample_rate() or chosen.rate
        if abs(self.rate / chosen.rate - 1) > 1e-6:
            asked, found = (engineering(each, "S/s", 9) for each in (chosen.rate, self.rate))
            self.notices.append(f"it has no rate of {asked}, and runs at {found}")
        if chosen.ppm is not None:
            self._set_ppm(chosen.ppm)
        if chosen.antenna is not None:
            source.set_antenna(_one_of("antenna", chosen.antenna, source.get_antennas(0)), 0)
        if chosen.analog_bandwidth is not None:
            self._set_bandwidth(chosen.analog_bandwidth)
        self.frequency: float | None = source.get_center_freq(0) or None
        if chosen.freq is not None:
            self.tune(chosen.freq)
        self.set_gains(chosen.gains)

    def _set_ppm(self, ppm: float) -> None:
        if self.habits.whole_ppm and ppm != round(ppm):
            self.notices.append(f"an RTL takes whole ppm only, so {ppm:g} became {round(ppm)}")
            ppm = round(ppm)
        self.source.set_freq_corr(ppm, 0)
        self._ppm = self.source.get_freq_corr(0)
        if ppm and not self._ppm:
            self.notices.append("this driver has no correction of its clock, so --ppm does nothing")

    def _set_bandwidth(self, hertz: float) -> None:
        found = self.source.set_bandwidth(hertz, 0) or self.source.get_bandwidth(0)
        if not (found and self.habits.tells_bandwidth):
            self.notices.append("this driver has no filter to set: --analog-bandwidth does nothing")
        elif hertz and abs(found / hertz - 1) > 0.01:
            self.notices.append(f"the analog bandwidth is {engineering(found, 'Hz')}, its nearest")

    def tune(self, wanted: float) -> None:
        if not self.habits.is_radio:
            self.frequency = wanted
            return
        if wanted > self.habits.highest_hz:
            raise ValueError(
                f"{_hertz(wanted)} is beyond its limit, {_hertz(self.habits.highest_hz)}"
            )
        self.source.set_center_freq(wanted, 0)
        told = self.source.get_center_freq(0)
        # Some drivers correct their clock by asking for another frequency, and then tell that.
        found = min(told, told / (1 + self._ppm * 1e-6), key=lambda each: abs(each - wanted))
        self.frequency = found if found or not wanted else None
        if self.frequency is None:
            self.notices.append(f"it failed to tune to {_hertz(wanted)}, so its centre is unknown")
        elif abs(found - wanted) > TUNING_TOLERANCE * abs(wanted) + 1:
            self.notices.append(f"it did not reach {_hertz(wanted)}, but {_hertz(found)}")
        else:  # a driver that failed may still tell what it was asked for
            with contextlib.suppress(RuntimeError):  # it states no range
                low, high = (reach := self.source.get_freq_range(0)).start(), reach.stop()
                if low < high and not low <= wanted <= high:
                    self.notices.append(
                        f"the tuner covers {_hertz(low)} to {_hertz(high)}, so may not have "
                        f"reached {_hertz(wanted)}"
                    )

    def set_gains(self, gains: Gains) -> None:
        """With none, the radio sets its own."""
        is_hackrf = self._key == "hackrf"
        if not gains and is_hackrf:  # its driver accepts the mode, and does nothing
            gains = {"": HACKRF_GAIN}
            self.notices.append(f"a HackRF has no automatic gain, so it is set to {HACKRF_GAIN} dB")
        if not self.source.set_gain_mode(not gains, 0) and not gains and self.habits.is_radio:
            self.notices.append("this radio has no automatic gain; give --gain")
        if gains and self.habits.gain_remark:
            self.notices.append(self.habits.gain_remark)
        if "" in gains and is_hackrf:
            gains = hackrf_stages(gains[""]) | {name: db for name, db in gains.items() if name}
        for name, wanted in gains.items():
            stage = [_one_of("gain", name, self.source.get_gain_names(0))] if name else []
            # osmosdr skips a gain that equals its note of the last one, which starts at 0.
            found = self.source.set_gain(wanted or 1e-9, *stage, 0)
            if not self.habits.tells_gain:
                found = self._gain_sent(wanted, stage)
            if abs(found - wanted) > 1.5:
                self.notices.append(
                    f"the {name + ' ' * bool(name)}gain is {found:g}, not {wanted:g}"
                )

    def _gain_sent(self, wanted: float, stage: list[str]) -> float:
        try:
            return float(self.source.get_gain_range(*stage, 0).clip(wanted, False))
        except RuntimeError:  # it has no table for this tuner
            return 0


def _one_of(what: str, wanted: str, names: list[str]) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise ValueError(f"it has no {what} {wanted!r}; it has: {', '.join(names) or 'none by name'}")
