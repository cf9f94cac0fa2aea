# SPDX-License-Identifier: GPL-3.0-or-later
"""What the pipeline finds wrong with edges, as an exception."""

from ..._native import Diagnosis


class EdgeProblem(ValueError):
    def __init__(self, found: Diagnosis) -> None:
        super().__init__(found.with_remedy())
        self.with_options = found.with_remedy(as_options=True)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return ValueError, self.args  # so that it can leave a worker process


def refuse_if(problem: Diagnosis) -> None:
    if problem:
        raise EdgeProblem(problem)
