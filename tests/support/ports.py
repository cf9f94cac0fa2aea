# SPDX-License-Identifier: GPL-3.0-or-later
"""A pseudo-terminal in place of a serial port."""

import os
import pty
import select

from .flow import wait_until


def port_with_old_bytes():
    """The sender's end, and the port's."""
    sender, port = pty.openpty()
    os.write(sender, b"old\n")
    assert select.select([port], [], [], 10)[0]
    return sender, port


def wait_until_opened(port):
    """Opening ends with discarding what the port holds, so what is sent sooner would be lost."""
    wait_until(lambda: not select.select([port], [], [], 0)[0])
