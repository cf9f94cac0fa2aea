# SPDX-License-Identifier: GPL-3.0-or-later
"""The FFT size and window that the spectrum sinks accept."""

from dataclasses import dataclass
from typing import Any

from gnuradio.fft import window as gr_window

MAX_FFT_SIZE = 2**20
QT_FFT_SIZES = [2**power for power in range(5, 16)]
KAISER_BETA = 20  # side lobes below float32's own noise


@dataclass(frozen=True)
class Window:
    kind: Any
    lobe_bins: int  # on each side of a tone's peak

    def taps(self, fft_size: int) -> list[float]:
        return list(gr_window.build(self.kind, fft_size, KAISER_BETA))


WINDOWS = {
    "blackman-harris": Window(gr_window.WIN_BLACKMAN_hARRIS, 5),
    "blackman": Window(gr_window.WIN_BLACKMAN, 4),
    "flattop": Window(gr_window.WIN_FLATTOP, 6),
    "hamming": Window(gr_window.WIN_HAMMING, 3),
    "hann": Window(gr_window.WIN_HANN, 3),
    "kaiser": Window(gr_window.WIN_KAISER, 8),
    "rectangular": Window(gr_window.WIN_RECTANGULAR, 1),
}


def find_window(choice: Any) -> Window:
    """By name, or by one of GNU Radio's fft.window.WIN_* constants."""
    for name, window in WINDOWS.items():
        if choice == name if isinstance(choice, str) else window.kind == choice:
            return window
    raise ValueError(f"window is {choice!r}; it must be one of {', '.join(WINDOWS)}")
