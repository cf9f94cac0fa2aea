# SPDX-License-Identifier: GPL-3.0-or-later
"""sinecross live"""

import argparse
import math
import sys
import time
from pathlib import Path

from .. import _native
from .._files import sigmf
from .._live.device import Device
from .._live.session import Status
from .._live.supervisor import supervise
from . import options
from .report import Report, engineering


def configure(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    add(
        "--device", required=True, help="an osmosdr device: rtl=0, hackrf=0, rtl_tcp=HOST:PORT, ..."
    )
    add("--rate", type=number, required=True, help="the sample rate")
    add("--freq", type=number, help="the centre frequency, Hz")
    add("--gain", type=number, help="dB (default: automatic)")
    add("--duration", type=number, help="end after this many seconds of signal")
    add("--no-gui", action="store_true", help="show a status line instead of a window")
    add("--record", metavar="OUT", type=Path, help="also write a crossing file (.sigmf-meta)")
    add("--fft-size", type=options.whole, default=1024, help="default: 1024")
    options.add_sample_type(parser)
    options.add_detector(parser, amplitude="2")
    options.add_half_width(parser)
    parser.set_defaults(amplitude=2.0)


class StatusLine:
    """Rewritten in place on a terminal; elsewhere, a new line each second."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._since, self._samples = time.monotonic(), 0
        self._shown = False

    def show(self, status: Status) -> None:
        now = time.monotonic()
        if self._samples == 0:
            self._since, self._samples = now, status.samples
        elif now - self._since >= 1 and status.samples > self._samples:
            rate = engineering((status.samples - self._samples) / (now - self._since), "S/s", 3)
            text = f"{rate}, peak {_peak(status)}, {status.missing} overloads"
            sys.stderr.write(f"\r{text}\x1b[K" if self._terminal else f"{text}\n")
            self._since, self._samples, self._shown = now, status.samples, True

    def close(self) -> None:
        if self._shown and self._terminal:
            sys.stderr.write("\n")


def _peak(status: Status) -> str:
    if math.isnan(status.peak_hz):
        return "not measured"
    return f"{engineering(status.peak_hz, 'Hz', 8)} at {status.peak_dbfs:.1f} dBFS"


def run(args: argparse.Namespace) -> Report:
    device = Device(args.device)
    # Refuse bad arguments before a radio is touched.
    _native.detector_cc(args.rate, args.bandwidth, args.crossing_rate, args.amplitude, args.lowpass)
    if args.duration is not None:
        _native.check_range("duration", args.duration, 1 / args.rate, 2**62 / args.rate)
    for path in sigmf.file_pair(args.record) if args.record else ():
        if path.exists():
            raise ValueError(f"{path} exists, and a recording never replaces a file; remove it")

    line = StatusLine()
    try:
        status = supervise(device, args, line.show if args.no_gui else lambda _: None)
    finally:
        line.close()

    report = Report()
    text = f"{status.samples} at {engineering(status.rate, 'S/s')}"
    report.row("samples", text, samples=status.samples, rate=status.rate)
    report.row("missing crossings", str(status.missing), missing=status.missing)
    report.record(peak_hz=status.peak_hz, peak_dbfs=status.peak_dbfs)
    if args.no_gui:
        report.row("strongest peak", _peak(status))
    if args.record and (meta := sigmf.file_pair(args.record)[0]).exists():
        report.row("wrote", str(meta), output=str(meta))
    return report
