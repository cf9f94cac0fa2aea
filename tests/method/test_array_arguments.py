# SPDX-License-Identifier: GPL-3.0-or-later
"""Python as one uses it in a notebook."""

import inspect
import pickle

import numpy as np
import pytest

from gnuradio import blocks, sinecross
from support.command import call
from support.flow import run_blocks

REF = sinecross.Reference(1000, 1, 500)


def tone(t):
    return 0.5 * np.sin(440 * t)


def test_signatures_fit_on_a_screen():
    functions = filter(inspect.isfunction, (getattr(sinecross, name) for name in sinecross.__all__))
    assert max(len(str(inspect.signature(each))) for each in functions) < 600


def test_a_plan_prints_as_the_command_does():
    said = call("plan", "--bandwidth", "20k", "--enob", 14).stdout
    assert f"{sinecross.plan(20e3, enob=14)}\n" == said


def test_samples_in_place_of_a_function_are_told_what_to_use():
    with pytest.raises(TypeError, match="detector_ff"):
        sinecross.find_crossings(np.zeros(99), REF, 99)


def test_masked_values_are_missing_or_refused():
    offsets, times = sinecross.find_crossings(tone, REF, 2000), np.linspace(0.5, 1.5, 1001)
    offsets[1000] = -0.4
    masked = np.ma.masked_equal(offsets, -0.4)
    assert np.abs(sinecross.reconstruct(masked, REF, times) - tone(times)).max() < 1e-6
    with pytest.raises(ValueError, match="masked"):
        sinecross.from_edges(masked, REF)


def test_an_exception_survives_pickling():
    with pytest.raises(ValueError, match="crossing rate") as caught:
        sinecross.from_edges(np.arange(3000) * 1.3e-3, REF)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_file_whose_reference_changes_is_not_read_as_one_array():
    source = blocks.vector_source_f(np.r_[np.full(999, 0.01), np.ones(999)])
    run_blocks(source, sinecross.detector_ff(1, amplitude=0), sinecross.file_sink_f("kept"))
    with pytest.raises(ValueError, match="reference changes"):
        sinecross.read_crossings("kept")


@pytest.mark.parametrize("gain_error", [0.4, 9, -0.9])
def test_what_the_model_writes_of_silence_the_interpolator_takes(gain_error):
    chain = (
        sinecross.detector_ff(1, amplitude=0),
        sinecross.converter_model_ff(gain_error=gain_error),
    )
    run_blocks(
        blocks.vector_source_f([0] * 999),
        *chain,
        sinecross.interpolator_ff(),
        sink := blocks.vector_sink_f(),
    )
    assert list(sink.data()) == [0] * 999


@pytest.mark.parametrize(
    ("amplitude", "step", "said"), [(2, 0.9, "crossings are lost"), (0, 1e-3, "automatic")]
)
def test_the_model_says_what_spoils_a_study(amplitude, step, said, capfd):
    source = blocks.vector_source_f(np.linspace(0, 1, 9999) * np.cos(np.arange(9999)))
    chain = sinecross.detector_ff(1, amplitude=amplitude), sinecross.converter_model_ff(step)
    run_blocks(source, *chain, blocks.null_sink(4))
    assert said in capfd.readouterr().err
