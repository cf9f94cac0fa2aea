# SPDX-License-Identifier: GPL-3.0-or-later
"""Arithmetic efficiency, latency, idle load and memory."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from gnuradio import blocks, gr, pdu, sinecross
from gnuradio.sinecross import _native
from gnuradio.sinecross._cli.help import COMMANDS

from .workload import Result

# Multiplies, multiply-adds and divisions per output at ratio 1: 4P for the neighbour products,
# 11P for the taps' coefficients and 6P for the sum. The 8P subtractions run on other units.
OPERATIONS = 21 * 12 + 28
VECTOR_FLAGS = {"AVX-512": ["-mavx512f", "-DLANES=16"], "AVX2": ["-mavx2", "-mfma", "-DLANES=8"]}


def _multiply_add_limit(folder: Path) -> float:
    flags = VECTOR_FLAGS.get(_native.active_simd_target().partition("_")[0], ["-DLANES=4"])
    source, program = Path(__file__).with_name("multiply_add_peak.cc"), folder / "peak"
    subprocess.run(["g++", "-O2", *flags, str(source), "-o", str(program)], check=True)
    return float(subprocess.check_output([program]))


def kernel_rows() -> Iterator[tuple[str, ...]]:
    library = next(Path(_native.__file__).parents[3].glob("lib*/libgnuradio-sinecross.so"))
    source = Path(__file__).with_name("kernels.cc")
    with tempfile.TemporaryDirectory() as folder:
        build = ["g++", "-O2", f"-I{source.parents[1]}/lib", str(source), str(library), "-lhwy"]
        subprocess.run([*build, f"-Wl,-rpath,{library.parent}", "-o", f"{folder}/k"], check=True)
        said = subprocess.check_output([f"{folder}/k", _native.active_simd_target()])
    times = 1e9 * np.array(said.split(), float).reshape(2, 2)
    for label, (lagrange, product) in zip(("ratio 1.06", "round trip"), times, strict=True):
        yield label, f"{lagrange:.2f}", f"{product:.2f}", f"{lagrange / product:.2f}\u00d7"


def _held_back(block: Any, ratio: float, blocked: bool = False) -> tuple[float, float]:
    """Feed a block and leave its input open. Return the input items whose output has not come,
    and the share of a core that is used meanwhile."""
    count = 200_000 if blocked else 20_000
    sink = blocks.vector_sink_f()
    feeder = pdu.pdu_to_tagged_stream(gr.types.float_t)
    flowgraph = gr.top_block()
    flowgraph.connect(feeder, block)
    if blocked:  # the adder's other input never comes, so there is no room
        adder = blocks.add_ff()
        flowgraph.connect(block, adder, sink)
        flowgraph.connect(pdu.pdu_to_tagged_stream(gr.types.float_t), (adder, 1))
    else:
        flowgraph.connect(block, sink)
    flowgraph.start()
    for _ in range(count // 1000):
        packet = pmt.cons(pmt.make_dict(), pmt.init_f32vector(1000, [0.1] * 1000))
        feeder.to_basic_block()._post(pmt.intern("pdus"), packet)
    time.sleep(0.5)
    start = time.process_time()
    time.sleep(0.5)
    load = (time.process_time() - start) / 0.5
    flowgraph.stop()
    flowgraph.wait()
    return count - len(sink.data()) / ratio, load


def _run(*arguments: object) -> tuple[float, float]:
    """Return the command's peak memory in MB, and its time in seconds."""
    # Through a small process, since a child starts with its parent's peak.
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
        "capture_output=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    command = [sys.executable, "-c", script, "sinecross", *map(str, arguments)]
    return float(subprocess.check_output(command)) / 1024, time.perf_counter() - start


def _round_trip(folder: Path, millions: int) -> tuple[float, float]:
    block = np.random.default_rng(0).integers(0, 256, 2_000_000, np.uint8).tobytes()
    (folder / "in.cu8").write_bytes(block * millions)
    return _run("roundtrip", folder / "in.cu8", folder / "out.cu8", "--rate", "2M")


def _edges(folder: Path, millions: int) -> tuple[float, float]:
    ref = sinecross.Reference(1, 2, 0.7)
    offsets = sinecross.find_crossings(lambda t: np.cos(2 * np.pi * 0.123 * t), ref, 1000)
    rng = np.random.default_rng(0)
    with (folder / "edges.csv").open("w") as file:
        for million in range(millions):
            index = np.flatnonzero(rng.random(10**6) > 0.001) + million * 10**6
            ticks = index * 10**6 + np.rint(offsets[index % 1000] * 1e6).astype(np.int64)
            file.writelines(map("{},{}\n".format, ticks.tolist(), (index % 2).tolist()))
    stream = ["--crossing-rate", "1M", "--amplitude", "2", "--bandwidth", "700k", "--unit", "ps"]
    return _run("edges", folder / "edges.csv", folder / "out", *stream)


def _commands(folder: Path) -> Iterator[tuple[str, str]]:
    def seconds(*command: object) -> float:
        def once() -> float:
            start = time.perf_counter()
            subprocess.run(list(map(str, command)), check=True, capture_output=True)
            return time.perf_counter() - start

        return min(once() for _ in range(3))

    _round_trip(folder, 8)
    recording, crossings = [folder / "in.cu8", "--rate", "2M"], folder / "in.sigmf-meta"
    _run("encode", recording[0], crossings, *recording[1:])
    whole = seconds("sinecross", "roundtrip", recording[0], folder / "out.cu8", *recording[1:])
    for name, output in (("decode", "out.cu8"), ("spectrum", "out.csv")):
        ratio = seconds("sinecross", name, crossings, folder / output) / whole
        yield f"`{name}` of a crossing file, against `roundtrip`", f"{ratio:.2f}\u00d7 the time"
    bare = seconds(sys.executable, "-c", "from gnuradio import gr")
    starts = {name: seconds("sinecross", name, "--help") / bare for name in COMMANDS}
    slowest = max(starts, key=starts.__getitem__)
    yield (
        "the slowest start, against `from gnuradio import gr`",
        f"{starts[slowest]:.1f}\u00d7, `{slowest}`",
    )


def _growth(short: tuple[float, float], long: tuple[float, float]) -> str:
    return (
        f"memory {long[0] / short[0] - 1:+.1%} ({short[0]:.0f} to {long[0]:.0f} MB), "
        f"time {long[1] / short[1]:.1f}\u00d7 ({long[1]:.0f} s)"
    )


def rows(speeds: dict[str, Result], long: bool) -> Iterator[tuple[str, ...]]:
    def interpolator() -> Any:
        return sinecross.interpolator_ff(0, 12, 1, 2, 0.7)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        limit = _multiply_add_limit(folder)
        share = speeds["odd ratio"].per_second * OPERATIONS / limit
        yield "one core's multiply-add limit", f"{limit / 1e9:.0f} G/s"
        yield (
            f"that limit at {OPERATIONS} operations an output",
            f"{limit / OPERATIONS / 1e6:.0f} MS/s; the block reaches {share:.0%}",
        )
        loads = []
        for label, block, ratio, unit in (
            ("lossless detector", sinecross.detector_ff(1), 2, "samples"),
            (
                "low-pass detector, 200 kHz of 20 MS/s",
                sinecross.detector_ff(20e6, 2e5),
                1 / 70,
                "samples",
            ),
            ("interpolator, P = 12", interpolator(), 1, "crossings"),
        ):
            latency, load = _held_back(block, ratio)
            loads.append(load)
            yield f"latency: {label}", f"{latency:.0f} input {unit}"
        yield "load while waiting for input", f"{max(loads):.1%} of a core"
        loads = [
            _held_back(b, 1, blocked=True)[1] for b in (sinecross.detector_ff(1), interpolator())
        ]
        yield "load while waiting for room", f"{max(loads):.1%} of a core"
        yield (
            "`roundtrip`, 4 to 40 million samples",
            _growth(_round_trip(folder, 4), _round_trip(folder, 40)),
        )
        yield from _commands(folder)
        if long:
            yield "`edges`, 1 to 10 million lines", _growth(_edges(folder, 1), _edges(folder, 10))
