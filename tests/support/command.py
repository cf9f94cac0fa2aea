# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


def shared_folder():
    folder = Path(os.environ.get("SINECROSS_SHARED", "/nonexistent"))
    return folder.resolve() if (folder / "converter").is_dir() else None


def needs(*programs):
    lacking = [each for each in programs if not shutil.which(each)]
    return pytest.mark.skipif(bool(lacking), reason=f"needs {', '.join(lacking)}")


def call(*arguments, **options):
    command = ["sinecross", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def results(*arguments, **options):
    done = call(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(*arguments, **options):
    """The one line that a mistake earns."""
    done = call(*arguments, **options)
    assert done.returncode > 0, done.stdout
    assert done.stdout == ""
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


def python(script, *arguments, **options):
    """Run a script in a process of its own, and return what it prints."""
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, f"status {done.returncode}: {done.stderr}"
    return done.stdout
