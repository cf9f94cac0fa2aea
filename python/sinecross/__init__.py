# SPDX-License-Identifier: GPL-3.0-or-later
"""Sampling by sine-wave crossings: blocks for GNU Radio, and the same method on arrays."""

import importlib
from typing import TYPE_CHECKING

from ._version import VERSION

if TYPE_CHECKING:
    from ._blocks.bpsk_source import bpsk_source_c, bpsk_source_f
    from ._blocks.companion import try_set
    from ._blocks.crossing_files import file_sink_c, file_sink_f, file_source_c, file_source_f
    from ._blocks.on_arrays import detect, impair
    from ._blocks.spectrum_sink import spectrum_sink_c, spectrum_sink_f
    from ._display.qt_scope_sink import qt_scope_sink_c, qt_scope_sink_f
    from ._display.qt_spectrum_sink import qt_spectrum_sink_c, qt_spectrum_sink_f
    from ._files.crossings.arrays import read_crossings
    from ._method.arrays import (
        Reference,
        find_crossings,
        reconstruct,
        reconstruct_jittered,
        to_edges,
    )
    from ._method.calibration.from_arrays import calibrate
    from ._method.edges.from_edges import from_edges
    from ._method.edges.slicer import find_edges
    from ._method.plan import plan
    from ._native import (
        converter_model_cc,
        converter_model_ff,
        detector_cc,
        detector_ff,
        edge_decoder,
        edge_encoder,
        interpolator_cc,
        interpolator_ff,
    )

__version__ = VERSION

__all__ = [
    "Reference",
    "bpsk_source_c",
    "bpsk_source_f",
    "calibrate",
    "converter_model_cc",
    "converter_model_ff",
    "detect",
    "detector_cc",
    "detector_ff",
    "edge_decoder",
    "edge_encoder",
    "file_sink_c",
    "file_sink_f",
    "file_source_c",
    "file_source_f",
    "find_crossings",
    "find_edges",
    "from_edges",
    "impair",
    "interpolator_cc",
    "interpolator_ff",
    "plan",
    "qt_scope_sink_c",
    "qt_scope_sink_f",
    "qt_spectrum_sink_c",
    "qt_spectrum_sink_f",
    "read_crossings",
    "reconstruct",
    "reconstruct_jittered",
    "spectrum_sink_c",
    "spectrum_sink_f",
    "to_edges",
    "try_set",
]

# Each name is loaded when it is first used, so that a command starts without the others' libraries.
_HOMES = {
    "._blocks.bpsk_source": ("bpsk_source",),
    "._blocks.companion": ("try_set",),
    "._blocks.crossing_files": ("file_",),
    "._blocks.spectrum_sink": ("spectrum_sink",),
    "._display.qt_scope_sink": ("qt_scope",),
    "._display.qt_spectrum_sink": ("qt_spectrum",),
    "._files.crossings.arrays": ("read_crossings",),
    "._method.arrays": ("Reference", "find_crossings", "reconstruct", "to_edges"),
    "._method.calibration.from_arrays": ("calibrate",),
    "._method.edges.from_edges": ("from_edges",),
    "._method.edges.slicer": ("find_edges",),
    "._method.plan": ("plan",),
    "._native": ("converter_model", "detector", "edge_", "interpolator"),
    "._blocks.on_arrays": ("detect", "impair"),  # after "detector", which starts alike
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next(module for module, starts in _HOMES.items() if name.startswith(starts))
        globals()[name] = getattr(importlib.import_module(home, __name__), name)
        return globals()[name]
