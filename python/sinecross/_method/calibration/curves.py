# SPDX-License-Identifier: GPL-3.0-or-later
"""A calibration, and its text."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats

FORMAT_VERSION = "1.0.0"
TERMS = ("value", "slope", "slope_squared")  # factors of the signal's slope to the power 0, 1, 2
EDGES = ("falling", "rising")  # even and odd crossings


def knots(low: float, high: float, pieces: int) -> Floats:
    return low + (high - low) * np.arange(-3, pieces + 4) / pieces


@dataclass(frozen=True)
class EdgeCurves:
    """For each of TERMS, a cubic B-spline with evenly spaced knots from `low` to `high`."""

    low: float
    high: float
    coefficients: tuple[Floats, ...]

    def curve(self, term: int) -> BSpline:
        own = self.coefficients[term]
        return BSpline(knots(self.low, self.high, len(own) - 3), own, 3)


@dataclass(frozen=True, repr=False)
class Calibration:
    """What calibrate() found. Give it to from_edges() or edge_decoder(), or save() it.

    Attributes:
        crossing_rate: of the training capture, in Hz.
        sinad_before_db, sinad_after_db: on edges that it was not trained on.
        offset_range: the least and greatest offset of the training edges.
    """

    crossing_rate: float
    curves: tuple[EdgeCurves, ...]
    sinad_before_db: float
    sinad_after_db: float
    offset_range: tuple[float, float]

    def __repr__(self) -> str:
        return f"<Calibration: {self.sinad_before_db:.1f} dB to {self.sinad_after_db:.1f} dB>"

    def to_json(self) -> str:
        file: dict[str, object] = {
            "format": "sinecross-calibration",
            "version": FORMAT_VERSION,
            "crossing_rate": self.crossing_rate,
            "sinad_before_db": round(self.sinad_before_db, 1),
            "sinad_after_db": round(self.sinad_after_db, 1),
        }
        check_sum = 0.0
        for edge, curves in zip(EDGES, self.curves, strict=True):
            lists = {"offsets": [curves.low, curves.high]}
            for term, numbers in zip(TERMS, curves.coefficients, strict=True):
                lists[term] = [float(f"{number:.9g}") for number in numbers]
            file[edge] = lists
            check_sum += sum(
                place * number for each in lists.values() for place, number in enumerate(each, 1)
            )
        file["check_sum"] = check_sum
        rows = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in file.items())
        return "{\n" + ",\n".join(rows) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.to_json())
