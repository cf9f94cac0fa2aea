# SPDX-License-Identifier: GPL-3.0-or-later
"""How a command ends early: by Ctrl-C, SIGTERM or SIGHUP, or because it has had enough.

While an endless source is open, that ends the source, and all that came is kept. At any other
time, or on a second Ctrl-C or SIGTERM, it raises KeyboardInterrupt, which clears drafts away.
"""

import math
import signal
import time

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
DRAIN_S = 0.2  # for what is already on its way

_requested_at = _signalled_at = math.inf
_has_endless_source = False


def catch_signals() -> None:
    for number in SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, _on_signal)


def _on_signal(number: int, _: object) -> None:
    global _signalled_at
    is_repeat = number != signal.SIGHUP and time.monotonic() >= _signalled_at + DRAIN_S
    if not _has_endless_source or is_repeat:
        raise KeyboardInterrupt
    _signalled_at = min(_signalled_at, time.monotonic())
    request()


def note_endless_source() -> None:
    global _has_endless_source
    _has_endless_source = True


def note_end_of_source() -> None:
    """If it has ended by itself, there is nothing left for a signal to end but the command."""
    global _has_endless_source
    _has_endless_source = _has_endless_source and _requested_at < math.inf


def request() -> None:
    global _requested_at
    _requested_at = min(_requested_at, time.monotonic())


def is_due(grace_s: float = DRAIN_S) -> bool:
    return time.monotonic() >= _requested_at + grace_s
