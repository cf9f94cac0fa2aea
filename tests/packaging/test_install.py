# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds from a clone and installs. System folders are overlays in a private mount namespace,
so the machine itself is never changed."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support.command import CHECKOUT

HERE = Path(__file__).parent
USE = f"bash '{HERE}/use_install.sh' {{}}/share/gnuradio/examples/sinecross program"
# An overlay's upper layer cannot lie on every file system, but it can on a tmpfs.
OVERLAYS = """
mkdir layers; mount -t tmpfs layers layers
for folder in usr etc var; do
    mkdir layers/$folder layers/$folder.work
    mount -t overlay overlay /$folder \
        -o lowerdir=/$folder,upperdir=$PWD/layers/$folder,workdir=$PWD/layers/$folder.work
done
"""

# How to reach PyPI, and a compiler cache.
KEPT = re.compile("PIP_|CCACHE_|CMAKE_CXX_COMPILER_LAUNCHER|https?_proxy|SSL_CERT", re.IGNORECASE)

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]


def shell(script, isolated=False, check=True):
    """With a bare environment."""
    command = ["unshare", "--mount"] * isolated + ["bash", "-ec", OVERLAYS * isolated + script]
    bare = {"PATH": "/usr/local/bin:/usr/bin:/usr/sbin:/bin", "HOME": os.getcwd()}
    bare |= {name: value for name, value in os.environ.items() if KEPT.match(name)}
    done = subprocess.run(
        command, env=bare, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert not check or done.returncode == 0, done.stdout
    return done


def assert_usable(output, prefix):
    assert f"imported {prefix}/lib/python3" in output
    assert re.search(r"largest error +-1\d\d", output)
    assert Path("sinecross_bpsk.py").exists()
    assert "round_trip: 100 0.25000" in output


@pytest.fixture(autouse=True)
def manuals_program(in_own_folder):
    page = (CHECKOUT / "docs" / "install.md").read_text()
    Path("program").mkdir()
    for language, name in (("cpp", "main.cc"), ("cmake", "CMakeLists.txt")):
        Path("program", name).write_text(re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1])


@pytest.fixture
def isolation():
    probe = shell("true", isolated=True, check=False)
    shutil.rmtree("layers", ignore_errors=True)
    if probe.returncode:
        pytest.skip(f"needs root and overlay mounts: {probe.stdout.strip()}")


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A built clone of the working tree. Each test configures it for its own prefix."""
    folder = tmp_path_factory.mktemp("packaging")
    ignored = shutil.ignore_patterns(".git", ".build", "build", "__pycache__")
    shutil.copytree(CHECKOUT, folder / "origin", ignore=ignored)
    shell(f"""
        cd '{folder}/origin'
        git init -q; git add .; git -c user.name=test -c user.email=test@localhost commit -qm test
        git clone -q 'file://{folder}/origin' '../the clone'
        cd '../the clone'; cmake -B build; cmake --build build -j "$(nproc)"
    """)
    return folder / "the clone"


def without_checkout(clone, script):
    return f"""
        mv '{clone}' '{clone}.away'; trap "mv '{clone}.away' '{clone}'" EXIT
        {script}
        mv '{clone}.away' '{clone}'; trap - EXIT
    """


def configure(clone, prefix):
    build = f"'{clone}/build'"
    return f"cmake {build} -DCMAKE_INSTALL_PREFIX='{prefix}'; cmake --build {build}\n"


def test_a_system_install_needs_no_variables_and_uninstalls_cleanly(clone, isolation):
    script = f"""
        {configure(clone, "/usr/local")}
        find /usr/local | sort > before
        cmake --install '{clone}/build'
        {without_checkout(clone, USE.format("/usr/local"))}
        cmake --build '{clone}/build' --target uninstall
        find /usr/local | sort | diff before -
    """
    output = shell(script, isolated=True).stdout
    assert_usable(output, "/usr/local")
    assert "export" not in output


def test_a_private_prefix_works_with_the_printed_variables(clone):
    prefix = Path("private").resolve()
    script = f"""
        {configure(clone, prefix)}
        cmake --install '{clone}/build' | grep ^export > variables
        . ./variables
        {without_checkout(clone, USE.format(prefix))}
        find private -name '_native.pyi' -o -name py.typed | wc -l > stubs
        cmake --build '{clone}/build' --target uninstall
    """
    assert_usable(shell(script).stdout, prefix)
    assert int(Path("stubs").read_text()) == 2
    assert not prefix.exists()


def test_the_debian_package(clone, isolation):
    shell(f"'{clone}/run' deb")
    (package,) = Path().glob("gr-sinecross_*.deb")
    depends = shell(f"dpkg-deb -f {package} Depends").stdout
    for name in ("gnuradio", "libgnuradio-runtime", "libhwy1", "python3-scipy", "python3-tqdm"):
        assert name in depends
    script = f"""
        dpkg -i {package}
        {without_checkout(clone, USE.format("/usr"))}
        dpkg --purge gr-sinecross
        find layers/usr -ipath '*sinecross*' > left
    """
    assert_usable(shell(script, isolated=True).stdout, "/usr")
    assert Path("left").read_text() == ""


def refused_configuration(option):
    done = shell(f"cmake -S '{CHECKOUT}' -B build {option}", check=False)
    assert done.returncode != 0
    return " ".join(done.stdout.split())


def test_the_wrong_python_is_caught_with_the_remedy():
    shell("/usr/bin/python3 -m venv --without-pip other")
    message = refused_configuration("-DPYTHON_EXECUTABLE=$PWD/other/bin/python")
    assert "cannot import gnuradio" in message
    assert "-DPYTHON_EXECUTABLE=/usr/bin/python3" in message


def test_the_wrong_pybind11_is_caught_with_the_remedy():
    Path("pybind11Config.cmake").write_text("set(pybind11_VERSION 9.1.0)\n")
    message = refused_configuration("-Dpybind11_DIR=$PWD")
    assert "Found pybind11 9.1.0" in message
    assert "-Dpybind11_DIR=/usr/lib/cmake/pybind11" in message


def test_pip_builds_a_wheel_from_git(clone):
    output = shell(f"""
        /usr/bin/python3 -m venv --system-site-packages env; . env/bin/activate
        pip wheel --no-deps 'git+file://{clone.parent}/origin'
        pip install --no-index gr_sinecross-*.whl
        python -c 'from gnuradio import sinecross; print("imported", sinecross.__file__)'
        sinecross demo
        export GRC_BLOCKS_PATH=$VIRTUAL_ENV/share/gnuradio/grc/blocks
        python /usr/bin/grcc -o . env/share/gnuradio/examples/sinecross/bpsk.grc
        ls env/share/gnuradio/manifests/sinecross
        pip uninstall -y gr-sinecross
        find env -type f -ipath '*sinecross*' > left
    """).stdout
    assert f"imported {Path('env').resolve()}/lib/python3" in output
    assert re.search(r"largest error +-1\d\d", output)
    assert re.search(r"MANIFEST-[0-9.]+yml", output)
    assert Path("sinecross_bpsk.py").exists()
    assert Path("left").read_text() == ""


def test_pip_without_gnu_radio_gives_the_remedy(clone):
    script = f"/usr/bin/python3 -m venv env; env/bin/pip install --no-deps '{clone.parent}/origin'"
    done = shell(script, check=False)
    assert done.returncode != 0
    assert "venv --system-site-packages" in " ".join(done.stdout.split())
