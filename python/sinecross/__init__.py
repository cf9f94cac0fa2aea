# SPDX-License-Identifier: GPL-3.0-or-later
"""Sampling by sine-wave crossings: blocks for GNU Radio, and the same method on arrays."""

import lazy_loader

from ._version import VERSION

__version__ = VERSION

# Each name of __init__.pyi is loaded when it is first used, so that a command starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.sort()  # the order of its first releases depends on the hash seed
