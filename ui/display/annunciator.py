"""When alarms sound. No Qt."""

import math
from collections.abc import Sequence

from monitor.alarms.types import Alarm, Priority
from ui.display.sound import Speaker

_REPEAT_S = {Priority.HIGH: 8.0, Priority.MEDIUM: 15.0, Priority.LOW: 60.0}


class Annunciator:
    """Sounds the most urgent unacknowledged alarm: at once when it is new, then at intervals."""

    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker
        self._sounding: set[tuple[str, Priority]] = set()
        self._due_s = -math.inf

    def update(self, alarms: Sequence[Alarm], *, paused: bool, now_s: float) -> None:
        audible = {(str(a.kind), a.priority) for a in alarms if not (a.acknowledged or paused)}
        before, self._sounding = self._sounding, audible
        if not audible:
            if before:
                self._speaker.stop()
            return
        urgent = max(priority for _, priority in audible)
        if now_s >= self._due_s or any(priority == urgent for _, priority in audible - before):
            self._speaker.play(urgent.name.lower())
            self._due_s = now_s + _REPEAT_S[urgent]
