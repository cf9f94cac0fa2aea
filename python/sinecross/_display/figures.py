# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures, drawn without a window."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._method.arrays import Floats, Reference, Signal
from .._method.error_model import largest_offset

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
    with warnings.catch_warnings(), draft.open("wb") as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=name.suffix[1:].lower())


def side_legend(axes: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def draw_spectrum(
    axes: Any, hertz: Floats, dbfs: Floats, harmonics: tuple[float, ...] = ()
) -> None:
    largest = np.abs(hertz).max()
    scale, unit = (1e6, "MHz") if largest >= 1e6 else (1e3, "kHz") if largest >= 1e3 else (1, "Hz")
    axes.plot(hertz / scale, dbfs, linewidth=0.8)
    if (marked := np.isin(hertz, harmonics)).any():
        axes.plot(hertz[marked] / scale, dbfs[marked] + 3, "C3v", label="harmonics 2 to 6")
        axes.legend(fontsize="small")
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
