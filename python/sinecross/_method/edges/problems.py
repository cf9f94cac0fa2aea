# SPDX-License-Identifier: GPL-3.0-or-later
"""What the pipeline finds wrong with edges, as an exception."""

from ..._native import Diagnosis

REFUSED_AT_ONCE = ("text", "analog_text", "too_long")


class EdgeProblem(ValueError):
    def __init__(self, cause: str, text: str) -> None:
        super().__init__(cause, text)

    def __str__(self) -> str:
        return self.with_remedy()

    def with_remedy(self, as_options: bool = False) -> str:
        return Diagnosis(*self.args).with_remedy(as_options)


def refuse_if(problem: Diagnosis) -> None:
    if problem.cause:
        raise EdgeProblem(problem.cause, problem.text)
