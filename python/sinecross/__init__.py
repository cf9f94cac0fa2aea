# SPDX-License-Identifier: GPL-3.0-or-later
"""Sampling by sine-wave crossings: blocks for GNU Radio, and the same method on arrays."""

from ._blocks.bpsk_source import bpsk_source_c, bpsk_source_f
from ._blocks.crossing_files import file_sink_c, file_sink_f, file_source_c, file_source_f
from ._blocks.spectrum_sink import spectrum_sink_c, spectrum_sink_f
from ._display.qt_spectrum_sink import qt_spectrum_sink_c, qt_spectrum_sink_f
from ._method.arrays import Reference, find_crossings, reconstruct, reconstruct_jittered
from ._method.calibration.from_arrays import calibrate
from ._method.edges.from_edges import from_edges
from ._method.plan import plan
from ._native import (
    converter_model_cc,
    converter_model_ff,
    detector_cc,
    detector_ff,
    edge_decoder,
    interpolator_cc,
    interpolator_ff,
)

__all__ = [
    "Reference",
    "bpsk_source_c",
    "bpsk_source_f",
    "calibrate",
    "converter_model_cc",
    "converter_model_ff",
    "detector_cc",
    "detector_ff",
    "edge_decoder",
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
