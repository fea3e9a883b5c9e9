"""When alarms start and end. It has no clock, thread or sound: readings drive it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import Enum, auto

from config.alarms import AlarmSettings
from config.names.vitals import VITAL_KINDS
from drivers.source import Event
from monitor.alarms.types import Action, Alarm, AlarmKind, LogEntry, Priority, by_urgency
from monitor.reading import Reading
from monitor.status import KNOWN_AWAKE, NOISE, OK, STARTING, UNUSABLE, Kind, of_kind

REMINDER_S = 300
"""An acknowledged alarm of high priority sounds again after this long."""

# Cautery is expected in an operation and passes, so it gets the longer delay of a poor signal.
_NO_SIGNAL_STATUSES = of_kind(Kind.LINK, Kind.FAULT) - {NOISE}
_SIGNS_OF_WAKING = of_kind(Kind.WAKING)
# Nothing better will come while a limitation stands, so such values must drive the alarms.
_AS_GOOD_AS_IT_GETS = {OK, *of_kind(Kind.LIMITATION)}
_WITH_GOOD_SIGNAL = {*_AS_GOOD_AS_IT_GETS, *_SIGNS_OF_WAKING, KNOWN_AWAKE}
_GOOD_AGAIN_S = 5
_START_S = 30
_ESCALATE_S = 90
_FAULT_PRIORITIES = {
    AlarmKind.ANALYSIS_STALLED: Priority.HIGH,
    AlarmKind.RECORDING_FAILED: Priority.MEDIUM,
    AlarmKind.OUTPUT_FAILED: Priority.LOW,
}


class _Zone(Enum):
    BEYOND = auto()
    MARGIN = auto()
    """Inside the limit, but by less than the hysteresis."""
    INSIDE = auto()
    UNKNOWN = auto()


class _Condition:
    """A delay that a short dip only sets back, and that a missing value leaves standing."""

    def __init__(self) -> None:
        self.on = False
        self.seconds = 0
        self.zone = _Zone.UNKNOWN

    def step(self, zone: _Zone, delay_s: int) -> None:
        self.zone = zone
        if zone is _Zone.BEYOND:
            self.seconds += 1
            self.on = self.on or self.seconds >= delay_s
        elif zone is _Zone.INSIDE:
            self.on, self.seconds = False, 0
        elif zone is _Zone.MARGIN:
            self.seconds = max(0, self.seconds - 1)


class AlarmLogic:
    """Keeps `active` and `armed` up to date, and tells `log` of every change."""

    def __init__(
        self, settings: AlarmSettings, log: Callable[[LogEntry], None], *, armed: bool = False
    ) -> None:
        self.settings = settings
        self.armed = armed
        self.active: tuple[Alarm, ...] = ()
        self.time_s = 0.0
        self._log = log
        self._high, self._low, self._suppression = _Condition(), _Condition(), _Condition()
        self._lost, self._poor, self._vitals = _Condition(), _Condition(), _Condition()
        self._asleep = _Condition()
        self._sign_of_waking: str | None = None
        self._must_wake_first = False
        self._arm_at_s = math.inf
        self._status, self._status_s = STARTING, 0
        self._lost_cause = self._poor_cause = self._vitals_cause = ""
        self._vitals_used: set[str] = set()
        self._faults: dict[AlarmKind, str] = {}
        self._acknowledged_s = 0.0

    def update(self, reading: Reading, *, vitals_problem: str | None = None) -> None:
        """Take the next second."""
        self.time_s, limits = reading.time_s, self.settings
        self._status_s = self._status_s + 1 if reading.status == self._status else 1
        self._status = reading.status
        self._update_arming(reading)
        high = self._zone(reading, reading.index, limits.index_high, sign=1)
        if reading.status in _SIGNS_OF_WAKING:
            high, self._sign_of_waking = _Zone.BEYOND, reading.status
        elif high is _Zone.BEYOND:
            self._sign_of_waking = None
        self._high.step(high if self.armed else _Zone.INSIDE, limits.index_high_delay_s)
        low = self._zone(reading, reading.index, limits.index_low, sign=-1)
        self._low.step(low, limits.index_low_delay_s)
        suppression = self._zone(reading, reading.bsr, limits.suppression_percent, sign=1)
        self._suppression.step(suppression, limits.suppression_delay_s)
        self._update_signal(reading)
        self._update_vitals(reading, vitals_problem)
        self._settle()

    def notice(self, event: Event) -> None:
        """A patient who is being operated on must be asleep, whatever the index has been."""
        wait_s = {"induction": self.settings.induction_s, "incision": 0}.get(event.kind)
        if wait_s is not None:
            self._arm_at_s = min(self._arm_at_s, (event.at_s or 0.0) + wait_s)

    def set_fault(self, kind: AlarmKind, detail: str | None) -> None:
        """Start, or with None end, a technical alarm that no reading shows."""
        if self._faults.get(kind) != detail:
            self._faults.pop(kind, None)
            self._faults.update({} if detail is None else {kind: detail})
            self._settle()

    def set_armed(self, armed: bool) -> None:
        """By hand. Disarmed, it arms again only once the patient has woken and gone under."""
        self._must_wake_first = not armed
        self._arm(armed, "by hand")
        self._settle()

    def set_limits(self, settings: AlarmSettings) -> None:
        before, self.settings = self.settings.model_dump(), settings
        changes = [f"{name} {value:g}" for name, value in settings if value != before[name]]
        if changes:
            self.record("limits changed", detail=", ".join(changes))
            self._settle()

    def acknowledge(self) -> None:
        for alarm in self.active:
            if not alarm.acknowledged:
                self.record("acknowledged", alarm)
                if alarm.priority is Priority.HIGH:
                    self._acknowledged_s = self.time_s
        self.active = tuple(replace(alarm, acknowledged=True) for alarm in self.active)

    def record(self, action: Action, alarm: Alarm | None = None, *, detail: str = "") -> None:
        kind, priority = (alarm.kind, alarm.priority) if alarm else (None, None)
        self._log(LogEntry(self.time_s, action, kind, priority, detail))

    def _zone(self, reading: Reading, value: float | None, limit: float, *, sign: int) -> _Zone:
        if value is None:
            return _Zone.UNKNOWN
        excess = sign * (round(value) - limit)
        if excess > 0:
            return _Zone.BEYOND
        if reading.status not in _AS_GOOD_AS_IT_GETS:
            return _Zone.UNKNOWN  # A doubtful value may warn, but never reassures.
        # The margin is capped so that a ratio, which ends at 0, can always get out of it.
        margin = min(self.settings.hysteresis, limit)
        return _Zone.INSIDE if excess <= -margin else _Zone.MARGIN

    def _update_arming(self, reading: Reading) -> None:
        limits = self.settings
        if reading.index is not None and reading.status in _AS_GOOD_AS_IT_GETS:
            excess = round(reading.index) - limits.arm_below
            awake = excess > max(limits.hysteresis, 10)
            self._must_wake_first &= not awake
            zone = _Zone.BEYOND if excess <= 0 else _Zone.INSIDE if awake else _Zone.MARGIN
            self._asleep.step(_Zone.INSIDE if self._must_wake_first else zone, limits.arm_after_s)
        if self._asleep.on:
            self._arm(True, f"the index has been at or below {limits.arm_below:g}")
        elif self.time_s > self._arm_at_s:
            self._arm(True, "after induction or incision")

    def _arm(self, armed: bool, reason: str) -> None:
        self._arm_at_s, self._asleep = math.inf, _Condition()
        if not armed:
            self._high = _Condition()
        if armed != self.armed:
            self.armed = armed
            action: Action = "armed" if armed else "disarmed"
            self._log(LogEntry(self.time_s, action, AlarmKind.INDEX_HIGH, detail=reason))

    def _update_signal(self, reading: Reading) -> None:
        lost = reading.index is None and reading.status in _NO_SIGNAL_STATUSES
        if reading.status in _WITH_GOOD_SIGNAL:
            poor = _Zone.INSIDE if self._status_s >= _GOOD_AGAIN_S else _Zone.MARGIN
        elif lost and self._lost.on:
            poor = _Zone.INSIDE
        elif reading.status == STARTING and self._status_s <= _START_S:
            poor = _Zone.UNKNOWN
        else:
            poor, self._poor_cause = _Zone.BEYOND, reading.status
        self._poor.step(poor, self.settings.poor_signal_delay_s)
        # "No signal" lasts until there is an index again, or "poor signal" takes over.
        if lost:
            zone, self._lost_cause = _Zone.BEYOND, reading.status
        else:
            has_eeg = reading.index is not None or reading.status in _WITH_GOOD_SIGNAL
            zone = _Zone.INSIDE if has_eeg or self._poor.on else _Zone.UNKNOWN
        self._lost.step(zone, self.settings.no_signal_delay_s)

    def _update_vitals(self, reading: Reading, problem: str | None) -> None:
        used = {"heart rate": reading.hr, "pressure": reading.map}
        if reading.status == UNUSABLE:
            self._vitals_used.clear()
        self._vitals_used.update(name for name, value in used.items() if value is not None)
        missing = [name for name in used if name in self._vitals_used and used[name] is None]
        states = [
            v.state for name, v in reading.vitals.items() if not VITAL_KINDS[name].intermittent
        ]
        if states and "fresh" not in states:
            missing = ["values"]
        cause = problem or (f"no fresh {' or '.join(missing)}" if missing else "")
        self._vitals_cause = cause or self._vitals_cause
        self._vitals.step(_Zone.BEYOND if cause else _Zone.INSIDE, self.settings.vitals_delay_s)

    def _due(self) -> dict[AlarmKind, tuple[Priority, str]]:
        limits = self.settings
        due = {kind: (_FAULT_PRIORITIES[kind], detail) for kind, detail in self._faults.items()}
        if self._vitals.on:
            due[AlarmKind.VITALS_STALE] = Priority.LOW, self._vitals_cause
        blind = self._lost.on or self._poor.on
        inherited = Priority.LOW
        too_high = f"above {limits.index_high:g}"
        if self._sign_of_waking is not None:
            too_high = f"possible waking, {self._sign_of_waking}"
        for kind, condition, priority, detail in (
            (AlarmKind.INDEX_HIGH, self._high, Priority.HIGH, too_high),
            (AlarmKind.INDEX_LOW, self._low, Priority.MEDIUM, f"below {limits.index_low:g}"),
            (
                AlarmKind.SUPPRESSION,
                self._suppression,
                Priority.MEDIUM,
                f"above {limits.suppression_percent:g}%",
            ),
        ):
            if condition.on and blind and condition.zone is _Zone.UNKNOWN:
                inherited = max(inherited, priority)
            elif condition.on:
                due[kind] = priority, detail
        if self._lost.on:
            cause = "" if self._lost_cause == AlarmKind.NO_SIGNAL else self._lost_cause
            due[AlarmKind.NO_SIGNAL] = max(inherited, Priority.MEDIUM), cause
        elif self._poor.on:
            lasting = self._poor.seconds >= limits.poor_signal_delay_s + _ESCALATE_S
            priority = max(inherited, Priority.MEDIUM if lasting else Priority.LOW)
            due[AlarmKind.POOR_SIGNAL] = priority, self._poor_cause
        return due

    def _settle(self) -> None:
        before = {alarm.kind: alarm for alarm in self.active}
        remind = self.time_s - self._acknowledged_s >= REMINDER_S
        active = []
        for kind, (priority, detail) in self._due().items():
            old = before.pop(kind, None)
            if (
                old is None
                or priority > old.priority
                or (remind and old.acknowledged and old.priority is Priority.HIGH)
            ):
                alarm = Alarm(kind, priority, old.since_s if old else self.time_s, detail)
                self.record("raised", alarm, detail=detail)
            else:
                alarm = replace(old, detail=detail)  # Its priority never falls while it lasts.
            active.append(alarm)
        for alarm in before.values():
            self.record("cleared", alarm)
        self.active = tuple(sorted(active, key=by_urgency))


def state_after(log: Iterable[LogEntry]) -> tuple[tuple[Alarm, ...], bool]:
    """The active alarms at the end of a log, and whether the high alarm was armed."""
    active: dict[AlarmKind, Alarm] = {}
    armed = False
    for entry in log:
        kind = entry.kind
        if entry.action in ("armed", "disarmed"):
            armed = entry.action == "armed"
        elif entry.action == "raised" and kind is not None and entry.priority is not None:
            since_s = active[kind].since_s if kind in active else entry.time_s
            active[kind] = Alarm(kind, entry.priority, since_s, entry.detail)
        elif entry.action == "acknowledged" and kind in active:
            active[kind] = replace(active[kind], acknowledged=True)
        elif entry.action == "cleared" and kind in active:
            del active[kind]
    return tuple(sorted(active.values(), key=by_urgency)), armed
