# SPDX-License-Identifier: GPL-3.0-or-later
"""The parent process: watches a session, and ends it."""

import contextlib
import ctypes
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from .._checks import describe_error
from .._files import ending
from .session import Session, Status
from .settings import LiveSettings, RadioSource

STALL_S = 4
PATIENCE_S = 1.5  # with a silent radio, once the user wants to end
EXIT_S = 0.5
START_S = 60  # some radios load firmware first


def supervise(chosen: LiveSettings, show: Callable[[Status], None]) -> Status:
    """Run until the duration, the input's end, a signal or a closed window; else raise."""
    context = multiprocessing.get_context("spawn")  # on macOS, Qt crashes in a forked child
    from_child, to_parent = context.Pipe()
    child = context.Process(target=_child, args=(chosen, to_parent))
    resource_tracker.ensure_running()  # now, since that would unblock the signals
    # Until it can ignore them, since a terminal sends its signals to the child too.
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, ending.SIGNALS)
    child.start()
    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
    to_parent.close()
    device = chosen.source.device if isinstance(chosen.source, RadioSource) else None
    name, duration = chosen.source.name, chosen.duration
    status = Status()
    try:
        # Loading libraries may be slow; only the wait for a server is held to the short limit.
        connecting = STALL_S if device and device.key == "rtl_tcp" else START_S
        for limit in (START_S, connecting, START_S):
            started = _receive(from_child, limit, f"cannot open {name}: no answer in {limit} s")
        status = started
        quiet_beats, since = 0, time.monotonic()
        stays_open = chosen.source.is_file and chosen.gui and duration is None
        ending.note_endless_source()
        while not ((status.ended and not stays_open) or status.error):
            if status.closed:
                ending.request()
            if ending.is_due(0):
                # A decoder's last rows are awaited, however slowly they are read. A radio has
                # nothing to flush, and its driver may never return.
                if device or status.ended:
                    return status
                from_child.send(True)
            previous = status
            status = _receive(
                from_child, STALL_S if device else START_S, _stall_text(name, status), bool(device)
            )
            show(status)
            if status.samples != previous.samples or status.ended or not device:  # edges may pause
                quiet_beats, since = 0, time.monotonic()
            # Beats are counted too, so that Ctrl-Z and fg do not look like a stall.
            elif (quiet_beats := quiet_beats + 1) > 20 and time.monotonic() - since > STALL_S:
                raise ValueError(_stall_text(name, status))
    finally:
        from_child.close()  # which tells it to exit
        child.join(EXIT_S)
        if child.is_alive():  # a driver that hangs can hold the interpreter's lock
            child.kill()
        child.join()

    if status.error:
        raise ValueError(status.error)
    if status.ended and device and device.key != "file":
        wanted = math.inf if duration is None else round(duration * status.facts["rate"])
        if status.samples < wanted:
            raise ValueError(_stall_text(name, status))
    return status


def _stall_text(name: str, status: Status) -> str:
    return f"{name} stalled or disconnected after {status.samples} samples"


def _receive(
    connection: Connection, timeout: float, silence_text: str, may_hang: bool = True
) -> Any:
    for _ in range(round(10 * timeout)):
        if connection.poll(0.1):
            break
        if may_hang and ending.is_due(PATIENCE_S):
            raise KeyboardInterrupt
    else:
        raise ValueError(silence_text)
    try:
        message = connection.recv()
    except (EOFError, ConnectionError):
        raise ValueError("the radio's driver or the window ended unexpectedly") from None
    if isinstance(message, str):
        raise ValueError(message)
    return message


def _die_with_parent() -> None:
    if sys.platform == "linux":  # this works even while a driver holds the GIL
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    elif parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()


def _child(chosen: LiveSettings, parent: Connection) -> None:
    _die_with_parent()
    for number in ending.SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # the parent decides
    os.dup2(2, 1)  # some drivers print to stdout, which is for results
    try:
        Session(chosen, parent).run()
    except (ValueError, OSError, RuntimeError) as problem:
        with contextlib.suppress(OSError):  # the parent has gone
            parent.send(describe_error(problem))
    os._exit(1)
