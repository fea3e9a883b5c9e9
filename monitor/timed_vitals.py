"""Vital signs from a file, as an input to a live case."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence

from drivers.source import Note, Vital

_READ_S = 0.2
_AHEAD_S = 3.0


class TimedVitals:
    """Hands over each value shortly before its `at_s`, at which time it takes effect."""

    def __init__(
        self, vitals: Iterable[Vital], *, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._waiting = deque(vitals)
        self._end_s = (self._waiting[-1].at_s or 0.0) if self._waiting else 0.0
        self._clock = clock
        self._began = clock()

    @property
    def problem(self) -> str | None:
        ended = self._clock() - self._began > self._end_s + _AHEAD_S
        return "The file of vital signs has ended." if ended else None

    def open(self) -> None:
        self._began = self._clock()

    def read(self) -> Sequence[Note]:
        until_s, due = self._clock() - self._began + _AHEAD_S, []
        while self._waiting and (self._waiting[0].at_s or 0.0) <= until_s:
            due.append(self._waiting.popleft())
        if not due:
            time.sleep(_READ_S)
        return due

    def close(self) -> None:
        self._waiting.clear()
