# SPDX-License-Identifier: GPL-3.0-or-later
"""Live input, from an osmosdr radio or a comparator.

A driver can block for ever, holding the GIL, so the flowgraph runs in a child process
(session.py) which its parent watches and can kill (supervisor.py).
"""
