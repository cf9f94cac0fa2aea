# SPDX-License-Identifier: GPL-3.0-or-later
"""The Kalman filter, the phase lock and the reference models, called directly by check.cc."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from gnuradio.sinecross import _native
from support.command import CHECKOUT


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    library = next(Path(_native.__file__).parents[3].glob("lib*/libgnuradio-sinecross.so"))
    program = tmp_path_factory.mktemp("kernels") / "check"
    folders = [
        CHECKOUT / "lib",
        Path(sys.base_prefix, "include"),
        Path(sys.base_prefix, "include/eigen3"),
    ]
    subprocess.run(
        [
            os.environ.get("CXX", "g++"),
            "-std=c++17",
            *(f"-I{each}" for each in folders),
            Path(__file__).with_name("check.cc"),
            library,
            "-lhwy",
            f"-Wl,-rpath,{library.parent}",
            "-o",
            program,
        ],
        check=True,
    )
    lines = subprocess.run(
        [program], check=True, capture_output=True, text=True
    ).stdout.splitlines()
    return {name: float(value) for name, value in map(str.split, lines)}


def test_the_kalman_filter_is_the_textbooks(found):
    assert found["kalman_change_error"] < 1e-8
    assert found["kalman_sigma_error"] < 1e-6


def test_it_learns_nothing_of_what_is_unobservable(found):
    assert found["kalman_unobservable_sigma"] > 0.9


def test_the_phase_lock_follows_a_drifting_clock_and_drops_misfits(found):
    assert found["phase_error"] < 2e-6  # two ticks
    assert not found["follows_misfits"]


@pytest.mark.parametrize("name", _native.circuit_names())
def test_a_circuits_jacobian_is_its_derivative(name, found):
    assert found[f"jacobian_error_{name}"] < 1e-8
