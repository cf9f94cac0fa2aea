# SPDX-License-Identifier: GPL-3.0-or-later
"""How a live source is doing, in the same words for the window and the terminal."""

import math
from dataclasses import dataclass
from typing import Any

from .._method.units import engineering

QUIET_S = 3  # an Arduino takes two to start, after its port is opened
STALL_S = 1.5
RATE_TOLERANCE = 0.05
SETTLING_S = 2  # before a radio's mean rate says more than its buffering


@dataclass(frozen=True)
class Health:
    status: str = ""
    alarm: str = ""  # what is wrong, and what to try


def is_mostly_missing(facts: dict[str, Any]) -> bool:
    """Then no measure of quality means anything."""
    return 2 * facts["missing"] > facts["crossings"]


def of_edges(facts: dict[str, Any], ended: bool) -> Health:
    if not facts["locked"]:
        parts = ["no lock", f"{facts['edges']} edges in {facts['bytes']} bytes"]
    else:
        parts = ["locked", f"{engineering(facts['crossing_rate'], 'Hz', 7)} of edges"]
        parts += _headroom(facts)
        if math.isfinite(facts["estimated_sinad_db"]) and not is_mostly_missing(facts):
            parts.append(f"estimated SINAD at most {facts['estimated_sinad_db']:.0f} dB")
        if facts["is_learning"] and facts["learning"]:
            parts.append("learning the circuit, for which the signal must move")
        elif facts["time_constant"]:
            parts.append(f"RC {engineering(facts['time_constant'], 's', 5)}")
    parts.append(f"{facts['missing']} missing")
    parts += [f"{facts['doubtful']} doubtful"] * bool(facts["doubtful"])
    return Health(", ".join(["the input has ended"] * ended + parts), edges_alarm(facts, ended))


def edges_alarm(facts: dict[str, Any], ended: bool) -> str:
    quiet = facts["quiet_s"]
    if not facts["bytes"] and (ended or quiet > QUIET_S):
        return "no bytes have come; check that the sender runs, and the port and --baud"
    if facts["problem"]:
        return str(facts["problem"])
    if facts["bytes"] and quiet > STALL_S and not ended:
        return (
            f"the sender has stalled: nothing for {quiet:.0f} s. A signal that stays beyond the "
            "reference makes no edges either"
        )
    return ""


def rate_alarm(facts: dict[str, Any]) -> str:
    rate, delivered = facts["rate"], facts["delivered_rate"]
    if not (facts["keeps_time"] and abs(delivered / rate - 1) > RATE_TOLERANCE):
        return ""
    return (
        f"samples came at {engineering(delivered, 'S/s', 3)}, not {engineering(rate, 'S/s')}: "
        "some were lost, or the radio lacks that rate and the frequency axis is wrong"
    )


def of_radio(facts: dict[str, Any], peak: str, ended: bool) -> Health:
    delivered = facts["delivered_rate"]
    rate = engineering(facts["rate"] if math.isnan(delivered) else delivered, "S/s", 3)
    parts = ["the input has ended"] * ended + [rate] + [f"peak {peak}"] * bool(peak)
    alarm = "the radio's own samples clip; lower the gain" if facts["clipping"] else ""
    if facts["samples"] > SETTLING_S * facts["delivered_rate"]:
        alarm = rate_alarm(facts) or alarm
    if facts["quiet_s"] > STALL_S and not ended:
        alarm = f"the radio has stalled: nothing for {facts['quiet_s']:.0f} s"
    return Health(", ".join([*parts, f"{facts['missing']} overloads", *_headroom(facts)]), alarm)


def _headroom(facts: dict[str, Any]) -> list[str]:
    return [f"headroom {facts['headroom_db']:.1f} dB"] * math.isfinite(facts["headroom_db"])
