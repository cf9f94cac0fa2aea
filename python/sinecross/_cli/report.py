# SPDX-License-Identifier: GPL-3.0-or-later
"""Results on stdout; remarks and progress on stderr."""

import contextlib
import inspect
import json
import math
import os
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .._method.tone.figures import Tone


class Report:
    """Each fact once, for both people and --json."""

    def __init__(self) -> None:
        self._facts: dict[str, Any] = {}
        self._rows: list[tuple[str, str]] = []
        self.stream = sys.stdout

    def row(self, label: str, text: str, **facts: Any) -> None:
        self._rows.append((label, text))
        self.record(**facts)

    def record(self, **facts: Any) -> None:
        """For --json only. JSON has no infinity or NaN, so those become null."""
        for key, value in facts.items():
            unwritable = isinstance(value, float) and not math.isfinite(value)
            self._facts[key] = None if unwritable else value

    def fact(self, key: str, default: Any = None) -> Any:
        return self._facts.get(key, default)

    def show(self, as_json: bool) -> None:
        width = max((len(label) for label, _ in self._rows), default=0)
        rows = (f"{label:<{width}}  {printable(text)}" for label, text in self._rows)
        text = json.dumps(self._facts, default=str) if as_json else "\n".join(rows)
        print(text, file=self.stream, flush=True)


def printable(text: str) -> str:
    """One line, whatever a file name holds."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def say(text: str) -> None:
    clear_progress_bar = "\r\x1b[K" if os.isatty(2) else ""
    with contextlib.suppress(OSError):  # a terminal that was closed must not cost the results
        print(f"{clear_progress_bar}sinecross: {printable(text)}", file=sys.stderr)


def progress(total: int, unit: str, label: str) -> Any:
    """A bar that appears on long work: after a second on a terminal, and sparingly elsewhere."""
    from tqdm import tqdm

    delay, interval = (1, 0.2) if os.isatty(2) else (10, 10)
    can_wait = "delay" in inspect.signature(tqdm.__init__).parameters  # since 4.58
    when = {"delay": delay} if can_wait else {"disable": not os.isatty(2)}
    return tqdm(
        total=total,
        unit=unit,
        unit_scale=True,
        desc=label,
        mininterval=interval,
        leave=False,
        **when,
    )


def decibels(ratio: float) -> float:
    return 20 * math.log10(ratio) if ratio > 0 else -math.inf


def describe_tone(report: Report, tone: "Tone") -> None:
    figures = {
        key: getattr(tone, key) if tone.sinad_db > 0 else None
        for key in ("sinad_db", "sfdr_db", "enob", "thd_db", "snr_db", "noise_density")
    }
    report.row("as a tone", tone.quality(), **figures)
    report.record(frames_left_out=tone.frames_left_out)
    report.record(
        thd_is_bound=tone.thd_is_bound, sfdr_is_bound=tone.sfdr_is_bound, tone_problem=tone.problem
    )
