"""Joins EEG, vital signs and events from their threads into one ordered stream."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from drivers.source import Event, Gap, Item, Samples, StreamInfo
from drivers.stream_clock import StreamClock
from monitor.live.ring_buffer import RingBuffer
from recordings.case.recorder import Recorder

_LIVE_PATIENCE_S = 0.25


class Intake:
    """Gives every note its time, and hands the very same items to the ring and the recorder.

    The recorder is fed here, so that EEG reaches the disk even while analysis is held up.
    For the same reason `on_item` gets every item here; it must not block.
    """

    def __init__(
        self,
        ring: RingBuffer,
        recorder: Recorder | None,
        *,
        start_s: int,
        duration_s: float | None,
        live: bool,
        clock: Callable[[], float],
        doses: Iterable[Event] = (),
        on_item: Callable[[Item], None],
    ) -> None:
        self._doses = deque(doses)
        """From a table. Each goes in once its time has come."""
        self.closed = False
        self._ring = ring
        self._recorder = recorder
        self._start_s = start_s
        self._end_s = None if duration_s is None else start_s + duration_s
        self._live = live
        self._now = clock
        self._on_item = on_item
        self._stream = StreamClock(start_s)
        self._overrunning = False
        self._lock = threading.RLock()

    @property
    def time_s(self) -> float:
        """The present moment, which analysis may not have reached."""
        return self._stream.time_s

    def enter(self, event: Event) -> None:
        """Take an entry, for now or for its `at_s` from the start of the case."""
        with self._lock:
            now_s = self.time_s
            at_s = now_s if event.at_s is None else min(max(event.at_s, 0.0), now_s)
            afterwards = at_s < now_s or event.corrects is not None
            self._pass_on(replace(event, at_s=at_s, entered_s=now_s if afterwards else None))

    def put(self, items: Iterable[Item]) -> None:
        """Take items from any thread. Only samples wait for room, and live ones only briefly."""
        for item in items:
            if not isinstance(item, Samples):
                self._admit(item)
                continue
            step = max(1, self._ring.capacity // 2 // len(item.data))
            for start in range(0, item.data.shape[1], step):
                piece = Samples(item.data[:, start : start + step])
                if not self._overrunning:
                    patience_s = _LIVE_PATIENCE_S if self._live else None
                    self._ring.wait_for_room(piece.data.size, patience_s)
                self._overrunning = isinstance(self._admit(piece), Gap)

    def wait_for_demand(self) -> None:
        """Hold back a source that can wait, until what it gave before is on its way."""
        if not self._live:
            self._ring.wait_until_empty()
            if self._recorder is not None:
                self._recorder.catch_up()

    def _admit(self, item: Item) -> Item:
        with self._lock:
            stream = self._stream
            if not isinstance(item, StreamInfo | Samples | Gap):
                at_s = stream.time_s if item.at_s is None else item.at_s + self._start_s
                item = replace(item, at_s=at_s)
            elif self._end_s is not None:
                item = item if self.closed else stream.cut(item, self._end_s)
            return self._pass_on(item)

    def _pass_on(self, item: Item) -> Item:
        with self._lock:
            if self.closed:
                return item
            stream = self._stream
            item = self._ring.put(item, now=self._now(), stream=stream)
            self._on_item(item)
            if self._recorder is not None:
                self._recorder.add_item(item)
            if self._end_s is not None and stream.time_s >= self._end_s - 1e-9:
                self.close()
            while self._doses and not self.closed and (self._doses[0].at_s or 0.0) <= stream.time_s:
                self._pass_on_dose(self._doses.popleft())
            return item

    def _pass_on_dose(self, dose: Event) -> None:
        self._ring.put(dose, now=self._now(), stream=self._stream)
        if self._recorder is not None:
            self._recorder.add_item(dose)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._ring.close()
