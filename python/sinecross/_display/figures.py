# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures, drawn without a window."""

import csv
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import blaming
from .._method.arrays import Floats, Reference, Signal
from .._method.error_model import largest_offset
from .._method.tone.figures import Tone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_picture_name(path: Path, also: str = "") -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise ValueError(f"cannot write {path}; its name must end in .png, .svg, .pdf{also}")


def new_figure(rows: int, row_height: float = 3.6) -> tuple["Figure", list[Any]]:
    from matplotlib.figure import Figure  # it takes longer to load than most commands to run

    figure = Figure(figsize=(9, rows * row_height), dpi=100, layout="constrained")
    axes = [figure.add_subplot(rows, 1, row + 1) for row in range(rows)]
    for each in axes:
        each.grid(alpha=0.3)
    return figure, axes


def save(figure: "Figure", draft: Path, name: Path) -> None:
    """Write to `draft` in the format that `name` tells."""
    with blaming(name), warnings.catch_warnings(), draft.open("wb") as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=name.suffix[1:].lower())


def save_numbers(figure: "Figure", path: Path) -> None:
    """A CSV with a row to each point of each curve."""
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["panel", "curve", "x_label", "x", "y_label", "y"])
        for panel, axes in enumerate(figure.axes, 1):
            across, upward = axes.get_xlabel(), axes.get_ylabel()
            for number, curve in enumerate(axes.get_lines(), 1):
                name = f"curve {number}" if curve.get_label().startswith("_") else curve.get_label()
                table.writerows(
                    [panel, name, across, f"{x:.12g}", upward, f"{y:.12g}"]
                    for x, y in curve.get_xydata()
                )


def side_legend(axes: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def draw_spectrum(axes: Any, hertz: Floats, dbfs: Floats, tone: Tone | None = None) -> None:
    largest = np.abs(hertz).max()
    scale, unit = (1e6, "MHz") if largest >= 1e6 else (1e3, "kHz") if largest >= 1e3 else (1, "Hz")
    axes.plot(hertz / scale, dbfs, linewidth=0.8)
    for at, order in zip(tone.harmonics, tone.harmonic_orders, strict=True) if tone else ():
        if hertz[0] <= at <= hertz[-1]:
            place = at / scale, np.nanmax(dbfs[np.argsort(np.abs(hertz - at))[:3]]) + 3
            axes.plot(*place, "C3v")
            axes.annotate(
                f"H{order}", place, (0, 6), textcoords="offset points", ha="center", color="C3"
            )
    axes.set(xlabel=f"frequency ({unit})", ylabel="level (dBFS)")
    axes.set_xlim(hertz[0] / scale, hertz[-1] / scale)
    axes.ticklabel_format(axis="x", useOffset=False)


def draw_crossings(
    axes: Any, signal: Signal, ref: Reference, offsets: Floats, shown: range
) -> None:
    """A close-up of a signal of peak 1, in units of T."""
    times = np.linspace(shown.start - 0.5, shown.stop - 0.5, 2000)
    index = np.array(shown)
    at = index + offsets[index]
    band = largest_offset(ref.amplitude)
    label = f"where crossings can\nfall: \u00b1{band:.2f} T"
    axes.bar(index, 2, 2 * band, -1, color="0.88", label=label)
    reference = ref.amplitude * np.sin(np.pi * times)
    axes.plot(times, reference, color="C1", linewidth=1, label=f"reference, A = {ref.amplitude:g}")
    axes.plot(times, signal(times / ref.crossing_rate), color="C0", label="signal")
    axes.plot(at, ref.amplitude * np.sin(np.pi * at), "ko", markersize=4, label="crossings")
    axes.set(xlabel="time (T)", ylabel="value", xlim=(times[0], times[-1]), ylim=(-1.3, 1.3))
    side_legend(axes)
