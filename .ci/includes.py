# SPDX-License-Identifier: GPL-3.0-or-later
"""Fails if a file of lib/ includes from a room that its own may not use."""

import re
import sys
from pathlib import Path

LIB = Path(__file__).resolve().parents[1] / "lib"

# Each room may include from itself and from those before it.
ROOMS = [
    "dsp/base",
    "dsp/filters",
    "dsp/detect",
    "dsp/gaps",
    "dsp/rebuild",
    "dsp/edges/input",
    "dsp/edges/models",
    "dsp/edges/fit",
    "dsp/edges/drift",
    "dsp/edges/clock",
    "dsp/edges/monitor",
    "dsp/edges",
    "stream",
    ".",
]


def faults_in(path: Path) -> list[str]:
    room = str(path.parent.relative_to(LIB))
    if room not in ROOMS:
        return [f"{room} is no room of lib/"]
    allowed = ROOMS[: ROOMS.index(room) + 1]
    text = path.read_text()
    faults = [
        f"includes {name}, from a later room"
        for name in re.findall(r'^#include "(.*)"', text, re.MULTILINE)
        if not (path.parent / Path(name).name).exists() and str(Path(name).parent) not in allowed
    ]
    if room.startswith("dsp") and re.search(r"^#include <(gnuradio|pmt)/", text, re.MULTILINE):
        faults.append("is a kernel, but includes GNU Radio")
    return faults


sources = sorted([*LIB.rglob("*.h"), *LIB.rglob("*.cc")])
found = [f"{path.relative_to(LIB.parent)} {fault}" for path in sources for fault in faults_in(path)]
sys.exit("\n".join(found) or 0)
