# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes standard input at once. sigrok's fx2lafw stops for good if it is kept waiting 0.3 s."""

import os
import select
import signal
import stat
from collections import deque

from .._files.ending import SIGNALS

PIECE = 2**16
MOST_PIECES = 1024  # nearly three seconds at 24 MS/s


def buffer_standard_input() -> None:
    """If that is a pipe, a process of its own reads it from now on, and passes it on."""
    try:
        if not stat.S_ISFIFO(os.fstat(0).st_mode):
            return
    except OSError:
        return
    ours, theirs = os.pipe()
    if os.fork():
        os.dup2(ours, 0)
        os.close(ours)
        os.close(theirs)
        return
    try:
        for number in SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        for descriptor in (ours, 1, 2):
            os.close(descriptor)
        _pass_on(theirs)
    finally:
        os._exit(0)


def _pass_on(reader: int) -> None:
    """Until the input has ended, or the reader has gone."""
    os.set_blocking(reader, False)
    waiting: deque[bytes] = deque()
    ended = False
    while waiting or not ended:
        poll = select.poll()
        poll.register(reader, select.POLLOUT if waiting else 0)
        if not ended and len(waiting) < MOST_PIECES:
            poll.register(0, select.POLLIN)
        for descriptor, event in poll.poll():
            if descriptor == 0:
                piece = os.read(0, PIECE)
                ended = not piece
                if waiting and len(waiting[-1]) + len(piece) <= PIECE:
                    waiting[-1] += piece
                elif piece:
                    waiting.append(piece)
            elif event & select.POLLERR:
                return
            elif rest := waiting[0][os.write(reader, waiting[0]) :]:
                waiting[0] = rest
            else:
                waiting.popleft()
