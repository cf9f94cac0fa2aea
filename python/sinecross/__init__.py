# SPDX-License-Identifier: GPL-3.0-or-later
"""Sampling by sine-wave crossings: blocks for GNU Radio, and the same method on arrays."""

from ._arrays import Reference, find_crossings, reconstruct, reconstruct_jittered
from ._bpsk import bpsk_source_c, bpsk_source_f
from ._edges.arrays import from_edges
from ._files.blocks import file_sink_c, file_sink_f, file_source_c, file_source_f
from ._native import (
    converter_model_cc,
    converter_model_ff,
    detector_cc,
    detector_ff,
    interpolator_cc,
    interpolator_ff,
)
from ._plan import plan
from ._qt_spectrum import qt_spectrum_sink_c, qt_spectrum_sink_f
from ._spectrum import spectrum_sink_c, spectrum_sink_f

__all__ = [
    "Reference",
    "bpsk_source_c",
    "bpsk_source_f",
    "converter_model_cc",
    "converter_model_ff",
    "detector_cc",
    "detector_ff",
    "file_sink_c",
    "file_sink_f",
    "file_source_c",
    "file_source_f",
    "find_crossings",
    "from_edges",
    "interpolator_cc",
    "interpolator_ff",
    "plan",
    "qt_spectrum_sink_c",
    "qt_spectrum_sink_f",
    "reconstruct",
    "reconstruct_jittered",
    "spectrum_sink_c",
    "spectrum_sink_f",
]
