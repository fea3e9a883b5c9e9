"""Where a stream has got to: the one count of its time."""

import math
from typing import TypeGuard

from drivers.source import Event, Gap, Item, Samples, StreamInfo
from dsp.rates import exact_rate

RESTART = "restart"
"""The kind of the event at which a continued case starts afresh, with no channels."""

_IDLE_RATE_HZ = 1000.0


def is_restart(item: Item) -> TypeGuard[Event]:
    return isinstance(item, Event) and item.kind == RESTART


class StreamClock:
    """Follows the items of a stream.

    A segment begins at a whole second, and within it time is a whole number of samples: its
    second n is complete with sample ceil(n · rate).
    """

    def __init__(self, start_s: float = 0.0) -> None:
        self._begin_segment(None, math.floor(start_s))
        self.samples = self.samples_in(Gap(start_s % 1))

    def _begin_segment(self, info: StreamInfo | None, start_s: int) -> None:
        self.info = info
        self.samples = 0
        """Since the segment began, gaps included."""
        self._start_s = start_s
        self._rate = exact_rate(self.rate_hz)

    @property
    def rate_hz(self) -> float:
        """While there are no channels, gaps are counted in milliseconds."""
        return self.info.rate_hz if self.info else _IDLE_RATE_HZ

    @property
    def time_s(self) -> float:
        return self._start_s + self.samples * self._rate.denominator / self._rate.numerator

    @property
    def whole_seconds(self) -> int:
        """How many seconds are complete: the time of the newest reading."""
        return self._start_s + self.samples * self._rate.denominator // self._rate.numerator

    def samples_at(self, second: int) -> int:
        """The count of `samples` that completes a second of the stream."""
        return -((self._start_s - second) * self._rate.numerator // self._rate.denominator)

    def samples_in(self, gap: Gap) -> int:
        return round(gap.seconds * self._rate.numerator / self._rate.denominator)

    @property
    def next_segment_s(self) -> int:
        """Where new channels would begin: a second that has begun is completed first."""
        begun = self.samples > self.samples_at(self.whole_seconds)
        return self.whole_seconds + 1 if begun else self.whole_seconds

    def advance(self, item: Item) -> None:
        if isinstance(item, StreamInfo):
            self._begin_segment(item, self.next_segment_s)
        elif isinstance(item, Samples):
            self.samples += item.data.shape[1]
        elif isinstance(item, Gap):
            self.samples += self.samples_in(item)
        elif is_restart(item):
            self._begin_segment(None, round(self.time_s))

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
