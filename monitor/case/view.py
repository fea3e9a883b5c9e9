"""What a display asks, from a timer, of the live `Monitor` and of a `Review` alike."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from config.settings import Settings
from drivers.source import DeviceState, Event, StreamInfo
from monitor.alarms.types import Alarm, LogEntry
from monitor.case.history import History
from monitor.reading import Reading

TRACE_S = 40
"""The most EEG that `CaseView.eeg` gives."""


@dataclass(frozen=True)
class Snapshot:
    """One moment, consistent in itself."""

    time_s: float
    reading: Reading
    """The same object until there is a new one. Withheld if it is overdue."""
    info: StreamInfo | None = None
    """None until the amplifier has described itself."""
    alarms: tuple[Alarm, ...] = ()
    """Most urgent first."""
    armed: bool = False
    """Whether the high alarm can sound."""
    audio_paused_s: float = 0.0
    """What is left of the audio pause."""
    device: DeviceState = field(default_factory=DeviceState)
    problems: tuple[str, ...] = ()
    """Sentences on why a patient monitor sends nothing."""


@dataclass(frozen=True, eq=False)
class EegWindow:
    """Unfiltered EEG in microvolts, shaped (channels, samples), with NaN where there is none."""

    info: StreamInfo
    end_s: float
    data: NDArray[np.float32]


def merged_state(earlier: DeviceState, later: DeviceState) -> DeviceState:
    """What is known of a device after a further report."""
    return replace(
        earlier, **{key: value for key, value in vars(later).items() if value is not None}
    )


class CaseView(Protocol):
    """Every member is safe from any thread, and returns at once."""

    @property
    def settings(self) -> Settings:
        """The settings, with the alarm limits as they are now."""

    @property
    def history(self) -> History: ...

    @property
    def finished(self) -> bool:
        """The signal or the duration has run out: the moment for a screenshot."""

    @property
    def closing(self) -> bool:
        """The window should close now, without asking: Ctrl-C, or the duration has run out."""

    def snapshot(self) -> Snapshot: ...

    def eeg(self, seconds: float) -> EegWindow | None:
        """The EEG that leads up to the present moment."""

    def events(self) -> tuple[Event, ...]:
        """All events in order of time; each has `at_s`."""

    def alarm_log(self) -> tuple[LogEntry, ...]: ...
