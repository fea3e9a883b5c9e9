"""The buffer between the threads that acquire and the thread that analyses."""

import bisect
import threading
from collections import deque
from typing import NamedTuple

import numpy as np

from drivers.source import Gap, Item, Samples
from drivers.stream_clock import StreamClock
from monitor.status import OVERRUN, explain

CAPACITY = 1 << 23
"""In values: 70 minutes of 8 channels at 250 Hz, or 2 minutes of 64 at 1 kHz."""

_BATCH_VALUES = 1 << 17
_BATCH_ITEMS = 512


class _Block(NamedTuple):
    channels: int
    size: int


class Batch(NamedTuple):
    items: list[Item]
    arrivals: list[tuple[float, float]]
    """For each item as it was put in: the stream time at its end, and the clock."""

    @property
    def arrived(self) -> float:
        """When the newest was put in."""
        return self.arrivals[-1][1]

    def arrived_at(self, time_s: float) -> float:
        """When the stream had reached a time."""
        place = bisect.bisect_left(self.arrivals, time_s - 1e-6, key=lambda arrival: arrival[0])
        return self.arrivals[min(place, len(self.arrivals) - 1)][1]


class RingBuffer:
    """Items in their order. Samples are copied into memory that is allocated once."""

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.capacity = capacity
        self.overrun_samples = 0
        self._values = np.empty(capacity)
        self._start = self._used = 0
        self._entries: deque[tuple[Item | _Block, tuple[float, float]]] = deque()
        self._closed = False
        self._changed = threading.Condition()

    def put(self, item: Item, *, now: float, stream: StreamClock) -> Item:
        """Add an item without waiting, and advance `stream`.

        Returns what went in: a gap, if samples did not fit.
        """
        with self._changed:
            entry: Item | _Block = item
            if isinstance(item, Samples) and item.data.size <= self.capacity - self._used:
                entry = self._store(item)
            elif isinstance(item, Samples):
                self.overrun_samples += item.data.shape[1]
                seconds = item.data.shape[1] / stream.rate_hz
                entry = item = Gap(seconds, OVERRUN, explain(OVERRUN))
                last = self._entries[-1][0] if self._entries else None
                if isinstance(last, Gap) and last.cause == OVERRUN:
                    self._entries.pop()
                    entry = Gap(last.seconds + seconds, OVERRUN, last.detail)
            stream.advance(item)
            self._entries.append((entry, (stream.time_s, now)))
            self._changed.notify_all()
            return item

    def _store(self, samples: Samples) -> _Block:
        values = samples.data.T.ravel()
        start = (self._start + self._used) % self.capacity
        head = min(len(values), self.capacity - start)
        self._values[start : start + head] = values[:head]
        self._values[: len(values) - head] = values[head:]
        self._used += len(values)
        return _Block(len(samples.data), len(values))

    def take(self) -> Batch | None:
        """Wait for the oldest items, with neighbouring samples joined. None after the last."""
        with self._changed:
            self._changed.wait_for(lambda: self._entries or self._closed)
            taken: list[Item | _Block] = []
            size, arrivals = 0, []
            while self._entries and size < _BATCH_VALUES and len(taken) < _BATCH_ITEMS:
                entry, arrival = self._entries.popleft()
                arrivals.append(arrival)
                if isinstance(entry, _Block):
                    size += entry.size
                    if taken and isinstance(last := taken[-1], _Block):
                        taken.pop()
                        entry = _Block(entry.channels, last.size + entry.size)
                taken.append(entry)
            items = [self._fetch(one) if isinstance(one, _Block) else one for one in taken]
            self._changed.notify_all()
            return Batch(items, arrivals) if items else None

    def _fetch(self, block: _Block) -> Samples:
        head = self._values[self._start : self._start + block.size]
        values = np.concatenate([head, self._values[: block.size - len(head)]])
        self._used -= block.size
        # Going back to the front leaves most of the memory untouched while analysis keeps up.
        self._start = (self._start + block.size) % self.capacity if self._used else 0
        return Samples(np.ascontiguousarray(values.reshape(-1, block.channels).T))

    def wait_for_room(self, size: int, timeout_s: float | None) -> None:
        """Wait until `size` values fit, the time is up, or the ring is closed."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._closed or size <= self.capacity - self._used, timeout_s
            )

    def wait_until_empty(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or not self._entries)

    def close(self) -> None:
        """No more will come. What is inside can still be taken."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
