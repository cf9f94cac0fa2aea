# SPDX-License-Identifier: GPL-3.0-or-later
import json

import pytest

from support.command import python

# The stock sink's plot cannot be read from Python, so the trace is found in a screenshot.
SCRIPT = """
import gc, json, sys, threading, time
import numpy as np
from PyQt5 import Qt, sip
from gnuradio import blocks, gr, sinecross

kind, window = sys.argv[1:]
app = Qt.QApplication([])
tone = np.exp(2j * np.pi * np.arange(1024) / 8)
source = getattr(blocks, "vector_source_" + kind)(tone if kind == "c" else tone.real, True)
detector = getattr(sinecross, "detector_" + 2 * kind)(1e5)
sink = getattr(sinecross, "qt_spectrum_sink_" + kind)(window=window, waterfall=True)
widget = sip.wrapinstance(sink.qwidget(), Qt.QWidget)
top = gr.top_block()
top.connect(source, blocks.throttle(8 if kind == "c" else 4, 1e5), detector, sink)
setters = sink.set_center_freq, sink.set_average, sink.set_y_axis, sink.set_half_width

def spin(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        app.processEvents()
        time.sleep(0.005)

def meddle():
    for step in range(3000):
        setters[0](step); setters[1](1); setters[2](-step - 1, 5); setters[3](12 + step % 3)
    setters[2](-3, 3)

widget.resize(900, 800); widget.show(); top.start()
thread = threading.Thread(target=meddle); thread.start()
while thread.is_alive():
    spin(0.01)
del sink, setters
gc.collect()
spin(1.5)

children = widget.findChildren(Qt.QWidget)
canvas = next(w for w in children if w.metaObject().className() == "QwtPlotCanvas")
image = canvas.grab().toImage().convertToFormat(Qt.QImage.Format_RGB32)
pixels = np.frombuffer(image.bits().asstring(image.byteCount()), np.uint8)
pixels = pixels.reshape(image.height(), -1, 4)
rows, columns = np.nonzero((pixels[..., 0] > 200) & (pixels[..., 1] < 120) & (pixels[..., 2] < 120))
status = widget.findChild(Qt.QLabel, "sinecross_status")
calm = status.text()
detector.set_amplitude(0.5)
deadline = time.monotonic() + 30
while "OVERLOAD" not in status.text() and time.monotonic() < deadline:
    spin(0.05)
top.stop(); top.wait()
print(json.dumps({
    "dbfs": 3 - 6 * rows.min() / image.height(), "across": columns.mean() / image.width(),
    "calm": calm, "alarm": status.text(),
}))
"""


@pytest.mark.parametrize(
    ("kind", "window", "across"),
    [("f", "blackman-harris", 0.25), ("c", "hann", 0.625), ("c", "flattop", 0.625)],
)
def test_a_full_scale_tone_is_drawn_at_0_dbfs_and_overload_shows(kind, window, across, desktop):
    seen = json.loads(python(SCRIPT, kind, window, env=desktop))
    assert seen["dbfs"] == pytest.approx(0, abs=0.1)
    assert seen["across"] == pytest.approx(across, abs=0.01)
    assert seen["calm"] == "No overload"
    assert seen["alarm"].startswith("OVERLOAD")
