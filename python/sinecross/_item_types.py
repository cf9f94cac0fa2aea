# SPDX-License-Identifier: GPL-3.0-or-later
"""What differs between the float and the complex twin of a block."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gnuradio import gr

from . import _native


@dataclass(frozen=True)
class ItemType:
    suffix: str
    dtype: "np.dtype[Any]"
    detector: Any
    interpolator: Any
    converter_model: Any

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    def signature(self, streams: int) -> Any:
        return gr.io_signature(streams, streams, self.dtype.itemsize if streams else 0)


REAL = ItemType(
    "f",
    np.dtype(np.float32),
    _native.detector_ff,
    _native.interpolator_ff,
    _native.converter_model_ff,
)
COMPLEX = ItemType(
    "c",
    np.dtype(np.complex64),
    _native.detector_cc,
    _native.interpolator_cc,
    _native.converter_model_cc,
)
