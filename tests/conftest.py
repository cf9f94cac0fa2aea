# SPDX-License-Identifier: GPL-3.0-or-later
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.command import CHECKOUT, shared_folder

# GNU Radio reads this as it loads; tests read its log through capfd.
os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"

# NumPy turns its deprecations into errors sooner or later. A command's filters take no patterns.
_PACKAGE = CHECKOUT / "python" / "sinecross"
os.environ["PYTHONWARNINGS"] = ",".join(
    f"error::DeprecationWarning:gnuradio.sinecross.{'.'.join(name.with_suffix('').parts)}"
    for name in (each.relative_to(_PACKAGE) for each in _PACKAGE.rglob("*.py"))
)

# A background job inherits an ignored SIGINT, and would hand that on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("SINECROSS_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_generate_tests(metafunc):
    if "simd_target" in metafunc.fixturenames:
        from gnuradio.sinecross import _native

        metafunc.parametrize("simd_target", _native.simd_targets(), indirect=True)


@pytest.fixture
def simd_target(request):
    from gnuradio.sinecross import _native

    _native.use_simd_target(request.param)
    assert _native.active_simd_target() == request.param
    yield request.param
    _native.use_simd_target("")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("SINECROSS_RECORDINGS", "")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SINECROSS_RECORDINGS does not name the folder of real captures")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def shared():
    if not (folder := shared_folder()):
        pytest.skip("SINECROSS_SHARED does not name the folder that holds converter/ and sigrok/")
    return folder


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """The environment for programs with a window: a virtual screen and a home of their own."""
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    home = tmp_path_factory.mktemp("home")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x900x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        display = f":{int(server.stdout.readline())}"
        yield os.environ | {"DISPLAY": display, "HOME": str(home), "XDG_RUNTIME_DIR": str(home)}
        server.terminate()
