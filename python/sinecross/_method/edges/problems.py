# SPDX-License-Identifier: GPL-3.0-or-later
"""Remedies for what the kernels find wrong with edges, as arguments or as a command's options."""

import re
from collections.abc import Callable

_REMEDIES = {
    "no_edges": "check the probe and {channel}",
    "reference_frequency": "double {crossing_rate}",
    "wrong_unit": "correct {unit}",
    "wrong_rate": "check {crossing_rate} and {unit}, and that few edges are missing",
    "misfit": "check {crossing_rate}, {channel} and {chatter}",
    "broken_runs": "check {chatter}",
    "polarity": "change {invert}",
    "no_reference": "check the probe and {reference_channel}",
    "not_locked": "check {crossing_rate} and {unit}, or leave out {locked}",
    "no_rc": "check {bandwidth} and {locked}, or use a {calibration} in place of {circuit}",
    "unlearnt": "lower the signal",
    "counter_width": "give {counter_bits} to be sure",
    "text": "send binary words, or save it and read it with `sinecross edges`",
    "analog_text": "give sigrok-cli the logic channels alone, as in -C D0",
}


def as_option(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_remedy(cause: str, text: str, spell: Callable[[str], str] = str) -> str:
    """`spell` turns an argument's name into what the user types."""
    remedy = re.sub(r"{(\w+)}", lambda name: spell(name[1]), _REMEDIES.get(cause, ""))
    return f"{text}; {remedy}" if remedy else text


class EdgeProblem(ValueError):
    def __init__(self, cause: str, text: str) -> None:
        super().__init__(with_remedy(cause, text))
        self.for_the_command = with_remedy(cause, text, as_option)
