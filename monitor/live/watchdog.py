"""Notices, from outside the DSP thread, that readings, outputs or the recording have stopped."""

import math
from collections.abc import Callable, Sequence

from drivers.source import VitalsSource
from monitor.alarms.types import AlarmKind
from monitor.live.freshness import OVERDUE_S
from monitor.live.state import MonitorState
from monitor.outputs.sink import Publisher
from recordings.case.recorder import Recorder

_OUTPUT_GRACE_S = 10
_RESTORED_S = 60


class Watchdog:
    """Call `check` a few times a second."""

    def __init__(
        self,
        state: MonitorState,
        publisher: Publisher,
        *,
        vitals: Sequence[VitalsSource],
        recorder: Recorder | None,
        clock: Callable[[], float],
    ) -> None:
        self._state, self._publisher, self._clock = state, publisher, clock
        self._vitals, self._recorder = vitals, recorder
        self._fresh_at = self._sent_at = self._delivered_at = self._checked_at = clock()
        self._restorations, self._restored_at = 0, -math.inf

    def check(self) -> None:
        now = self._clock()
        self._state.vitals_problems = tuple(one.problem for one in self._vitals if one.problem)
        self._check_outputs(now)
        if self._recorder is not None:
            self._check_recording(self._recorder, now)
        self._check_readings(now)
        self._checked_at = now

    def _check_recording(self, recorder: Recorder, now: float) -> None:
        if recorder.restorations != self._restorations:
            self._restorations, self._restored_at = recorder.restorations, now
        problem = recorder.problem
        if problem is None and now - self._restored_at < _RESTORED_S:
            problem = "the case file was deleted, and is written anew"
        self._state.set_fault(AlarmKind.RECORDING_FAILED, problem)

    def _check_outputs(self, now: float) -> None:
        problem = self._publisher.problem
        if problem is None:
            self._delivered_at = now
        lasting = now - self._delivered_at >= _OUTPUT_GRACE_S
        self._state.set_fault(AlarmKind.OUTPUT_FAILED, problem if lasting else None)

    def _check_readings(self, now: float) -> None:
        state = self._state
        withheld = state.withheld_reading()
        if withheld is None or state.finished:
            self._fresh_at = now
        stalled = withheld is not None and now - self._fresh_at >= OVERDUE_S
        detail = withheld.detail if withheld and stalled else None
        state.set_stalled(detail, waited_s=now - self._checked_at)
        # Receivers must not be left with the last number either.
        if withheld is not None and now - self._sent_at >= 1:
            self._sent_at = now
            self._publisher.publish(state.bulletin(withheld))
