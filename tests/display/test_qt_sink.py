# SPDX-License-Identifier: GPL-3.0-or-later
import importlib.util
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
hertz, dbfs = plain.spectrum()
assert np.array_equal(drawn[0], hertz)
# The window transforms more frames at once, and SciPy's float32 rounding may depend on how many.
assert np.abs(10 ** (drawn[1] / 20) - 10 ** (dbfs / 20)).max() < 2 * np.finfo("f4").eps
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


SCOPE = """
def scope_on(signal, count, **options):
    ref = sinecross.Reference(1000, 1, 700)
    sink = sinecross.qt_scope_sink_f(crossing_rate=1000, amplitude=1, bandwidth=700, **options)
    top.disconnect_all()
    top.connect(blocks.vector_source_f(sinecross.find_crossings(signal, ref, count)), sink)
    top.run()
    widget, text = shown(sink)
    sink._panel.refresh()
    return sink._panel.scope, text("levels"), widget
"""


def test_the_scope_draws_and_measures_the_rebuilt_curve(desktop):
    script = """
tone = lambda t: 0.5 * np.sin(500 * np.pi * t + np.pi / 4)  # four crossings to a period
scope, text, widget = scope_on(
    tone, 3000, trigger_level=0.25, trigger_slope="falling", trigger_position=0.2,
    time_per_div=1e-3, volts_per_div=0.5, show_crossings=True, unit="<V>",
)
times, volts = scope.curve.getOriginalDataset()
assert np.abs(volts - 0.5 * np.sin(500 * np.pi * times + 5 * np.pi / 6)).max() < 0.01
assert np.allclose(scope._plot.viewRange(), [[-2e-3, 8e-3], [-2, 2]])
assert "peak to peak 1 <V>, frequency 250 Hz; triggered" in text, text
at, values = scope._overlays[2].getOriginalDataset()
assert np.abs(np.interp(at, times, volts) - values)[1:-1].max() < 1e-3
assert "<V>" in scope._plot.getAxis("left").label.toPlainText()
widget.findChild(Qt.QComboBox, "cursors").setCurrentIndex(1)
until(lambda: "cursors 5 ms" in scope.readout.text())

pulse = lambda t: 0.8 * np.exp(-((t - 1) / 0.01) ** 2)
scope, text, _ = scope_on(pulse, 9000, mode="single", trigger_level=0.4, time_per_div=0.01)
assert "peak to peak 0.8" in text and text.endswith("triggered"), text
until(lambda: scope.readout.text().endswith("stopped"))
scope = scope_on(pulse, 9000, mode="normal", trigger_level=0.9)[0]
assert scope.curve.getOriginalDataset()[0] is None
text = scope_on(lambda t: 0.1 * t, 9000, time_per_div=0.5)[1]
assert text.endswith("peak to peak 0.5; rolling"), text
text = scope_on(lambda t: 0 * t, 900, time_per_div=0.01)[1]
assert text.endswith("peak to peak 0; not triggered"), text
"""
    python(PRELUDE + SCOPE + script, env=desktop)


def test_a_sink_that_is_dropped_does_not_crash(desktop):
    script = """
for make in [sinecross.qt_spectrum_sink_f, sinecross.qt_scope_sink_f] * 2:
    sink, top = make(), gr.top_block()
    top.connect(blocks.vector_source_f([0.5, 0, -0.5, 0] * 2000), sinecross.detector_ff(48e3), sink)
    window = shown(sink)[0]; top.run(); QtTest.QTest.qWait(150); window.close()
    del sink, top, window
    gc.collect(); QtTest.QTest.qWait(150)
"""
    python(PRELUDE + script, env=desktop)


READOUT = """
t = np.arange(48_000) / 48e3
signal = eval(sys.argv[1])
kind = "c" if np.iscomplexobj(signal) else "f"
sink = getattr(sinecross, "qt_scope_sink_" + kind)()
widget, _ = shown(sink)
detector = getattr(sinecross, "detector_" + 2 * kind)(48e3)
top.connect(getattr(blocks, "vector_source_" + kind)(signal), detector, sink); top.run()
readouts = lambda: [each.text() for each in widget.findChildren(Qt.QLabel) if "Mean" in each.text()]
until(lambda: any("frequency" in each for each in readouts()))
print(readouts()[0])
"""


@pytest.mark.parametrize(
    "signal",
    [
        "0.5 * np.sin(400 * np.pi * t) + np.random.default_rng(0).normal(0, 0.1, len(t))",
        "0.3 * np.sin(400 * np.pi * t) + 0.4 * np.sin(1200 * np.pi * t + 0.3)",
        "0.5 * np.exp(400j * np.pi * t)",
    ],
    ids=["noisy", "strong harmonic", "complex"],
)
def test_the_scope_finds_the_period(signal, desktop):
    readout = python(PRELUDE + READOUT, signal, env=desktop)
    assert float(readout.partition("frequency")[2].split()[0]) == pytest.approx(200, rel=0.02)


BURSTS = """
rate, length = float(sys.argv[1]), 200
rng = np.random.default_rng(0)
signal = rng.normal(0, 1e-3, (int(0.3 * rate), 2)) @ [1, 1j]
places = np.linspace(-0.4, 0.4, 12)
starts = rng.integers(1024, len(signal) - 2048, 12)
for start, place in zip(starts, places):
    signal[start : start + length] += 0.5 * np.exp(2j * np.pi * place * np.arange(length))
sink = sinecross.qt_spectrum_sink_c(average=50, waterfall=True)
widget, text = shown(sink)
widget.findChild(Qt.QCheckBox).setChecked(True)
top.connect(blocks.vector_source_c(signal), sinecross.detector_cc(rate), sink); top.run()
sink._panel.refresh()
hertz, held = sink._view.held.getOriginalDataset()
columns = np.searchsorted(hertz, places * rate)
rows = sink._view._rows[:, columns]
ago = 0.3 - starts / rate - 0.06 * (rows.argmax(axis=0) + 0.5)
print(json.dumps([held[columns].tolist(), rows.max(axis=0).tolist(), ago.tolist()]))
"""


@pytest.mark.parametrize("rate", [250e3, 2.4e6])
def test_every_burst_reaches_peak_hold_and_its_own_row(rate, desktop):
    held, highest, misplaced = json.loads(python(PRELUDE + BURSTS, rate, env=desktop))
    # 200 samples at -6 dBFS, of a window that sums to 0.36 times 1024.
    assert held == pytest.approx([-13] * 12, abs=2)
    assert highest == pytest.approx(held, abs=0.01)
    assert misplaced == pytest.approx([0] * 12, abs=0.07)


def test_a_zoom_outlives_the_settings_and_the_plot_has_the_room(desktop):
    script = """
source = blocks.vector_source_c(np.exp(2j * np.pi * np.arange(1024) / 8), True)
sink = sinecross.qt_spectrum_sink_c(center_freq=1e9)
widget, text = shown(sink)
widget.resize(900, 300)
top.connect(source, blocks.throttle(8, 1e5), sinecross.detector_cc(1e5), sink); top.start()
until(lambda: "Strongest: 1.00001250 GHz" in text("tone"))
assert sink._view.canvas.height() > 0.85 * widget.height()
plot = sink._view._plot
plot.setXRange(1e9 + 12e3, 1e9 + 13e3, padding=0)
widget.findChild(Qt.QComboBox, "FFT size").setCurrentText("256")
widget.findChild(Qt.QSpinBox, "Average").setValue(3)
sink.set_center_freq(2e9)
until(lambda: "Strongest: 2.0000125 GHz" in text("tone"))
assert np.allclose(np.array(plot.viewRange()[0]) - 2e9, [12e3, 13e3])
top.stop(); top.wait()
"""
    python(PRELUDE + script, env=desktop)


def test_the_plots_are_gone_before_pyqt_cleans_up_at_exit(desktop):
    """Hooks run in reverse order, so this one runs just before PyQt's."""
    hook = """
import atexit
from PyQt5 import QtCore
atexit.register(lambda: print([sip.isdeleted(each) for each in canvases]))
"""
    script = """
sinks = [sinecross.qt_spectrum_sink_c(waterfall=True), sinecross.qt_scope_sink_f()]
window = Qt.QWidget()
Qt.QVBoxLayout(window).addWidget(shown(sinks[0])[0])
canvases = [shown(sink)[0].findChild(Qt.QGraphicsView) for sink in sinks]
"""
    assert python(hook + PRELUDE + script, env=desktop).strip() == "[True, True]"


def test_the_scope_shows_crossings_or_says_why_not(desktop):
    script = """
slow = lambda t: 0.5 * np.sin(2 * np.pi * t)
scope = scope_on(slow, 9000, show_crossings=True)[0]
assert len(scope._overlays[2].getOriginalDataset()[0]) > 50
assert scope_on(slow, 9000, show_crossings=True, time_per_div=0.1)[1].startswith("Zoom in")
"""
    python(PRELUDE + SCOPE + script, env=desktop)


@pytest.mark.parametrize("typed", ["144.8", "144,8"])
def test_a_decimal_is_typed_alike_in_any_locale(typed, desktop):
    script = """
from gnuradio.sinecross._display.qt_widgets import DecimalBox
Qt.QLocale.setDefault(Qt.QLocale("de_DE"))
box = DecimalBox(6); box.setMaximum(1e6); box.selectAll()
QtTest.QTest.keyClicks(box, sys.argv[1] + "\\r")
print(box.value())
"""
    assert float(python(PRELUDE + script, typed, env=desktop)) == 144.8


@pytest.mark.skipif(not importlib.util.find_spec("PyQt6"), reason="needs PyQt6")
def test_the_sinks_take_the_qt_of_their_flowgraph(desktop):
    script = """
from PyQt6 import QtTest, QtWidgets
from gnuradio import blocks, gr, sinecross
app, window, top = QtWidgets.QApplication([]), QtWidgets.QWidget(), gr.top_block()
layout, detector = QtWidgets.QVBoxLayout(window), sinecross.detector_cc(48e3)
top.connect(blocks.vector_source_c([0.5, 0.5j, -0.5, -0.5j] * 2000), detector)
for sink in (sinecross.qt_spectrum_sink_c(waterfall=True), sinecross.qt_scope_sink_c()):
    layout.addWidget(sink.pyqwidget())
    top.connect(detector, sink)
window.show(); top.run(); QtTest.QTest.qWait(300)
print(*(each.text() for each in window.findChildren(QtWidgets.QLabel)), flush=True)
"""
    shown = python(script, env=desktop | {"QT_QPA_PLATFORM": "offscreen"})
    assert "Strongest: 12.00 kHz" in shown
    assert "frequency 12 kHz" in shown
