"""The running monitor: its threads, and how they start and stop."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Self

from config.settings import Settings
from drivers.source import Event, Item, Source, StreamInfo, Vital, VitalsSource
from drivers.stream_clock import StreamClock
from monitor.alarms.types import LogEntry
from monitor.case.storage import baseline_row
from monitor.live.intake import Intake
from monitor.live.ring_buffer import RingBuffer
from monitor.live.state import ContinuedCase, MonitorState
from monitor.live.watchdog import Watchdog
from monitor.outputs.sink import Publisher, Sink
from monitor.pipeline import Pipeline, check_stream, warm_up
from monitor.pipeline.baseline import DISCARD, TAKE
from monitor.pipeline.batching import join_chunks
from monitor.reading import Reading
from recordings.case.recorder import Recorder

_WATCH_S = 0.25
_JOIN_S = 3.0
_MAX_EVENT_CHARACTERS = 1000


class Monitor:
    """Runs within a `with` block, whose end raises any failure of its threads.

    `state` is what it shows, with the controls.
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
        past = past or ContinuedCase()
        self.state = MonitorState(
            settings,
            live=live,
            ends_by_itself=duration_s is not None,
            recorder=recorder,
            past=past,
            on_log=on_log,
            clock=clock,
        )
        self.described = False
        """The source has named channels that the settings can use."""
        self._source, self._vitals, self._sinks = source, vitals, sinks
        self._recorder, self._on_readings, self._clock = recorder, on_readings, clock
        self._ring = ring or RingBuffer()
        start_s = self.state.start_s
        self._intake = Intake(
            self._ring, recorder, start_s=start_s, duration_s=duration_s, live=live, clock=clock
        )
        self._pipeline = Pipeline(
            settings, start_s=start_s, details=details, matrices=matrices, baseline=past.baseline
        )
        self._stored_baseline = past.baseline
        self._leaving = threading.Event()
        self._cleanup = ExitStack()

    @property
    def case_path(self) -> Path | None:
        return self._recorder.writer.path if self._recorder else None

    def stop(self) -> None:
        """Ask for the end. It takes no lock, so a signal handler may call it."""
        self.state.stopped = True

    def add_event(self, text: str, *, kind: str = "note") -> None:
        """Mark the present moment."""
        self._intake.put([Event(text[:_MAX_EVENT_CHARACTERS], kind)])

    def take_baseline(self) -> None:
        """The patient is awake, and will be for the next half minute."""
        self.add_event("Awake baseline", kind=TAKE)

    def discard_baseline(self) -> None:
        self.add_event("Awake baseline discarded", kind=DISCARD)

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            if self._recorder is not None:
                cleanup.callback(self._recorder.close)
            self._publisher = Publisher(self._sinks)
            cleanup.callback(self._publisher.close, _JOIN_S)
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
        if self.state.failure is not None and kind is None:
            raise self.state.failure

    def _guard(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:  # noqa: BLE001 - a thread's boundary
            self.state.fail(error)
            self._intake.close()
            if job == self._analyse:
                self.state.finish()

    def _read(self) -> None:
        try:
            info = self._source.open()
            self._receive([] if info is None else [info])
            while not (self._intake.closed or self.state.stopped):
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
                check_stream(self.state.settings, item)
                self.described = True
            # A patient monitor's values must not alternate with a simulator's.
            if not (self._vitals and isinstance(item, Vital)):
                self._intake.put([item])

    def _read_vitals(self, vitals: VitalsSource) -> None:
        while not self._intake.closed:
            self._intake.put(vitals.read())

    def _analyse(self) -> None:
        state = self.state
        warm_up(state.settings)
        state.freshness.ready(self._clock())
        stream = StreamClock(state.start_s)
        while batch := self._ring.take():
            state.freshness.working(self._clock(), arrived=batch.arrived)
            readings: list[Reading] = []
            self._pipeline.set_limits(state.settings.alarms)
            for item in join_chunks(batch.items, stream):
                for reading in self._pipeline.push(item):
                    alarms = state.show_reading(reading, arrived=batch.arrived)
                    if state.withheld_reading() is None:
                        self._publisher.publish(reading, alarms)
                    readings.append(reading)
                state.show_item(item)
            self._store_baseline()
            state.freshness.idle()
            if readings and self._on_readings is not None:
                self._on_readings(readings)
        state.finish()

    def _store_baseline(self) -> None:
        baseline = self._pipeline.baseline
        if self._recorder is not None and baseline != self._stored_baseline:
            self._stored_baseline = baseline
            self._recorder.add(baseline_row(self._pipeline.time_s, baseline))

    def _watch(self) -> None:
        watchdog = Watchdog(
            self.state,
            self._publisher,
            vitals=self._vitals,
            recorder=self._recorder,
            clock=self._clock,
        )
        while not self._leaving.wait(_WATCH_S):
            if self.state.stopped:
                self._intake.close()
            watchdog.check()
