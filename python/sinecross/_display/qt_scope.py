# SPDX-License-Identifier: GPL-3.0-or-later
"""The oscilloscope."""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._blocks.trace import LENGTH, Sweep, Trace, rises, trigger_level
from .._method.units import engineering
from .qt_widgets import (
    QtCore,
    QtWidgets,
    add_curve,
    add_plot,
    bound_box,
    label,
    new_canvas,
    pyqtgraph,
)
from .scope_readout import describe_sweep

ACROSS, HIGH = 10, 8  # divisions
PERIODS_SHOWN = 3
ROLLS_FROM_S = 2
LONGEST_SPAN = 0.9 * LENGTH
MOST_OVERLAID = 400  # crossings
STEPS = [float(f"{step}e{power}") for power in range(-9, 3) for step in (1, 2, 5)]


@dataclass
class ScopeSettings:
    """As qt_scope_sink_f's arguments. Any thread may assign them."""

    time_per_div: float = 0
    volts_per_div: float = 0
    trigger_level: float | None = None
    trigger_slope: str = "rising"
    trigger_position: float = 0.5
    mode: str = "auto"
    show_crossings: bool = False
    cursors: bool = False
    armings: int = 0  # counts the requests for a new single sweep


def _round_up(size: float) -> float:
    decade = 10.0 ** math.floor(math.log10(size))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= size * 0.999)


class Scope:
    name = "Waveform"

    def __init__(self, trace: Trace, unit: str, chosen: ScopeSettings, title: str = "") -> None:
        self._trace, self._unit, self._chosen = trace, unit, chosen
        self.watches_when_hidden = True
        self.widget = canvas = new_canvas()
        self._plot = plot = add_plot(canvas, 0, title)
        plot.setLabel("left", "Signal", units=html.escape(unit) or None)
        plot.getAxis("left").enableAutoSIPrefix(bool(unit))
        plot.setLabel("bottom", "Time", units="s")
        self.shade = add_curve(plot, (0, 0, 0, 0), brush=(198, 40, 40, 60))
        self._overlays = [add_curve(plot, "#999999"), add_curve(plot, "#2e8b57")]
        self._imaginary, self.curve = add_curve(plot, "#d9822b"), add_curve(plot, "#1550b0")
        self._overlays.append(plot.plot(pen=None, symbol="o", symbolSize=6, symbolBrush="k"))
        self._cursors = [pyqtgraph.InfiniteLine(movable=True, pen="#8e24aa") for _ in range(2)]
        for each in self._cursors:
            plot.addItem(each)
        dashed = pyqtgraph.mkPen("#c62828", style=QtCore.Qt.PenStyle.DashLine)
        self.trigger_line = pyqtgraph.InfiniteLine(0, angle=0, pen=dashed)
        plot.addItem(self.trigger_line)
        self.readout = label("levels", wraps=True)
        self._level = QtWidgets.QLineEdit(objectName="Trigger level", placeholderText="auto")
        self._level.editingFinished.connect(self._take_level)
        choices: dict[str, dict[Any, str]] = {
            "time_per_div": {0: "auto"} | {s: f"{engineering(s, 's')}/div" for s in STEPS},
            "volts_per_div": {0: "auto"} | {s: f"{self._size(s)}/div" for s in STEPS},
            "mode": {mode: mode for mode in ("auto", "normal", "single", "roll")},
            "trigger_slope": {slope: slope for slope in ("rising", "falling")},
            "trigger_position": {tenth / 10: f"at {10 * tenth} %" for tenth in range(11)},
            "cursors": {False: "no cursors", True: "cursors"},
            "show_crossings": {False: "signal alone", True: "with crossings"},
        }
        self._boxes = [bound_box(chosen, name, options) for name, options in choices.items()]
        self._boxes[2].activated.connect(lambda _: self.reset_view())  # arms a single sweep again
        names = "Time", "Scale", "Mode", "Trigger slope", "Trigger place", "Cursors", "Show"
        named = list(zip(names, self._boxes, strict=True))
        self.settings = dict([*named[:3], ("Trigger level", self._level), *named[3:]])
        self.switches: list[Any] = []
        self.buttons: list[Any] = []
        if trace.is_complex:
            legend = plot.addLegend(offset=(-5, 5), brush=(255, 255, 255, 200), labelTextColor="k")
            legend.addItem(self.curve, "I")
            legend.addItem(self._imaginary, "Q")
        self._shown: Sweep | None = None
        self._measured: tuple[Sweep | None, object, str] = None, None, ""
        self._origin, self._drawn_view = 0.0, [0.0, 0.0]
        self._state = ""
        self.reset_view()

    def _size(self, value: float) -> str:
        return engineering(value, self._unit, 4) if self._unit else f"{value:.4g}"

    def _take_level(self) -> None:
        try:
            self._chosen.trigger_level = float(self._level.text().replace(",", "."))
        except ValueError:
            self._chosen.trigger_level = None
            self._level.clear()

    def reset_view(self) -> None:
        self._span, self._window, self._range = 0.0, (0.0, 0.0), (0.0, 0.0)
        self._arm()

    def _arm(self) -> None:
        """A single sweep waits for a trigger that comes after this."""
        self._has_fired, self._armings = False, self._chosen.armings
        is_running = self._shown and self._trace.update()
        self._searched_to = self._trace.span()[1] if is_running else -math.inf

    def refresh(self, paused: bool) -> None:
        self._trace.is_watched = self.watches_when_hidden or self.widget.isVisible()
        if not self._trace.is_watched:
            return
        if self._armings != self._chosen.armings:
            self._arm()
        for box in self._boxes:
            box.follow()
        if not self._level.hasFocus():
            level = self._chosen.trigger_level
            self._level.setText("" if level is None else f"{level:g}")
        for cursor in self._cursors:
            cursor.setVisible(self._chosen.cursors)
        stopped = paused or (self._chosen.mode == "single" and self._has_fired)
        if not stopped and self._trace.update():
            self._acquire()
        if self._shown and self._plot.viewRange()[0] != self._drawn_view:
            self._draw_view()
        self.trigger_line.setVisible(self._state not in ("", "rolling"))
        if self._shown:
            is_dense = np.ptp(self._shown.places) * self._trace.rate > MOST_OVERLAID
            note = (
                "Zoom in to see the crossings. " if self._chosen.show_crossings and is_dense else ""
            )
            state = "stopped" if stopped else self._state
            self.readout.setText(f"{note}{self._measure(self._shown)}; {state}")
            self.readout.setToolTip(html.escape(self.readout.text()))

    def _choose_span(self) -> float:
        """In crossing periods. An automatic one shows a few periods, and seldom changes."""
        trace = self._trace
        if self._chosen.time_per_div:
            return min(ACROSS * self._chosen.time_per_div * trace.rate, LONGEST_SPAN)
        period = trace.period()
        wanted = float(
            np.clip(PERIODS_SHOWN * period, 8, LONGEST_SPAN) if period else max(self._span, 2048)
        )
        longest = MOST_OVERLAID if self._chosen.show_crossings else math.inf
        wanted = min(wanted, longest / 2.6)  # rounding it up stays within that
        if 0.35 * self._span <= wanted <= 1.3 * self._span and self._span < longest:
            return self._span
        return min(ACROSS * _round_up(wanted / ACROSS / trace.rate) * trace.rate, LONGEST_SPAN)

    def _acquire(self) -> None:
        trace, chosen = self._trace, self._chosen
        self._span = span = self._choose_span()
        first, end = trace.span()
        before, origin = span, float(end)
        if chosen.mode == "roll" or (chosen.mode == "auto" and span >= ROLLS_FROM_S * trace.rate):
            self._state = "rolling"
        else:
            before = chosen.trigger_position * span
            latest, waits = end - (span - before), chosen.mode != "auto"
            since = max(self._searched_to, first) if waits and self._searched_to <= end else latest
            searched = trace.sweep(since - max(2 * span, 1024), end)
            found = rises(
                searched, chosen.trigger_level, 1 if chosen.trigger_slope == "rising" else -1
            )
            found = found[
                (found <= latest)
                & (found >= (max(since, first + before) if waits else first + before))
            ]
            self._searched_to = max(latest, since) if waits else latest
            self._has_fired = len(found) > 0 and chosen.mode == "single"
            self.trigger_line.setValue(trigger_level(searched, chosen.trigger_level))
            self._state = "triggered" if len(found) else "waiting" if waits else "not triggered"
            if waits and not len(found):
                return
            origin = found[0 if chosen.mode == "single" else -1] if len(found) else latest
        if (window := (-before / trace.rate, (span - before) / trace.rate)) != self._window:
            self._window = window
            self._plot.setXRange(*window, padding=0)
            for cursor, share in zip(self._cursors, (0.25, 0.75), strict=True):
                cursor.setValue(window[0] + share * span / trace.rate)
        self._origin = origin
        self._draw_view()

    def _draw_view(self) -> None:
        """Whatever is in view, so that zooming out shows more of the crossings that are kept."""
        trace = self._trace
        self._drawn_view = left, right = self._plot.viewRange()[0]
        start = max(self._origin + left * trace.rate, trace.span()[0])
        stop = min(self._origin + right * trace.rate, trace.span()[1])
        if start < stop:
            self._draw(trace.sweep(start, stop), self._origin)

    def _draw(self, sweep: Sweep, origin: float) -> None:
        if not len(sweep.places):
            return
        trace = self._trace
        times = (sweep.places - origin) / trace.rate
        self._shown = Sweep(times, sweep.values, sweep.unreliable)
        self.curve.setData(times, sweep.values.real)
        if np.iscomplexobj(sweep.values):
            self._imaginary.setData(times, sweep.values.imag)
        parts, curves = sweep.values.view(np.float64), [(times[:0], times[:0])] * 3
        if self._chosen.show_crossings and np.ptp(sweep.places) <= MOST_OVERLAID:
            index = np.arange(round(sweep.places[0]), round(sweep.places[-1]) + 1)
            at, peak = (
                index + trace.offsets[index - trace.first].real,
                trace.amplitudes[index[0] - trace.first],
            )
            reference, at = peak * np.sin(np.pi * sweep.places), at[np.isfinite(at)]
            output = peak * (0.2 * (sweep.values.real > reference) - 1.35)
            curves = [
                (times, reference),
                (times, output),
                ((at - origin) / trace.rate, peak * np.sin(np.pi * at)),
            ]
            parts = np.r_[parts, reference, output]
        for curve, points in zip(self._overlays, curves, strict=True):
            curve.setData(*points)
        low, high = self._fit(float(parts.min()), float(parts.max()))
        self.shade.setData(times, np.where(sweep.unreliable, high, low), fillLevel=low)

    def _fit(self, lowest: float, highest: float) -> tuple[float, float]:
        """The range moves only when it must, so that the picture stands still."""
        low, high = self._range
        swing = max(highest - lowest, 1e-4 * abs(highest)) or 1
        step = self._chosen.volts_per_div or _round_up(swing / (HIGH - 2))
        fits = low <= lowest and highest <= high and high - low < 3 * HIGH * step
        if self._chosen.volts_per_div:
            fits = math.isclose(high - low, HIGH * step) and low < (lowest + highest) / 2 < high
        if not fits:
            middle = step * round((lowest + highest) / 2 / step)
            self._range = (middle - HIGH / 2 * step, middle + HIGH / 2 * step)
            self._plot.setYRange(*self._range, padding=0)
        return self._range

    def _measure(self, shown: Sweep) -> str:
        """Of what is on the screen, zoomed or not."""
        left, right = self._plot.viewRange()[0]
        visible = (shown.places >= left) & (shown.places <= right)
        if self._measured[0] is not shown or self._measured[1] != (left, right):
            part = Sweep(shown.places[visible], shown.values[visible], shown.unreliable[visible])
            self._measured = shown, (left, right), describe_sweep(part, self._size)
        text = self._measured[2]
        if self._chosen.cursors:
            at = [cursor.value() for cursor in self._cursors]
            rise = np.diff(np.interp(at, shown.places, shown.values.real))[0]
            text += f", cursors {engineering(at[1] - at[0], 's', 4)} and {self._size(rise)} apart"
        return text
