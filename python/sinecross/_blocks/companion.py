# SPDX-License-Identifier: GPL-3.0-or-later
"""What the flowgraphs that Companion generates call."""

from collections.abc import Callable

from gnuradio import gr


def try_set(setter: Callable[..., object], *values: object) -> None:
    """Call a block's setter. If it refuses the values, log why, and keep the last good ones.

    For sliders and text boxes: an exception in one of their callbacks ends the program.
    """
    try:
        setter(*values)
    except (ValueError, TypeError, OverflowError, OSError) as problem:
        cause = "it is not of the right type" if isinstance(problem, TypeError) else problem
        shown = ", ".join(map(repr, values))
        gr.logger("sinecross").warn(f"ignoring {setter.__name__}({shown}): {cause}")
