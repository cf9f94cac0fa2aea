# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the Python half of a block alive while a flowgraph holds its C++ half.

GNU Radio does not, so `tb.connect(source, python_block())` would crash after a collection.
"""

import threading
from typing import Any

from .. import _native

_lock = threading.RLock()
_connected: dict[int, tuple[Any, Any, int]] = {}


def keep_alive(owner: Any, block: Any) -> Any:
    """Hold `owner` until no flowgraph shares `block`. Call it from to_basic_block()."""
    with _lock:
        _connected.setdefault(id(owner), (owner, block, _native.owner_count(block)))
    return block


def release_unused() -> None:
    """Call it when making a block: a connect() that is under way shares nothing yet."""
    with _lock:
        for key, (_, block, alone) in list(_connected.items()):
            if _native.owner_count(block) <= alone:
                del _connected[key]
