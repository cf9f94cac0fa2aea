# SPDX-License-Identifier: GPL-3.0-or-later
"""What a live session is asked to do."""

from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path

from .._method.edges.settings import EdgeSettings
from .device import Device

Gains = dict[str, float]  # by stage; "" is the radio's gain as a whole


@dataclass(frozen=True)
class RadioSource:
    device: Device
    rate: float
    freq: float | None = None
    gains: Gains = field(default_factory=dict)
    ppm: float | None = None
    antenna: str | None = None
    analog_bandwidth: float | None = None
    # The detector's.
    bandwidth: float = 0
    crossing_rate: float = 0
    amplitude: float = 0
    lowpass: bool = True
    # The converter model's, in seconds.
    timer_step: float = 0
    jitter: float = 0

    @property
    def name(self) -> str:
        return self.device.text

    @property
    def is_file(self) -> bool:
        return self.device.key == "file"


@dataclass(frozen=True)
class EdgeSource:
    name: str
    descriptor: Connection  # only a carrier, which takes it to the session's process
    is_file: bool
    converter: EdgeSettings


@dataclass(frozen=True)
class Log:
    descriptor: Connection
    name: str
    rate: float  # rows a second; 0 for the crossing rate
    keeps_unreliable: bool = False


@dataclass(frozen=True)
class LiveSettings:
    source: RadioSource | EdgeSource
    gui: bool = True
    duration: float | None = None  # seconds of signal
    record: Path | None = None
    sample_type: str = "float32"
    fft_size: int = 1024
    half_width: int = 0
    formula: str = "lagrange"
    log: Log | None = None
