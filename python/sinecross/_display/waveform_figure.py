# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a waveform of any length."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = 4000


class Outline:
    """The lowest and highest value in each column of the picture, so memory is constant."""

    def __init__(
        self, about_length: int, rate: float, is_complex: bool, longest_end: float
    ) -> None:
        self._longest_end = longest_end
        self._step, self._rate = about_length // COLUMNS + 1, rate
        self._names = ["I", "Q"] if is_complex else [""]
        self._low = np.full((COLUMNS + 1, len(self._names)), np.nan)
        self._high = self._low.copy()
        self._unreliable = np.zeros(COLUMNS + 1, bool)
        self._count = 0
        self._held: list[NDArray[Any]] = []  # unreliable samples that may be the first or last
        self.start_time = 0.0

    def add(self, samples: NDArray[Any], unreliable: bool) -> None:
        """A short unreliable stretch at either end rests on silence, and is left blank."""
        if unreliable and sum(map(len, [*self._held, samples])) <= self._longest_end:
            self._held.append(samples.copy())
            return
        is_start = self._count == 0 and not unreliable
        for each in self._held:
            self._enter(each * np.float32("nan") if is_start else each, not is_start)
        self._held = []
        self._enter(samples, unreliable)

    def _enter(self, samples: NDArray[Any], unreliable: bool) -> None:
        while self._count + len(samples) > self._step * len(self._low):
            self._lengthen()
        first = self._count // self._step
        starts = np.arange(first * self._step, self._count + len(samples), self._step) - self._count
        parts, columns = (
            samples.view(np.float32).reshape(len(samples), -1),
            slice(first, first + len(starts)),
        )
        for kept, extreme in ((self._low, np.fmin), (self._high, np.fmax)):
            kept[columns] = extreme(kept[columns], extreme.reduceat(parts, np.maximum(starts, 0)))
        self._unreliable[columns] |= unreliable
        self._count += len(samples)

    def _lengthen(self) -> None:
        """Filled gaps can make the waveform longer than its crossings."""
        self._step *= 2
        pairs = np.arange(0, len(self._low), 2)
        for kept, merge, blank in (
            (self._low, np.fmin, np.nan),
            (self._high, np.fmax, np.nan),
            (self._unreliable, np.logical_or, False),
        ):
            kept[: len(pairs)], kept[len(pairs) :] = merge.reduceat(kept, pairs), blank

    def draw(self, title: str) -> "Figure":
        for each in self._held if not self._count else ():  # there is nothing else to show
            self._enter(each, True)
        figure, (axes,) = figures.new_figure(rows=1)
        seconds = self.start_time + np.arange(len(self._low)) * self._step / self._rate
        for name, low, high in zip(self._names, self._low.T, self._high.T, strict=True):
            axes.plot(seconds.repeat(2), np.c_[low, high].ravel(), linewidth=0.7, label=name)
        if self._unreliable.any():
            whole_height = axes.get_xaxis_transform()
            shaded = self._unreliable | np.roll(self._unreliable, 1)
            axes.fill_between(
                seconds,
                0,
                1,
                shaded,
                color="C3",
                alpha=0.2,
                transform=whole_height,
                label="unreliable",
            )
        if self._unreliable.any() or len(self._names) > 1:
            figures.side_legend(axes)
        axes.set(
            xlabel="time (s)",
            ylabel="value",
            xlim=self.start_time + np.array([0, max(self._count, 1) / self._rate]),
        )
        axes.set_title(title, parse_math=False)
        return figure
