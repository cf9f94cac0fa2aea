# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the table of docs/performance.md and the details beyond it, and draws its plot."""

import argparse
import platform
import re
from collections.abc import Iterable
from pathlib import Path

from gnuradio import gr
from gnuradio.sinecross import _native

from . import alternatives, resources, tables, throughput
from .workload import Workload


def show(header: str, rows: Iterable[tuple[str, ...]]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("--rounds", type=int, default=7, help="timed runs of each (default: 7)")
    parser.add_argument("--target", default="", choices=["", *_native.simd_targets()])
    parser.add_argument("--plot", type=Path, default=Path("speed_against_accuracy.png"))
    parser.add_argument("--long", action="store_true", help="also time ten million edges")
    parser.add_argument("--only", nargs="+", default=[], help="cases, as throughput.py names them")
    args = parser.parse_args()
    _native.use_simd_target(args.target)
    gr.logging().set_default_level(gr.log_levels.err)

    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    print(f"{processor}, {_native.active_simd_target()}, GNU Radio {gr.version()}")
    work = Workload()
    speeds = throughput.measure(work, args.rounds, args.only)
    for title, wanted in (("in a flowgraph", tables.IN_THE_MANUAL), ("further", tables.OTHERS)):
        show(f"{title} | MS/s | ratio | CPU ns an item | error", tables.rows(wanted, speeds))
    if not args.only or "product" in args.only:
        show("kernel alone | eq. (56), ns | product, ns | ratio", resources.kernel_rows())
    if args.only:
        return
    others = alternatives.measure(work)
    show("on arrays | MS/s | against `reconstruct` | error", alternatives.rows(others))
    show("resource | measured", resources.rows(speeds, args.long))
    alternatives.plot(speeds, others, args.plot)
    print(f"\nwrote {args.plot}")


main()
