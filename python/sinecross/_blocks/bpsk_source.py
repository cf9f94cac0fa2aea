# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's test signal as a block."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

from numpy.typing import NDArray

from gnuradio import blocks, gr

from .. import _native
from .._checks import whole_number
from .._files.chunks import Chunk
from .._item_types import COMPLEX, REAL, ItemType
from .._method.bpsk import PAPER_BT, ROLL_OFF, endless_bpsk
from .python_blocks import ChunkSource


class _BpskSource(gr.hier_block2):
    """The paper's BPSK signal, with peak 1. It never repeats.

    Args:
        samp_rate: Hz.
        bandwidth: two-sided, in Hz, from samp_rate / 1000 to samp_rate; 0 means 0.7 samp_rate.
        seed: chooses the symbols.
        throttle: run in real time, for flowgraphs that have no hardware to set the pace.
    """

    _items: ClassVar[ItemType]

    def __init__(
        self, samp_rate: float, bandwidth: float = 0, seed: int = 0, throttle: bool = False
    ) -> None:
        _native.check_rate("samp_rate", samp_rate)
        bandwidth = bandwidth or PAPER_BT * samp_rate
        _native.check_range("bandwidth", bandwidth, samp_rate / 1000, samp_rate)
        seed = whole_number("seed", seed, 0, 2**62)
        items = self._items
        super().__init__(f"bpsk_source_{items.suffix}", items.signature(0), items.signature(1))

        symbols_per_sample = bandwidth / (1 + ROLL_OFF) / samp_rate
        length = max(2**15, 2 ** math.ceil(math.log2(512 / symbols_per_sample)))
        symbols = 16 * int(length * symbols_per_sample / 16)  # whole, and quick to transform
        pieces: Iterator[NDArray[Any]] = endless_bpsk(symbols, length, seed)
        if items.is_complex:
            pairs = zip(pieces, endless_bpsk(symbols, length, seed + 1), strict=True)
            pieces = (real + 1j * imaginary for real, imaginary in pairs)
        chain = [ChunkSource(items, map(Chunk, pieces), "bpsk", quiet=False)]
        if throttle:
            # The stock throttle sleeps for a whole buffer, which freezes plots at low rates.
            chain.append(blocks.throttle(items.dtype.itemsize, samp_rate))
            chain[-1].set_max_noutput_items(min(max(int(samp_rate / 30), 1), 2**20))
        self.connect(*chain, self)


class bpsk_source_f(_BpskSource):
    __doc__ = _BpskSource.__doc__
    _items = REAL


class bpsk_source_c(_BpskSource):
    """As bpsk_source_f, with independent symbols on I and on Q."""

    _items = COMPLEX
