# SPDX-License-Identifier: GPL-3.0-or-later
"""What a reader of edge files gives, before the pipeline."""

from pathlib import Path

import numpy as np

from gnuradio.sinecross._files.edges.formats import open_capture


def read_edges(name, **options):
    """The capture, its comparator's times in seconds after its origin, and their levels."""
    capture = open_capture(Path(name), **options)
    if capture.format == "logic":
        bits = np.frombuffer(b"".join(capture.batches), "u1") & 1
        ticks = np.flatnonzero(np.diff(bits)) + 1
        return capture, ticks * float(capture.tick), bits[ticks] == 1
    readings = np.concatenate(list(capture.batches))
    readings = readings[~readings["is_reference"]]
    return capture, readings["ticks"] * float(capture.tick), readings["rising"]
