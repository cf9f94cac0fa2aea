# SPDX-License-Identifier: GPL-3.0-or-later
"""Sampling by sine-wave crossings: blocks for GNU Radio, and the same method on arrays."""

import importlib
from typing import Any

# Each name is loaded when it is first used, so that a command starts without the others' libraries.
_HOMES = {
    "._blocks.bpsk_source": ("bpsk_source_c", "bpsk_source_f"),
    "._blocks.companion": ("try_set",),
    "._blocks.crossing_files": ("file_sink_c", "file_sink_f", "file_source_c", "file_source_f"),
    "._blocks.spectrum_sink": ("spectrum_sink_c", "spectrum_sink_f"),
    "._display.qt_scope_sink": ("qt_scope_sink_f",),
    "._display.qt_spectrum_sink": ("qt_spectrum_sink_c", "qt_spectrum_sink_f"),
    "._files.crossings.arrays": ("read_crossings",),
    "._method.arrays": (
        "Reference",
        "find_crossings",
        "reconstruct",
        "reconstruct_jittered",
        "to_edges",
    ),
    "._method.calibration.from_arrays": ("calibrate",),
    "._method.edges.from_edges": ("from_edges",),
    "._method.edges.slicer": ("find_edges",),
    "._method.plan": ("plan",),
    "._native": (
        "converter_model_cc",
        "converter_model_ff",
        "detector_cc",
        "detector_ff",
        "edge_decoder",
        "edge_encoder",
        "interpolator_cc",
        "interpolator_ff",
    ),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(
                name, getattr(importlib.import_module(home, __name__), name)
            )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
