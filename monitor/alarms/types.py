"""Alarms and their log, as values. `monitor.alarms.logic` decides when they sound."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Literal

AUDIO_PAUSE_S = 120


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3


class AlarmKind(StrEnum):
    INDEX_HIGH = "index high"
    INDEX_LOW = "index low"
    SUPPRESSION = "suppression"
    NO_SIGNAL = "no signal"
    POOR_SIGNAL = "poor signal"
    VITALS_STALE = "vitals stale"
    RECORDING_FAILED = "recording failed"
    OUTPUT_FAILED = "output failed"
    ANALYSIS_STALLED = "analysis stalled"

    @property
    def technical(self) -> bool:
        """It concerns the equipment, not the patient."""
        return self not in (AlarmKind.INDEX_HIGH, AlarmKind.INDEX_LOW, AlarmKind.SUPPRESSION)


@dataclass(frozen=True)
class Alarm:
    """An active alarm. An acknowledged one stays visible, and is silent."""

    kind: AlarmKind
    priority: Priority
    since_s: float
    detail: str = ""
    """The limit or the cause in a few words, such as "above 60"."""
    acknowledged: bool = False

    @property
    def text(self) -> str:
        title = self.kind.capitalize()
        return f"{title}: {self.detail}" if self.detail else title


Action = Literal[
    "raised", "cleared", "acknowledged", "audio paused", "audio resumed", "armed", "disarmed",
    "limits changed",
]  # fmt: skip


@dataclass(frozen=True)
class LogEntry:
    """One line of the alarm log. `kind` and `priority` are None where no one alarm is meant."""

    time_s: float
    action: Action
    kind: AlarmKind | None = None
    priority: Priority | None = None
    detail: str = ""

    @property
    def text(self) -> str:
        words = f"{self.kind or ''} {self.action}".strip().capitalize()
        if self.action == "raised" and self.priority is not None:
            words += f" ({self.priority.name.lower()} priority)"
        return f"{words}: {self.detail}" if self.detail else words


def by_urgency(alarm: Alarm) -> tuple[int, bool, float]:
    """A sort key that puts the alarm to show first at the front."""
    return -alarm.priority, alarm.acknowledged, -alarm.since_s
