# SPDX-License-Identifier: GPL-3.0-or-later
"""The child process: osmosdr, detector and sinks."""

import argparse
import threading
import time
from dataclasses import dataclass
from fractions import Fraction
from multiprocessing.connection import Connection
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from .._blocks.crossing_files import file_sink_c
from .._blocks.spectrum_sink import spectrum_sink_c
from .._display.qt_spectrum_sink import qt_spectrum_sink_c
from .device import Device

BEAT_S = 0.1
CONNECTING, CONNECTED = 1, 2


@dataclass(frozen=True)
class Status:
    rate: float
    samples: int
    missing: int
    peak_hz: float
    peak_dbfs: float
    ended: bool  # the flowgraph has run out
    closed: bool  # the user has closed the window
    error: str


class Session:
    """Sends its parent CONNECTING and CONNECTED, and once it runs, a Status every beat."""

    def __init__(self, device: Device, args: argparse.Namespace, parent: Connection) -> None:
        self._parent = parent
        application = None if args.no_gui else _qt_application()
        osmosdr = device.load_driver()
        parent.send(CONNECTING)
        source = device.open(osmosdr, args.rate, args.freq, args.gain)
        parent.send(CONNECTED)
        self._rate = source.get_sample_rate() or args.rate  # a radio may round it
        centre = source.get_center_freq(0) if args.freq is None else args.freq
        self._detector = _native.detector_cc(
            self._rate, args.bandwidth, args.crossing_rate, args.amplitude, args.lowpass
        )
        self._flowgraph = gr.top_block()
        chain = [source, self._detector]
        if args.duration is not None:
            samples = max(round(args.duration * self._rate), 1)
            chain.insert(1, blocks.head(gr.sizeof_gr_complex, samples))
        self._flowgraph.connect(*chain)

        # In an overload, repair would hold the radio back, and the recording would lose samples.
        settings = {"center_freq": centre, "half_width": args.half_width, "repair": False}
        self._analyser = self._recorder = self._window = None
        if args.no_gui or args.json:
            self._analyser = spectrum_sink_c(args.fft_size, average=64, **settings)
            self._flowgraph.connect(self._detector, self._analyser)
        if args.record:
            self._recorder = file_sink_c(args.record, args.sample_type, centre)
            self._recorder._logger = None  # the parent reports its failure
            self._flowgraph.connect(self._detector, self._recorder)
        if application:
            display = qt_spectrum_sink_c(args.fft_size, average=4, waterfall=True, **settings)
            self._flowgraph.connect(self._detector, display)
            self._window = _show(display, f"sinecross live: {device.text}")
        self._application = application
        self._ended = threading.Event()
        self._closed = threading.Event()

    def run(self) -> None:
        """Report to the parent until it kills this process."""
        if self._recorder:
            self._recorder._timeline.set_zero_time(Fraction(time.time_ns(), 10**9))
        self._flowgraph.start()
        threading.Thread(target=self._await_end, daemon=True).start()
        reporter = threading.Thread(target=self._report, daemon=True)
        reporter.start()
        if self._application:
            self._application.exec_()
            self._closed.set()
        reporter.join()

    def _await_end(self) -> None:
        self._flowgraph.wait()
        self._ended.set()

    def _report(self) -> None:
        while True:
            ended = self._ended.is_set()  # read first, so that the counts are final
            tone = self._analyser.tone() if self._analyser else None
            self._parent.send(
                Status(
                    self._rate,
                    self._detector.nitems_read(0),
                    self._detector.missing_count(),
                    tone.frequency if tone else float("nan"),
                    tone.level_dbfs if tone else float("nan"),
                    ended,
                    self._closed.is_set(),
                    self._recorder.error() if self._recorder else "",
                )
            )
            time.sleep(BEAT_S)


def _qt_application() -> Any:
    try:
        from .._display.qt_panel import application

        return application()
    except (ImportError, RuntimeError) as problem:
        raise ValueError(f"cannot open a window ({problem}); use --no-gui") from None


def _show(display: qt_spectrum_sink_c, title: str) -> Any:
    from PyQt5 import QtWidgets, sip

    window = sip.wrapinstance(display.qwidget(), QtWidgets.QWidget)
    window.setWindowTitle(title)
    window.resize(900, 640)
    window.show()
    return window
