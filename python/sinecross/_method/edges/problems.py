# SPDX-License-Identifier: GPL-3.0-or-later
"""What the kernels find wrong with edges, as an exception."""

from ..._native import Diagnosis


class EdgeProblem(ValueError):
    def __init__(self, found: Diagnosis) -> None:
        super().__init__(found.with_remedy())
        self.for_the_command = found.with_remedy(as_options=True)
