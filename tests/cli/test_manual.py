# SPDX-License-Identifier: GPL-3.0-or-later
"""Every `python` and `sh` snippet of the manual runs, and every link leads somewhere."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gnuradio import sinecross
from support import captures
from support.command import CHECKOUT, call, python
from support.flow import run
from support.signals import noise

PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted((CHECKOUT / "docs").glob("*.md"))]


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


def test_the_manuals_block_mutes_what_is_tagged():
    (code,) = (each.values[0] for each in snippets("python") if "class mute" in each.values[0])
    exec(code, names := {})
    offsets = np.resize([0.1, -0.1], 50_000)
    offsets[10_000:30_000] = offsets[40_000:40_020] = np.nan
    plain, muted = (
        run(offsets, sinecross.interpolator_ff(0, 0, 1, 2, 0.7), *more)
        for more in ([], [names["mute"]()])
    )
    assert plain.unreliable().sum() > 20_020
    assert np.array_equal(muted.items, np.where(plain.unreliable(), 0, plain.items))


@pytest.mark.parametrize("code", snippets("sh"))
def test_shell_snippet(code):
    Path("capture.cu8").write_bytes(noise(5000).tobytes())
    soundfile.write("speech.wav", noise(9000), 48000)
    capture = captures.simulate(5000)
    rows = map("{},{}\n".format, map(captures.seconds, capture.ticks), capture.levels)
    Path("digital.csv").write_text("Time [s],Channel 0\n" + "".join(rows))
    t = np.arange(40_000) / 100.3
    volts = np.tanh(30 * (0.5 * np.sin(0.7 * t) - np.sin(np.pi * t)))
    np.savetxt("scope.csv", np.c_[t / 20e3, volts], "%.9g", ",", header="Time,CH1", comments="")
    Path("run").symlink_to(CHECKOUT / "run")
    subprocess.run(["bash", "-ec", code], check=True)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in sinecross.__all__
        if not name.startswith(("qt_", "try_set")) and inspect.isfunction(getattr(sinecross, name))
    ],
)
def test_docstring_example(name):
    (example,) = doctest.DocTestFinder().find(getattr(sinecross, name), name, module=False)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    made = subprocess.check_output([sys.executable, CHECKOUT / "tools" / "reference.py"], text=True)
    assert made == (CHECKOUT / "docs" / "reference.md").read_text()
    assert "|  |" not in made  # a method without a docstring


def test_the_conda_recipe_and_the_changelog_have_the_version():
    version = subprocess.check_output(["sinecross", "--version"], text=True).split()[1]
    assert version == sinecross.__version__
    assert f'version = "{version}"' in (CHECKOUT / ".conda" / "recipe" / "meta.yaml").read_text()
    assert f"## {version}\n" in (CHECKOUT / "CHANGELOG.md").read_text()


def test_each_subcommand_is_listed_by_run_and_has_examples():
    names = re.findall(r"^    (\w+)", call("--help").stdout, re.MULTILINE)
    usage = subprocess.check_output([CHECKOUT / "run", "--help"], text=True)
    assert len(names) > 10
    for name in names:
        assert re.search(rf"\b{name}\b", usage)
        assert f"sinecross {name}" in call(name, "--help").stdout.partition("examples:")[2]
