# SPDX-License-Identifier: GPL-3.0-or-later
"""One period of the paper's BPSK signal, which can therefore repeat without a seam."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gnuradio import sinecross
from gnuradio.sinecross._method.bpsk import bpsk

Array = NDArray[Any]

CROSSINGS = 12288
RATIO = 1.0625
BT = 0.7
AMPLITUDE = 2.0


@dataclass(frozen=True)
class Result:
    per_second: float
    error_db: float | None
    cpu_seconds: float = 0  # for each item, over all threads


class Workload:
    def __init__(self) -> None:
        self.signal = bpsk(BT / 1.2, round(CROSSINGS * BT / 1.2), seed=0)
        self.ref = sinecross.Reference(1, AMPLITUDE, BT)
        self.offsets = sinecross.find_crossings(self.signal, self.ref, CROSSINGS)
        self.noise = np.random.default_rng(0).uniform(-1, 1, (2**16, 2)) @ [1, 1j]

    def truth(self, ratio: float) -> Array:
        return self.signal.one_period(round(CROSSINGS * ratio))


def error_db(errors: Array) -> float:
    return float(20 * np.log10(np.abs(errors).max()))
