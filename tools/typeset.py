# SPDX-License-Identifier: GPL-3.0-or-later
"""A hook for MkDocs. It turns the math blocks that GitHub shows into MathML."""

import re

from latex2mathml.converter import convert

MATH_BLOCK = re.compile(r"^```math\n(.*?)^```", re.MULTILINE | re.DOTALL)


def on_page_markdown(markdown: str, **_: object) -> str:
    return MATH_BLOCK.sub(lambda found: f"<p>{convert(found[1], display='block')}</p>", markdown)
