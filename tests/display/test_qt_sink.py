# SPDX-License-Identifier: GPL-3.0-or-later
import json

import pytest

from support.command import python

PRELUDE = """
import gc, json, sys, threading, time
import numpy as np, pmt
from PyQt5 import Qt, QtTest, sip
from gnuradio import blocks, gr, sinecross

app = Qt.QApplication([])
top = gr.top_block()

def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        app.processEvents()
        time.sleep(0.005)

def shown(sink):
    widget = sip.wrapinstance(sink.qwidget(), Qt.QWidget)
    widget.resize(900, 800); widget.show()
    return widget, lambda name: widget.findChild(Qt.QLabel, "sinecross_" + name).text()
"""

SAME_NUMBERS = """
kind, window = sys.argv[1:]
signal = 0.25 + np.exp(2j * np.pi * np.arange(3000) / 8)
signal += np.random.default_rng(0).normal(0, 1e-3, 3000)
tags = [gr.tag_utils.python_to_tag((0, pmt.intern("rx_freq"), pmt.from_double(1e6), pmt.PMT_F))]
signal = signal if kind == "c" else signal.real
source = getattr(blocks, "vector_source_" + kind)(signal, False, 1, tags)
detector = getattr(sinecross, "detector_" + 2 * kind)(1e5, amplitude=0)
sink = getattr(sinecross, "qt_spectrum_sink_" + kind)(window=window, average=4, waterfall=True)
plain = getattr(sinecross, "spectrum_sink_" + kind)(window=window, average=4)
widget, text = shown(sink)
top.connect(source, detector, sink); top.connect(detector, plain); top.run()
until(lambda: "SINAD" in text("tone"))
drawn = sink._panel.plots.trace.getOriginalDataset()
assert all(map(np.array_equal, drawn, plain.spectrum()))
print(json.dumps([np.interp(hertz, *drawn) for hertz in (1e6, 1e6 + 12_500)]))
"""


@pytest.mark.parametrize(("kind", "window"), [("f", "kaiser"), ("c", "hann"), ("c", "flattop")])
def test_the_window_draws_the_numbers_of_spectrum(kind, window, desktop):
    levels = json.loads(python(PRELUDE + SAME_NUMBERS, kind, window, env=desktop))
    assert levels == pytest.approx([-12.04, 0], abs=0.02)


def test_clicks_messages_peak_hold_and_alarms(desktop):
    script = """
source = blocks.vector_source_c(np.exp(2j * np.pi * np.arange(1024) / 8), True)
gain, detector = blocks.multiply_const_cc(1), sinecross.detector_cc(1e5)
model, sink = sinecross.converter_model_cc(), sinecross.qt_spectrum_sink_c()
heard = blocks.message_debug()
widget, text = shown(sink)
top.connect(source, blocks.throttle(8, 1e5), gain, detector, model, sink)
top.msg_connect(sink, "freq", heard, "store"); top.msg_connect(sink, "freq", sink, "freq")
top.start()
meddler = threading.Thread(target=lambda: [sink.set_y_axis(-n - 1, 5) for n in range(140)])
meddler.start()
until(lambda: text("status") == "No overload" and not meddler.is_alive())

widget.findChild(Qt.QCheckBox).setChecked(True)
gain.set_k(0.01)
until(lambda: "-40.0 dBFS" in text("tone"))
plots = sink._panel.plots
assert plots.held.getOriginalDataset()[1].max() > -0.1

view = plots.canvas.viewport()
place = plots.canvas.mapFromScene(plots._plot.getViewBox().mapViewToScene(Qt.QPointF(12_500, -50)))
QtTest.QTest.mouseMove(view, place)
until(lambda: "12." in text("cursor"))
QtTest.QTest.mouseClick(view, Qt.Qt.LeftButton, pos=place)
QtTest.QTest.mouseDClick(view, Qt.Qt.LeftButton, pos=place)
QtTest.QTest.mouseRelease(view, Qt.Qt.LeftButton, pos=place)
until(heard.num_messages)
key, hertz = pmt.to_python(heard.get_message(0))
assert key == "freq" and abs(hertz - 12_500) < 200
until(lambda: list(sink.spectrum()[0][:1]) == [hertz - 50_000])

del sink, plots
gc.collect()
model.set_miss_probability(0.01)
until(lambda: text("status").startswith("MISSED EDGES"))
model.set_miss_probability(0); detector.set_amplitude(0.005)
until(lambda: text("status").startswith("OVERLOAD"))
top.stop(); top.wait()
print("done")
"""
    assert python(PRELUDE + script, env=desktop).endswith("done\n")


def test_peak_hold_forgets_samples_that_were_on_their_way_at_a_retune(desktop):
    script = """
from gnuradio.sinecross._display import qt_spectrum
qt_spectrum.RETUNE_S = 1000  # the test says when it is over
source = blocks.vector_source_c(np.exp(2j * np.pi * np.arange(1024) / 8), True)
gain, sink = blocks.multiply_const_cc(1), sinecross.qt_spectrum_sink_c()
widget, text = shown(sink)
top.connect(source, blocks.throttle(8, 1e6), gain, sinecross.detector_cc(1e6), sink); top.start()
widget.findChild(Qt.QCheckBox).setChecked(True)

def held():
    hertz, dbfs = sink._panel.plots.held.getOriginalDataset()
    return (hertz[0], dbfs.max()) if hertz is not None and len(hertz) else (None, None)

until(lambda: held()[0] == -5e5)
sink.set_center_freq(1e6)
until(lambda: list(sink.spectrum()[0][:1]) == [5e5])
assert sink.spectrum()[1].max() > -0.1  # the old station, at a false frequency
gain.set_k(0.01)
until(lambda: "-40.0 dBFS" in text("tone"))
qt_spectrum.RETUNE_S = 0
until(lambda: held()[0] == 5e5)
print(held()[1])
top.stop(); top.wait()
"""
    assert float(python(PRELUDE + script, env=desktop)) == pytest.approx(-40, abs=0.1)


def test_samples_in_place_of_crossings_are_named(desktop):
    script = """
sink = sinecross.qt_spectrum_sink_f()
widget, text = shown(sink)
top.connect(blocks.vector_source_f([0.1] * 99), sink); top.run()
until(lambda: "Stopped" in text("status"))
print(text("status"), sink.error())
"""
    assert python(PRELUDE + script, env=desktop).count("samples, not crossings") >= 2


def test_the_waveform_stands_still_and_the_view_can_be_undone(desktop):
    script = """
source = blocks.vector_source_f(0.25 + 0.5 * np.sin(2 * np.pi * np.arange(1024) / 64 + 1), True)
sink = sinecross.qt_spectrum_sink_f(waveform=True, waterfall=True, unit="V")
model = sinecross.converter_model_ff()
widget, text = shown(sink)
top.connect(source, blocks.throttle(4, 64e3), sinecross.detector_ff(64e3), model, sink); top.start()
until(lambda: "Mean 250 mV, AC RMS 353.6 mV" in text("levels"))
times, volts = sink._panel.scope.curve.getOriginalDataset()
assert np.abs(volts - 0.25 - 0.5 * np.sin(2e3 * np.pi * times)).max() < 2e-3
model.set_miss_probability(0.3)
until(lambda: sink._panel.scope.shade.getOriginalDataset()[1].max() > 0.75)

def click(name):
    widget.findChild(Qt.QPushButton, name).click()

plot = sink._panel.plots._plot
plot.setRange(xRange=(1, 2), yRange=(3, 4)); click("Reset zoom")
assert plot.viewRange() == [[0, 32e3], [-140, 10]]
widget.findChild(Qt.QSpinBox, "Lowest level").setValue(-60)
until(lambda: list(sink._panel.plots._image.getLevels()) == [-60, 10])
click("Pause"); frozen = sink._panel.plots.trace.getOriginalDataset()[1]
until(lambda: not np.array_equal(sink.spectrum()[1], frozen)); sink._panel.refresh()
assert np.array_equal(sink._panel.plots.trace.getOriginalDataset()[1], frozen)
Qt.QFileDialog.getSaveFileName = lambda *_: ("saved.png", ""); click("Save picture")
assert Qt.QImage("saved.png").width() == 900
top.stop(); top.wait()
"""
    python(PRELUDE + script, env=desktop)
