# SPDX-License-Identifier: GPL-3.0-or-later
"""The child process: a radio or a comparator, and the sinks."""

import contextlib
import math
import os
import threading
import time
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from gnuradio import gr

from .._blocks.spectrum_sink import spectrum_sink_c, spectrum_sink_f
from .._display.qt_spectrum_sink import qt_spectrum_sink_c, qt_spectrum_sink_f
from .._files import ending
from .._item_types import COMPLEX, REAL
from .._method.tone.figures import Tone
from .clock import DeliveryWatch
from .comparator import Comparator
from .health import Health, is_mostly_missing, of_edges, of_radio
from .logger import RowLogger
from .radio import Radio
from .recorder import LiveRecorder
from .settings import LiveSettings, RadioSource

BEAT_S = 0.05
CONNECTING, CONNECTED = 1, 2


@dataclass(frozen=True)
class Status:
    facts: dict[str, Any] = field(default_factory=dict)  # what the source has to report
    tone: Tone = Tone()
    written: tuple[str, ...] = ()
    ended: bool = False  # the flowgraph has run out
    closed: bool = False  # the window was closed, or the session has had enough
    error: str = ""
    health: Health = Health()
    notices: tuple[str, ...] = ()

    @property
    def samples(self) -> int:
        return self.facts.get("samples", 0)


class Session:
    """Sends its parent CONNECTING and CONNECTED, and once it runs, a Status every beat.

    Any message from the parent asks it to end.
    """

    def __init__(self, chosen: LiveSettings, parent: Connection) -> None:
        self._parent, source = parent, chosen.source
        self._application = _qt_application() if chosen.gui else None
        self._flowgraph = gr.top_block()
        self._head: Radio | Comparator
        board = None
        if isinstance(source, RadioSource):
            self._head = Radio(source, chosen.duration, chosen.gui, lambda: parent.send(CONNECTING))
            self._watch = DeliveryWatch(self._head.rate)
            self._flowgraph.connect(self._head.samples, *self._head.level.chain)
            items, window, average = COMPLEX, "blackman-harris", 64
        else:
            parent.send(CONNECTING)
            self._head = board = Comparator(source, chosen.duration, chosen.gui)
            items, window, average = REAL, "kaiser", 16
        parent.send(CONNECTED)

        settings = {"half_width": chosen.half_width, "formula": chosen.formula}
        plain = spectrum_sink_c if items.is_complex else spectrum_sink_f
        shown = qt_spectrum_sink_c if items.is_complex else qt_spectrum_sink_f
        make: Any = partial(shown, waterfall=True, **self._views()) if chosen.gui else plain
        self._display = make(
            chosen.fft_size,
            window,
            average=average,
            center_freq=self._head.frequency or 0,
            **settings,
        )
        self._recorder = LiveRecorder(items, chosen.sample_type, self._head.frequency, board)
        self._flowgraph.connect(*self._head.chain, self._display)
        self._flowgraph.connect(self._head.chain[-1], self._recorder.sink)
        self._sinks = [self._recorder.sink]
        self._logger = None
        if board and chosen.log:
            self._logger = RowLogger(chosen.log, chosen, board.converter.ref, board.clock)
            self._flowgraph.connect(board.chain[-1], *self._logger.chain)
            self._sinks.append(self._logger.sink)
        self._record(chosen.record)
        if self._application:
            self._window = self._show(chosen, average)
        self._ended = threading.Event()
        self._closed = threading.Event()

    def _views(self) -> dict[str, Any]:
        if isinstance(self._head, Radio):
            return {"waveform": True}
        return {"waveform": True, "unit": "V" if self._head.converter.in_volts else ""}

    def _show(self, chosen: LiveSettings, average: int) -> Any:
        from .._display.live_window import LiveWindow, Tuner

        tuner = None
        if isinstance(radio := self._head, Radio) and isinstance(chosen.source, RadioSource):
            self._display._prefer_spectrum()
            tuner = Tuner(
                radio.frequency or 0,
                chosen.source.gains.get(""),
                lambda hertz: self._tune(radio, hertz),
                lambda gain: radio.tuner.set_gains({} if gain is None else {"": gain}),
                chosen.source.timer_step,
                radio.model.set_timer_step,
                radio.detector.crossing_rate(),
            )
        title = f"sinecross live: {chosen.source.name}"
        window = LiveWindow(title, self._display, average, tuner, self._record, chosen.record)
        window.show()
        return window

    def _tune(self, radio: Radio, hertz: float) -> float:
        radio.tuner.tune(hertz)
        self._recorder.retune(radio.frequency, radio.settled_sample())
        tuned = radio.frequency or 0
        self._display.set_center_freq(tuned)
        return tuned

    def _record(self, path: Path | None) -> None:
        self._recorder.stop()
        if path:
            self._recorder.start(path)

    def run(self) -> None:
        """Report to the parent until that closes the connection."""
        self._flowgraph.start()
        threading.Thread(target=self._await_end, daemon=True).start()
        reporter = threading.Thread(target=self._report, daemon=True)
        reporter.start()
        if self._application:
            self._application.exec()
            self._closed.set()
        reporter.join()

    def _await_end(self) -> None:
        self._flowgraph.wait()
        self._recorder.stop()
        if self._logger and not self._logger.sink.error():
            with contextlib.suppress(OSError):  # these last rows hold no values
                self._logger.finish()
        self._ended.set()

    def _radio_facts(self, radio: Radio) -> dict[str, Any]:
        samples = radio.detector.nitems_read(0)
        if (loss := self._watch.note(time.monotonic(), samples)) and radio.keeps_time:
            index = round(loss.at_sample * radio.detector.crossing_rate() / radio.rate)
            self._recorder.note_loss(index, loss.seconds)
        return radio.level.facts() | {
            "samples": samples,
            "rate": radio.rate,
            "keeps_time": radio.keeps_time,
            "missing": radio.detector.missing_count(),
            "frequency": radio.frequency,
            "delivered_rate": self._watch.delivered_rate(),
            "lost_samples": round(self._watch.lost_seconds * radio.rate * radio.keeps_time),
        }

    def _report(self) -> None:
        with contextlib.suppress(EOFError, ConnectionError):
            self._send_beats()
        # Files are valid at every moment, and a radio's driver may hang if it is asked to stop.
        self._recorder.stop()
        os._exit(0)

    def _send_beats(self) -> None:
        while True:
            ended = self._ended.is_set()  # read first, so that the counts are final
            head, recorder = self._head, self._recorder
            if isinstance(head, Comparator):
                self._display._periodogram.clock_ratio = head.clock.ratio
            tone = self._display.tone()
            if isinstance(head, Radio):
                facts, error = self._radio_facts(head), ""
                health = of_radio(facts, "" if self._application else tone.place(), ended)
            else:
                facts, error = head.facts(ended), head.source.error()
                health = of_edges(facts, ended)
                if is_mostly_missing(facts):
                    tone = Tone(tone.frequency, tone.level_dbfs)
                    facts["estimated_sinad_db"] = math.nan
            if self._application:
                self._window.tell(health.status, health.alarm, head.notices, recorder.extent())
            if self._parent.poll(0) and self._parent.recv():
                ending.request()
            closed = self._closed.is_set() or ending.is_due(0)
            error = error or "".join(sink.error() for sink in self._sinks)
            self._parent.send(
                Status(
                    facts,
                    tone,
                    tuple(recorder.written),
                    ended,
                    closed,
                    error,
                    health,
                    tuple(head.notices),
                )
            )
            time.sleep(BEAT_S)


def _qt_application() -> Any:
    try:
        from .._display.qt_widgets import application

        return application()
    except (ImportError, RuntimeError) as problem:
        raise ValueError(f"cannot open a window ({problem}); use --no-gui") from None
