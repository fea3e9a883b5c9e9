"""Where a stream has got to, counted as the pipeline counts it."""

import math
from typing import TypeGuard

from drivers.source import Event, Gap, Item, Samples, StreamInfo

RESTART = "restart"
"""The kind of the event at which a continued case starts afresh, with no channels."""

_EPSILON = 1e-9


def is_restart(item: Item) -> TypeGuard[Event]:
    return isinstance(item, Event) and item.kind == RESTART


class StreamClock:
    """Follows the items of a stream. Within a segment, time is a whole number of samples."""

    def __init__(self, start_s: float = 0.0) -> None:
        self.info: StreamInfo | None = None
        self._origin_s = start_s
        self._samples = 0

    @property
    def time_s(self) -> float:
        return self._origin_s + (self._samples / self.info.rate_hz if self.info else 0.0)

    @property
    def whole_seconds(self) -> int:
        """How many seconds are complete: the time of the newest reading."""
        return math.floor(self.time_s + _EPSILON)

    def advance(self, item: Item) -> None:
        if isinstance(item, StreamInfo):
            self.info, self._origin_s, self._samples = item, math.ceil(self.time_s - _EPSILON), 0
        elif isinstance(item, Samples):
            self._samples += item.data.shape[1]
        elif isinstance(item, Gap) and self.info is not None:
            self._samples += round(item.seconds * self.info.rate_hz)
        elif isinstance(item, Gap):
            self._origin_s += item.seconds
        elif is_restart(item):
            self.info, self._origin_s, self._samples = None, round(self.time_s), 0

    def seconds_until(self, time_s: float) -> float:
        """The length of the shortest gap that reaches a time."""
        seconds = max(0.0, time_s - self.time_s)
        if self.info is None:
            return seconds
        return math.ceil(seconds * self.info.rate_hz - 1e-6) / self.info.rate_hz

    def cut(self, item: Item, end_s: float) -> Item:
        """The part of the next item that is needed to reach `end_s`."""
        if not isinstance(item, Samples | Gap):
            return item
        seconds = self.seconds_until(end_s)
        if isinstance(item, Gap):
            return Gap(min(item.seconds, seconds), item.cause, item.detail)
        return Samples(item.data[:, : round(seconds * self.info.rate_hz)]) if self.info else item
