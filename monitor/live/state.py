"""What a running monitor shows, and the controls on it. Safe from any thread."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from config.alarms import AlarmSettings
from config.documents import validate
from config.errors import InputError
from config.settings import Settings
from drivers.source import DeviceState, Event, Item, StreamInfo
from monitor.alarms.logic import AlarmLogic, state_after
from monitor.alarms.types import AUDIO_PAUSE_S, Alarm, AlarmKind, LogEntry, Priority
from monitor.case.history import History
from monitor.case.storage import alarm_row, load_history, reading_row, stored_baseline, stored_log
from monitor.case.view import EegWindow, Snapshot, merged_state
from monitor.live.freshness import Freshness
from monitor.live.recent_eeg import RecentEeg
from monitor.pipeline.baseline import AwakeBaseline
from monitor.reading import Reading
from monitor.status import ENDED, FAILED, explain
from recordings.case import Case
from recordings.case.recorder import Recorder
from recordings.case.writer import SettingsRow


@dataclass(frozen=True)
class ContinuedCase:
    """What a continued case brings along."""

    history: History = field(default_factory=History)
    events: tuple[Event, ...] = ()
    log: tuple[LogEntry, ...] = ()
    end_s: float = 0.0
    baseline: AwakeBaseline | None = None

    @classmethod
    def of(cls, case: Case) -> "ContinuedCase":
        history = History()
        list(load_history(case, history, until_s=case.end_s))
        return cls(history, case.events, tuple(stored_log(case)), case.end_s, stored_baseline(case))


class MonitorState:
    """The `CaseView` of a running monitor. Its threads report here, and it has none itself."""

    def __init__(
        self,
        settings: Settings,
        *,
        live: bool,
        ends_by_itself: bool,
        recorder: Recorder | None,
        past: ContinuedCase,
        on_log: Callable[[LogEntry], None] | None,
        clock: Callable[[], float],
    ) -> None:
        self.settings = settings
        self.history = past.history
        self.live = live
        """The source cannot wait, and ending the monitor ends a case."""
        self.start_s = recorder.writer.start_s if recorder else 0
        self.freshness = Freshness(clock(), live=live)
        self.vitals_problems: tuple[str, ...] = ()
        self.failure: Exception | None = None
        self.stopped = False
        """The user has asked for the end."""
        self._ends_by_itself = ends_by_itself
        self._finished = threading.Event()
        self._recorder = recorder
        self._on_log = on_log
        self._clock = clock
        self._lock = threading.RLock()
        self._eeg = RecentEeg(self.start_s)
        self._reading = Reading(self.start_s, detail="The analysis is being prepared.")
        self._withheld = self._reading
        self._info: StreamInfo | None = None
        self._device = DeviceState()
        restart = recorder.writer.restart if recorder else None
        self._events = (*past.events, restart) if restart else past.events
        self._log = past.log
        self._paused_until: float | None = None
        standing, armed = state_after(past.log)
        self._alarms = AlarmLogic(settings.alarms, self._record, armed=armed)
        self._alarms.time_s = past.end_s
        for alarm in standing:
            self._alarms.record("cleared", alarm, detail="the monitor was stopped")
        self._alarms.time_s = self.start_s
        for event in past.events:
            if not any(e.action == "disarmed" and e.time_s >= (event.at_s or 0) for e in past.log):
                self._alarms.notice(event)

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    @property
    def closing(self) -> bool:
        if self.stopped or isinstance(self.failure, InputError):
            return True
        return self.finished and self._ends_by_itself

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until the last reading is out, and say whether it is."""
        return self._finished.wait(timeout_s)

    def snapshot(self) -> Snapshot:
        with self._lock:
            now = self._clock()
            return Snapshot(
                time_s=self._eeg.time_s,
                reading=self.withheld_reading() or self._reading,
                info=self._info,
                alarms=self._alarms.active,
                armed=self._alarms.armed,
                audio_paused_s=max(0.0, (self._paused_until or now) - now),
                device=self._device,
                problems=self.vitals_problems,
            )

    def eeg(self, seconds: float) -> EegWindow | None:
        return self._eeg.latest(seconds)

    def events(self) -> tuple[Event, ...]:
        return self._events

    def alarm_log(self) -> tuple[LogEntry, ...]:
        return self._log

    def acknowledge(self) -> None:
        """Silence the alarms that are active now."""
        with self._lock:
            self._alarms.acknowledge()

    def pause_audio(self) -> None:
        """Silence all alarms for `AUDIO_PAUSE_S`, or until a new one of high priority."""
        with self._lock:
            self._paused_until = self._clock() + AUDIO_PAUSE_S
            self._alarms.record("audio paused")

    def resume_audio(self) -> None:
        with self._lock:
            if self._paused_until is not None:
                self._paused_until = None
                self._alarms.record("audio resumed")

    def set_armed(self, armed: bool) -> None:
        with self._lock:
            self._alarms.set_armed(armed)

    def set_limits(self, **changes: float) -> None:
        """Change fields of `AlarmSettings`, or raise `InputError` and change none."""
        with self._lock:
            values = self.settings.alarms.model_dump() | changes
            limits = validate(AlarmSettings, values, origin="the alarm limits")
            self.settings = self.settings.model_copy(update={"alarms": limits})
            self._alarms.set_limits(limits)
            if self._recorder is not None:
                self._recorder.add(SettingsRow(self._alarms.time_s, self.settings))

    def finish(self) -> None:
        self._finished.set()

    def fail(self, error: Exception) -> None:
        with self._lock:
            self.failure = self.failure or error
            if not isinstance(error, InputError):
                self._alarms.set_fault(AlarmKind.ANALYSIS_STALLED, "the monitor has failed")

    def set_fault(self, kind: AlarmKind, detail: str | None) -> None:
        """Start, or with None end, a technical alarm that no reading shows."""
        with self._lock:
            self._alarms.set_fault(kind, detail)

    def set_stalled(self, detail: str | None) -> None:
        """Like `set_fault`, but the alarm of a failure stays."""
        with self._lock:
            if self.failure is None:
                self._alarms.set_fault(AlarmKind.ANALYSIS_STALLED, detail)

    def withheld_reading(self) -> Reading | None:
        """What stands in for the newest reading, if that may no longer be shown."""
        with self._lock:
            reason, last = self._reason_to_withhold(), self._reading
            if reason is None:
                return None
            status, detail = reason
            withheld = Reading(
                last.time_s,
                status=status,
                detail=detail,
                simulated=last.simulated,
                baseline=last.baseline,
            )
            if withheld != self._withheld:
                self._withheld = withheld
            return self._withheld

    def _reason_to_withhold(self) -> tuple[str, str] | None:
        if self.failure is not None:
            return FAILED, str(self.failure) or type(self.failure).__name__
        overdue = self.freshness.reason_to_withhold(self._clock())
        if overdue is not None and self.finished:
            return None if self.closing else (ENDED, explain(ENDED))
        return overdue

    def show_item(self, item: Item) -> None:
        self._eeg.push(item)
        if isinstance(item, StreamInfo):
            with self._lock:
                self._info, self._device = item, DeviceState()
                self._reading = replace(self._reading, simulated=item.simulated)
        elif isinstance(item, DeviceState):
            self._device = merged_state(self._device, item)
        elif isinstance(item, Event):
            with self._lock:
                self._events = tuple(sorted((*self._events, item), key=lambda e: e.at_s or 0.0))
                self._alarms.notice(item)

    def show_reading(self, reading: Reading, *, arrived: float) -> Sequence[Alarm]:
        self.history.add([reading])
        if self._recorder is not None:
            self._recorder.add(reading_row(reading))
        with self._lock:
            self._reading = reading
            self.freshness.produced(arrived=arrived)
            self._alarms.update(reading, vitals_problem=next(iter(self.vitals_problems), None))
            return self._alarms.active

    def _record(self, entry: LogEntry) -> None:
        self._log = (*self._log, entry)
        if self._recorder is not None:
            self._recorder.add(alarm_row(entry))
        if self._on_log is not None:
            self._on_log(entry)
        if entry.action == "raised" and entry.priority is Priority.HIGH:
            self.resume_audio()
