# SPDX-License-Identifier: GPL-3.0-or-later
"""The parent process: watches a session, and ends it."""

import argparse
import ctypes
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from .device import Device
from .session import Session, Status

STALL_S = 4
START_S = 60  # some radios load firmware first
_PR_SET_PDEATHSIG = 1


def supervise(device: Device, args: argparse.Namespace, show: Callable[[Status], None]) -> Status:
    """Run until the duration, a file's end, Ctrl-C or a closed window; raise on any other end."""
    context = multiprocessing.get_context("fork")
    from_child, to_parent = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(device, args, to_parent))
    child.start()
    to_parent.close()
    status = Status(args.rate, 0, 0, float("nan"), float("nan"), False, False, "")
    try:
        # Loading libraries may be slow; only the wait for a server is held to the short limit.
        connecting = STALL_S if device.key == "rtl_tcp" else START_S
        for limit in (START_S, connecting, START_S):
            silence = f"cannot open {device.text}: no answer in {limit} s"
            started = _receive(from_child, limit, silence)
        status = started
        quiet_beats, since = 0, time.monotonic()
        while not (status.ended or status.closed or status.error):
            previous = status
            status = _receive(from_child, STALL_S, _stall_text(device, status))
            show(status)
            if status.samples != previous.samples:
                quiet_beats, since = 0, time.monotonic()
            # Beats are counted too, so that Ctrl-Z and fg do not look like a stall.
            elif (quiet_beats := quiet_beats + 1) > 10 and time.monotonic() - since > STALL_S:
                raise ValueError(_stall_text(device, status))
    except KeyboardInterrupt:
        return status
    finally:
        # The recording is valid at every moment, and a stuck driver ignores anything gentler.
        child.kill()
        child.join()

    if status.error:
        raise ValueError(status.error)
    complete = args.duration is not None and status.samples >= round(args.duration * status.rate)
    if status.ended and not complete and device.key != "file":
        raise ValueError(_stall_text(device, status))
    return status


def _stall_text(device: Device, status: Status) -> str:
    return f"{device.text} stalled or disconnected after {status.samples} samples"


def _receive(connection: Connection, timeout: float, silence_text: str) -> Any:
    for _ in range(10):
        if connection.poll(timeout / 10):
            break
    else:
        raise ValueError(silence_text)
    try:
        message = connection.recv()
    except EOFError:
        raise ValueError("the radio's driver or the window ended unexpectedly") from None
    if isinstance(message, str):
        raise ValueError(message)
    return message


def _child(device: Device, args: argparse.Namespace, parent: Connection) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # the parent decides
    os.dup2(2, 1)  # some drivers print to stdout, which is for results
    try:
        Session(device, args, parent).run()
    except (ValueError, OSError, RuntimeError) as problem:
        parent.send(str(problem))
    os._exit(1)
