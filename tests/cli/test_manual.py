# SPDX-License-Identifier: GPL-3.0-or-later
"""Every `python` and `sh` snippet of the manual runs, and every link leads somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from support import captures
from support.command import CHECKOUT, python
from support.signals import noise

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def snippets(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [
        pytest.param(code, id=page.stem)
        for page in PAGES
        for code in pattern.findall(page.read_text())
    ]


@pytest.mark.parametrize("code", snippets("python"))
def test_python_snippet(code):
    python(code)


@pytest.mark.parametrize("code", snippets("sh"))
def test_shell_snippet(code):
    Path("capture.cu8").write_bytes(noise(5000).tobytes())
    soundfile.write("speech.wav", noise(9000), 48000)
    capture = captures.simulate(5000)
    rows = map("{},{}\n".format, map(captures.seconds, capture.ticks), capture.levels)
    Path("digital.csv").write_text("Time [s],Channel 0\n" + "".join(rows))
    Path("run").symlink_to(CHECKOUT / "run")
    subprocess.run(["bash", "-ec", code], check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    made = subprocess.check_output([sys.executable, CHECKOUT / "tools" / "reference.py"], text=True)
    assert made == (CHECKOUT / "docs" / "reference.md").read_text()
    assert "|  |" not in made  # a method without a docstring


def test_the_conda_recipe_has_the_version():
    version = subprocess.check_output(["sinecross", "--version"], text=True).split()[1]
    assert f'version = "{version}"' in (CHECKOUT / ".conda" / "recipe" / "meta.yaml").read_text()
