"""The running monitor: its threads, and how they start and stop."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

from config.errors import InputError
from config.settings import Settings
from drivers.source import Event, Item, Source, StreamInfo, Vital, VitalsSource
from drivers.stream_clock import StreamClock
from monitor.alarms.types import Alarm, AlarmKind, LogEntry
from monitor.live.intake import Intake
from monitor.live.ring_buffer import RingBuffer
from monitor.live.state import ContinuedCase, MonitorState
from monitor.live.watchdog import ENDED, FAILED, OVERDUE_S
from monitor.outputs.sink import Outbox, Sink
from monitor.pipeline import Pipeline, check_stream, warm_up
from monitor.pipeline.batching import join_chunks
from monitor.reading import Reading
from recordings.case.recorder import Recorder

_WATCH_S = 0.25
_OUTPUT_GRACE_S = 10
_JOIN_S = 3.0
_MAX_EVENT_CHARACTERS = 1000

Publication = tuple[Reading, Sequence[Alarm]]


class Monitor(MonitorState):
    """Runs within a `with` block, whose end raises any failure of its threads.

    It opens and closes the source and closes the recorder; `vitals` and `sinks` are the caller's.

    A `live` source is never kept waiting: what analysis cannot take becomes a gap. Any other is
    held back instead. `on_readings` gets every reading, on the DSP thread, and may block only if
    the source is not live; `on_log` must never block. `details` and `matrices` are the pipeline's.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        *,
        live: bool = True,
        vitals: Sequence[VitalsSource] = (),
        sinks: Sequence[Sink] = (),
        recorder: Recorder | None = None,
        past: ContinuedCase | None = None,
        duration_s: float | None = None,
        details: bool = True,
        matrices: bool = True,
        on_readings: Callable[[Sequence[Reading]], None] | None = None,
        on_log: Callable[[LogEntry], None] | None = None,
        ring: RingBuffer | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(
            settings,
            live=live,
            recorder=recorder,
            past=past or ContinuedCase(),
            on_log=on_log,
            clock=clock,
        )
        self.failure: Exception | None = None
        self.stopped = False
        """`stop` has been called."""
        self.described = False
        """The source has named channels that the settings can use."""
        self._source, self._vitals, self._sinks = source, vitals, sinks
        self._duration_s = duration_s
        self._on_readings = on_readings
        self._ring = ring or RingBuffer()
        self._intake = Intake(
            self._ring,
            recorder,
            start_s=self._start_s,
            duration_s=duration_s,
            live=live,
            clock=clock,
        )
        self._pipeline = Pipeline(
            settings, start_s=self._start_s, details=details, matrices=matrices
        )
        self._outboxes: list[Outbox[Publication]] = []
        self._finished = threading.Event()
        self._leaving = threading.Event()
        self._cleanup = ExitStack()

    @property
    def case_path(self) -> Path | None:
        return self._recorder.writer.path if self._recorder else None

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    @property
    def closing(self) -> bool:
        if self.stopped or isinstance(self.failure, InputError):
            return True
        return self.finished and self._duration_s is not None

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until the last reading is out, and say whether it is."""
        return self._finished.wait(timeout_s)

    def stop(self) -> None:
        """Ask for the end. It takes no lock, so a signal handler may call it."""
        self.stopped = True

    def add_event(self, text: str, *, kind: str = "note") -> None:
        """Mark the present moment."""
        self._intake.put([Event(text[:_MAX_EVENT_CHARACTERS], kind)])

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            if self._recorder is not None:
                cleanup.callback(self._recorder.close)
            for sink in self._sinks:
                outbox = Outbox(partial(_publish, sink), name="output", limit=600)
                cleanup.callback(outbox.close, _JOIN_S)
                self._outboxes.append(outbox)
            jobs = {"watchdog": self._watch, "dsp": self._analyse, "reader": self._read}
            for number, vitals in enumerate(self._vitals):
                jobs[f"vitals {number}"] = partial(self._read_vitals, vitals)
            for name, job in jobs.items():
                thread = threading.Thread(target=self._guard, args=[job], name=name, daemon=True)
                thread.start()
                cleanup.callback(thread.join, _JOIN_S)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._intake.close()
        self._leaving.set()
        self._cleanup.close()
        if self.failure is not None and kind is None:
            raise self.failure

    def _guard(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:  # noqa: BLE001 - a thread's boundary
            with self._lock:
                self.failure = self.failure or error
                if not isinstance(error, InputError):
                    self._alarms.set_fault(AlarmKind.ANALYSIS_STALLED, "the monitor has failed")
            self._intake.close()
            if job == self._analyse:
                self._finished.set()

    def _read(self) -> None:
        try:
            info = self._source.open()
            self._receive([] if info is None else [info])
            while not (self._intake.closed or self.stopped):
                self._intake.wait_for_demand()
                self._receive(self._source.read())
        except EOFError:
            pass
        finally:
            self._source.close()
        self._intake.close()

    def _receive(self, items: Sequence[Item]) -> None:
        for item in items:
            if isinstance(item, StreamInfo) and not self.described:
                check_stream(self.settings, item)
                self.described = True
            # A patient monitor's values must not alternate with a simulator's.
            if not (self._vitals and isinstance(item, Vital)):
                self._intake.put([item])

    def _read_vitals(self, vitals: VitalsSource) -> None:
        while not self._intake.closed:
            self._intake.put(vitals.read())

    def _analyse(self) -> None:
        warm_up(self.settings)
        self._freshness.ready(self._clock())
        stream = StreamClock(self._start_s)
        while batch := self._ring.take():
            self._freshness.working(self._clock(), arrived=batch.arrived)
            readings: list[Reading] = []
            for item in join_chunks(batch.items, stream):
                for reading in self._pipeline.push(item):
                    alarms = self._show_reading(reading, arrived=batch.arrived)
                    if self._objection(self._clock()) is None:
                        self._send(reading, alarms)
                    readings.append(reading)
                self._show_item(item)
            self._freshness.idle()
            if readings and self._on_readings is not None:
                self._on_readings(readings)
        self._finished.set()

    def _send(self, reading: Reading, alarms: Sequence[Alarm]) -> None:
        for outbox in self._outboxes:
            outbox.put((reading, alarms))

    def _objection(self, now: float) -> tuple[str, str] | None:
        if self.failure is not None:
            return FAILED, str(self.failure) or type(self.failure).__name__
        objection = self._freshness.objection(now)
        if objection is not None and self.finished:
            return None if self.closing else (ENDED, "The source has ended.")
        return objection

    def _watch(self) -> None:
        good_at = sent_at = delivered_at = self._clock()
        while not self._leaving.wait(_WATCH_S):
            if self.stopped:
                self._intake.close()
            now = self._clock()
            self._problems = tuple(filter(None, (vitals.problem for vitals in self._vitals)))
            undelivered = self._output_problem()
            with self._lock:
                objection = self._objection(now)
                good_at = now if objection is None or self.finished else good_at
                delivered_at = delivered_at if undelivered else now
                if self.failure is None:
                    stalled = objection[1] if objection and now - good_at >= OVERDUE_S else None
                    self._alarms.set_fault(AlarmKind.ANALYSIS_STALLED, stalled)
                lasting = now - delivered_at >= _OUTPUT_GRACE_S
                self._alarms.set_fault(AlarmKind.OUTPUT_FAILED, undelivered if lasting else None)
                if self._recorder is not None:
                    self._alarms.set_fault(AlarmKind.RECORDING_FAILED, self._recorder.problem)
                if objection is not None and now - sent_at >= 1:
                    sent_at = now
                    self._send(self._current(now), self._alarms.active)

    def _output_problem(self) -> str | None:
        for sink, outbox in zip(self._sinks, self._outboxes, strict=True):
            if outbox.error is not None or sink.problem:
                return sink.problem or str(outbox.error)
        return None


def _publish(sink: Sink, publication: Publication) -> None:
    sink.publish(*publication)
