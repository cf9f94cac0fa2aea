# SPDX-License-Identifier: GPL-3.0-or-later
from ._blocks.bpsk_source import bpsk_source_c, bpsk_source_f
from ._blocks.companion import try_set
from ._blocks.comparator import comparator
from ._blocks.crossing_files import file_sink_c, file_sink_f, file_source_c, file_source_f
from ._blocks.iq_decoder import edge_decoder_c
from ._blocks.on_arrays import detect, impair, interpolate, measure_tone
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
from ._method.simulation.sampled import compare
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

__version__: str

__all__ = [
    "Reference",
    "bpsk_source_c",
    "bpsk_source_f",
    "calibrate",
    "comparator",
    "compare",
    "converter_model_cc",
    "converter_model_ff",
    "detect",
    "detector_cc",
    "detector_ff",
    "edge_decoder",
    "edge_decoder_c",
    "edge_encoder",
    "file_sink_c",
    "file_sink_f",
    "file_source_c",
    "file_source_f",
    "find_crossings",
    "find_edges",
    "from_edges",
    "impair",
    "interpolate",
    "interpolator_cc",
    "interpolator_ff",
    "measure_tone",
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
