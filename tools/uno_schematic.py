# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the Uno converter, and writes the same parts as a netlist. Arguments: PICTURE NETLIST"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

Point = tuple[float, float]

# Name, SPICE value, label, and the net and place of each end.
PARTS = [
    ("R1", "12k", "12 k\u03a9", ("D9", (8.0, 5.0)), ("D7", (8.0, 3.0))),
    ("C1", "100n", "100 nF, film", ("D7", (8.0, 3.0)), ("GND", (8.0, 0.0))),
    ("R2", "10k", "10 k\u03a9", ("signal", (0.0, 3.0)), ("D6", (2.2, 3.0))),
    ("C2", "100n", "100 nF", ("D6", (2.2, 3.0)), ("GND", (2.2, 0.0))),
]
PINS = {"D6": (4.0, 3.0), "D9": (6.8, 5.0), "D7": (6.8, 3.0), "GND": (5.4, 1.0)}

# The pin has some 25 ohms of its own.
TESTS = """\
vpin pin 0 pulse(0 5 0 10n 10n 1.02399m 2.048m)
rpin pin D9 25
vsignal signal 0 dc 2.5 ac 1
.control
tran 2u 40m 30m
meas tran lowest min v(D7)
meas tran highest max v(D7)
ac dec 100 1 10k
meas ac corner when vdb(D6)=-3.0103
.endc
.end
"""


def netlist() -> str:
    rows = (f"{name} {one[0]} {other[0]} {value}" for name, value, _, one, other in PARTS)
    return "\n".join(["The Uno converter", *rows, TESTS])


def wire(axes: Any, *points: Point) -> None:
    axes.plot(*zip(*points, strict=True), "k", linewidth=1.4)


def draw_part(axes: Any, name: str, label: str, one: Point, other: Point) -> None:
    middle, along = np.add(one, other) / 2, np.sign(np.subtract(other, one))
    across = np.abs(along[::-1])
    length, width = (0.5, 0.17) if name[0] == "R" else (0.08, 0.35)
    for end, side in ((one, -1), (other, 1)):
        body = middle + side * length * along
        wire(axes, end, tuple(body))
        wire(axes, tuple(body - width * across), tuple(body + width * across))
        if name[0] == "R":
            flank = middle + side * width * across
            wire(axes, tuple(flank - length * along), tuple(flank + length * along))
    align = "left" if across[0] else "center"
    axes.text(*(middle + 0.5 * across), f"{name}\n{label}", ha=align, va="center")


def schematic() -> Figure:
    figure = Figure(figsize=(8.5, 4.4), dpi=100, layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(-2.2, 10.4), ylim=(-0.4, 6))
    axes.axis("off")
    axes.fill([4, 6.8, 6.8, 4], [1, 1, 5.7, 5.7], facecolor="#dcecf4", edgecolor="k")
    axes.text(5.4, 4.1, "Arduino Uno", ha="center", weight="bold")
    for net, (x, y) in PINS.items():
        axes.text(x + 0.35 * np.sign(5.4 - x), y + 0.25 * (x == 5.4), net, ha="center", va="center")
    for name, _, label, one, other in PARTS:
        draw_part(axes, name, label, one[1], other[1])
        for net, place in (one, other):
            if net in PINS:
                wire(axes, place, (PINS[net][0], place[1]), PINS[net])
    wire(axes, (0, 0), (2.2, 0))
    axes.plot([2.2, 8, 2.2, 5.4], [3, 3, 0, 0], "ko", markersize=5)
    axes.plot([0, 0], [3, 0], "o", color="w", markeredgecolor="k")
    axes.text(-0.2, 3, "signal\n1.5 V to 3.5 V", ha="right", va="center")
    axes.text(-0.2, 0, "its ground", ha="right", va="center")
    return figure


if __name__ == "__main__":
    picture, circuit = sys.argv[1:]
    schematic().savefig(picture, metadata={"Software": None})
    Path(circuit).write_text(netlist())
