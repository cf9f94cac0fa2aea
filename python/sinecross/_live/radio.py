# SPDX-License-Identifier: GPL-3.0-or-later
"""An osmosdr radio and its detector, as the head of a live flowgraph."""

import argparse
from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from .device import Device

Gains = dict[str, float]  # by stage; "" is the radio's gain as a whole


def hackrf_stages(gain: float) -> Gains:
    """The driver's plain gain only switches the 14 dB amplifier, which is the last resort."""
    amplifier = 14 * (gain > 102)
    lna = min(max(8 * round((gain - amplifier) / 16), 0), 40)
    return {"RF": amplifier, "IF": lna, "BB": min(max(gain - amplifier - lna, 0), 62)}


class Radio:
    def __init__(
        self, device: Device, args: argparse.Namespace, opening: Callable[[], None]
    ) -> None:
        self._device, self._args = device, args
        osmosdr = device.load_driver()
        opening()
        self.frequency: float | None = None
        device.open(osmosdr, args.rate, self._set_up)
        self.rate = self._source.get_sample_rate() or args.rate  # a radio may round it
        self.keeps_time = device.key != "file"
        self.detector = _native.detector_cc(
            self.rate, args.bandwidth, args.crossing_rate, args.amplitude or 0, args.lowpass
        )
        self.chain = [self._source, self.detector]
        if args.duration is not None:
            samples = max(round(args.duration * self.rate), 1)
            self.chain.insert(1, blocks.head(gr.sizeof_gr_complex, samples))

    def _set_up(self, source: Any) -> None:
        self._source, args = source, self._args
        if args.ppm is not None:
            source.set_freq_corr(args.ppm, 0)
        if args.antenna is not None:
            source.set_antenna(_one_of("antenna", args.antenna, source.get_antennas(0)), 0)
        if args.analog_bandwidth is not None:
            source.set_bandwidth(args.analog_bandwidth, 0)
        self.tune(args.freq)
        self.set_gains({name: db for each in args.gain or () for name, db in each.items()})

    def tune(self, wanted: float | None) -> None:
        """Afterwards `frequency` is the one that the radio reports, or None if none is known."""
        if wanted is not None:
            self._source.set_center_freq(wanted, 0)
        cannot_tune = self._device.key == "file" and wanted is not None
        self.frequency = wanted if cannot_tune else self._source.get_center_freq(0) or wanted

    def set_gains(self, gains: Gains) -> None:
        """With none, the radio sets its own."""
        self._source.set_gain_mode(not gains, 0)
        if "" in gains and self._device.key == "hackrf":
            gains = hackrf_stages(gains[""]) | {name: db for name, db in gains.items() if name}
        for name, decibels in gains.items():
            stage = [_one_of("gain", name, self._source.get_gain_names(0))] if name else []
            self._source.set_gain(decibels, *stage, 0)


def _one_of(what: str, wanted: str, names: list[str]) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    raise ValueError(f"it has no {what} {wanted!r}; it has: {', '.join(names) or 'none by name'}")
