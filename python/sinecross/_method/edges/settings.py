# SPDX-License-Identifier: GPL-3.0-or-later
"""What is known of a converter."""

from dataclasses import dataclass

from ..arrays import Reference


@dataclass(frozen=True)
class EdgeSettings:
    """The C++ struct edge_settings takes these fields by name, and explains them."""

    crossing_rate: float
    amplitude: float
    bandwidth: float
    format: str | None = None
    unit: float = 1e-9
    channel: int = 0
    calibration: object = None
    invert: bool = False
    skew: float = 0
    chatter: float | None = None
    reference_channel: int | None = None
    circuit: str = ""
    swing: float = 0
    locked: bool = False
    adapt: bool = True
    counter_bits: int = 0
    time_constant: float = 0
    zero: float = 0
    clock: str = ""

    has_levels: bool = True
    timer_step: float | None = None
    known_shape: tuple[float, float] | None = None
    phase_at_zero: float = 0
    keeps_time: bool = True
    starts_odd: bool = False
    times_only: bool = False

    @property
    def ref(self) -> Reference:
        return Reference(self.crossing_rate, self.amplitude, self.bandwidth)

    @property
    def knows_phase(self) -> bool:
        return self.locked or self.reference_channel is not None

    @property
    def in_volts(self) -> bool:
        return bool(self.swing) and self.knows_phase
