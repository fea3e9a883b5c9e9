"""Sources, sinks and waiting for the tests of the running monitor."""

import functools
import queue
import time

from config.loading import load_settings
from drivers.pacing import PacedSource
from drivers.simulator import SimulatedPatient
from drivers.simulator.course import PatientState
from drivers.source import Samples
from monitor.live.monitor import Monitor
from monitor.pipeline import Pipeline
from recordings.case.recorder import Recorder
from recordings.case.writer import CaseWriter

SETTINGS = load_settings()
PATIENCE_S = 300


@functools.cache
def patient(seconds, *, index=45, channels=2, rate_hz=128):
    course = [PatientState(0, index), PatientState(seconds, index)]
    return tuple(SimulatedPatient(channels=channels, rate_hz=rate_hz, course=course).items())


def eeg(items):
    return [item for item in items if isinstance(item, Samples)]


def analysed(items, settings=SETTINGS, **options):
    pipeline = Pipeline(settings, **options)
    return [reading for item in items for reading in pipeline.push(item)]


def monitored(items, settings=SETTINGS, *, path=None, **options):
    """Run a stream through the threads. Returns the monitor and its readings."""
    readings = []
    if path is not None:
        options["recorder"] = Recorder(CaseWriter.create(path, settings))
    source = PacedSource(items, speed=0)
    with Monitor(source, settings, live=False, on_readings=readings.extend, **options) as monitor:
        assert monitor.state.wait(PATIENCE_S)
    return monitor, readings


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class HandSource:
    """Delivers what the test sends."""

    def __init__(self):
        self._queue = queue.Queue()
        self.closed = False

    def send(self, items):
        """Returns once the monitor has taken the items."""
        self._queue.put(items)
        self._queue.put([])
        until(self._queue.empty)

    def open(self):
        return None

    def read(self):
        try:
            return self._queue.get(timeout=0.02)
        except queue.Empty:
            return []

    def close(self):
        self.closed = True


class ListSink:
    problem = None

    def __init__(self):
        self.received = []

    def publish(self, bulletin):
        if not bulletin.stopped:
            self.received.append((bulletin.reading, bulletin.alarms))
