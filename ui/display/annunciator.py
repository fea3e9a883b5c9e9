"""When alarms sound. No Qt."""

import math
from collections.abc import Set

from monitor.alarms.types import Priority
from ui.display.sound import Speaker

_REPEAT_S = {Priority.HIGH: 8.0, Priority.MEDIUM: 15.0, Priority.LOW: 60.0}

Audible = Set[tuple[str, Priority]]
"""Alarms that should be heard, each with a name that tells it from the others."""


class Annunciator:
    """Sounds the most urgent alarm: at once when it is new, then at intervals."""

    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker
        self._sounding: Audible = set()
        self._due_s = -math.inf

    def update(self, audible: Audible, now_s: float, volume: int) -> None:
        before, self._sounding = self._sounding, audible
        if not audible:
            if before:
                self._speaker.stop()
            return
        urgent = max(priority for _, priority in audible)
        if now_s >= self._due_s or any(priority == urgent for _, priority in audible - before):
            self._speaker.play(urgent.name.lower(), volume)
            self._due_s = now_s + _REPEAT_S[urgent]
