# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's accuracy tables are what ./run figures prints."""

import re

import pytest

from support import figures
from support.command import CHECKOUT

LEVEL = re.compile("(\u2212?[0-9]+) dB")
MANUAL = [
    line for page in (CHECKOUT / "docs").glob("*.md") for line in page.read_text().splitlines()
]


def levels(text):
    return [int(each.replace("\u2212", "-")) for each in LEVEL.findall(text)]


@pytest.mark.slow
@pytest.mark.parametrize("name", figures.TABLES)
def test_a_table_is_true(name, request):
    if name == "circuits":
        request.getfixturevalue("shared")
    for row in figures.markdown(name)[2:]:
        (stated,) = (line for line in MANUAL if LEVEL.sub("", line) == LEVEL.sub("", row))
        assert levels(stated) == pytest.approx(levels(row), abs=3)


def test_the_readme_repeats_these_cells_of_the_tables():
    def row(label):
        (line,) = (each for each in MANUAL if each.startswith(f"| {label}"))
        return levels(line)

    readme = (CHECKOUT / "README.md").read_text()
    assert levels(readme[readme.index("## Figures") : readme.index("## Limits")]) == [
        *row("the default round trip"),
        *row("`reconstruct` in float64"),
        *row("0.1 % missed, 0.5 % chatter"),
        *row("`rc`")[:2],
    ]
