"""Where a stream has got to, counted as the pipeline counts it."""

import math
from typing import TypeGuard

from drivers.source import Event, Gap, Item, Samples, StreamInfo

RESTART = "restart"
"""The kind of the event at which a continued case starts afresh, with no channels."""

_EPSILON = 1e-9
IDLE_RATE_HZ = 1000.0


def is_restart(item: Item) -> TypeGuard[Event]:
    return isinstance(item, Event) and item.kind == RESTART


class StreamClock:
    """Follows the items of a stream. Within a segment, time is a whole number of samples."""

    def __init__(self, start_s: float = 0.0) -> None:
        self.info: StreamInfo | None = None
        self._origin_s = start_s
        self._samples = 0

    @property
    def rate_hz(self) -> float:
        """While there are no channels, gaps are counted in milliseconds."""
        return self.info.rate_hz if self.info else IDLE_RATE_HZ

    @property
    def time_s(self) -> float:
        return self._origin_s + self._samples / self.rate_hz

    @property
    def whole_seconds(self) -> int:
        """How many seconds are complete: the time of the newest reading."""
        return math.floor(self.time_s + _EPSILON)

    def advance(self, item: Item) -> None:
        if isinstance(item, StreamInfo):
            # At a fractional rate, a second's last sample reaches a little into the next one.
            begun = (self.time_s - self.whole_seconds) * self.rate_hz > 1 - 1e-5
            self.info, self._origin_s, self._samples = item, self.whole_seconds + begun, 0
        elif isinstance(item, Samples):
            self._samples += item.data.shape[1]
        elif isinstance(item, Gap):
            self._samples += round(item.seconds * self.rate_hz)
        elif is_restart(item):
            self.info, self._origin_s, self._samples = None, round(self.time_s), 0

    def seconds_until(self, time_s: float) -> float:
        """The length of the shortest gap that reaches a time."""
        return max(0, math.ceil((time_s - self.time_s) * self.rate_hz - 1e-6)) / self.rate_hz

    def cut(self, item: Item, end_s: float) -> Item:
        """The part of the next item that is needed to reach `end_s`."""
        if not isinstance(item, Samples | Gap):
            return item
        seconds = self.seconds_until(end_s)
        if isinstance(item, Gap):
            return Gap(min(item.seconds, seconds), item.cause, item.detail)
        return Samples(item.data[:, : round(seconds * self.rate_hz)])
