"""What a display asks, from a timer, of the live `Monitor` and of a `Review` alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from config.settings import Settings
from drivers.source import DeviceState, Event, StreamInfo
from monitor.alarms.arming import ArmingState
from monitor.alarms.types import Alarm, LogEntry
from monitor.case.history import History
from monitor.case.statistics import Targets
from monitor.reading import Reading
from recordings.case import Case
from recordings.recording import Recording

TRACE_S = 40
"""The most EEG that `CaseView.eeg` gives."""

_NOT_ARMED = ArmingState()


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
    missed: tuple[Alarm, ...] = ()
    """Alarms of high priority that ended before anyone acknowledged them."""
    arming: ArmingState = _NOT_ARMED
    audio_paused_s: float = 0.0
    """What is left of the audio pause."""
    device: DeviceState = field(default_factory=DeviceState)
    problems: tuple[str, ...] = ()
    """Sentences on why a patient monitor sends nothing."""
    preparing: bool = False
    """The kernels are being compiled or loaded. Calling one would have to wait for that."""

    @property
    def clock_s(self) -> float:
        """The time to show: that of the reading, once there can be one."""
        return self.time_s if self.preparing else self.reading.time_s

    @property
    def simulated(self) -> bool:
        return self.reading.simulated or bool(self.info and self.info.simulated)

    @property
    def armed(self) -> bool:
        """Whether the high alarm can sound."""
        return self.arming.armed


@dataclass(frozen=True, eq=False)
class EegWindow:
    """Unfiltered EEG in microvolts, shaped (channels, samples), with NaN where there is none."""

    info: StreamInfo
    end_s: float
    data: NDArray[np.float32]


def read_window(recording: Recording, end_s: float, seconds: float) -> EegWindow:
    """The EEG that leads up to a time."""
    info = info_at(recording, end_s)
    read = partial(recording.read_as, info) if isinstance(recording, Case) else recording.read
    stop = math.floor(end_s * info.rate_hz + 1e-6)
    data = np.full((len(info.labels), round(min(seconds, TRACE_S) * info.rate_hz)), np.nan)
    if count := min(stop, data.shape[1]):
        data[:, -count:] = read(stop - count, stop)
    with np.errstate(over="ignore"):
        return EegWindow(info, stop / info.rate_hz, data.astype(np.float32))


def info_at(recording: Recording, time_s: float) -> StreamInfo:
    segment = recording.segment_at(time_s) if isinstance(recording, Case) else None
    return segment.info if segment else recording.info


def targets_of(changes: Sequence[tuple[float, Settings]]) -> Targets:
    targets = [(0.0, changes[0][1].target)]
    for time_s, settings in changes:
        if settings.target != targets[-1][1]:
            targets.append((time_s, settings.target))
    return tuple(targets)


def merged_state(earlier: DeviceState, later: DeviceState) -> DeviceState:
    """What is known of a device after a further report."""
    return replace(
        earlier, **{key: value for key, value in vars(later).items() if value is not None}
    )


class CaseView(Protocol):
    """Every member is safe from any thread, and returns at once."""

    @property
    def settings(self) -> Settings:
        """The settings as they are at the present moment."""

    @property
    def targets(self) -> Targets: ...

    @property
    def started(self) -> datetime | None:
        """The time of day at 0 s, where it is known."""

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
        """All events in order of time, corrected ones included; each has `at_s`."""

    def alarm_log(self) -> tuple[LogEntry, ...]: ...
