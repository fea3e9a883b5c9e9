"""The newest raw EEG, for drawing."""

import threading

import numpy as np

from drivers.source import Gap, Item, Samples, StreamInfo
from drivers.stream_clock import StreamClock
from monitor.case.view import TRACE_S, EegWindow


class RecentEeg:
    """Keeps the last `values` of the current segment, and `TRACE_S` at least. For any thread."""

    def __init__(self, start_s: float = 0.0, *, values: int = 0) -> None:
        self._values, self._began_s = values, start_s
        self._clock = StreamClock(start_s)
        self._data = np.empty((0, 0), np.float32)
        self._next = 0
        self._lock = threading.Lock()

    @property
    def time_s(self) -> float:
        with self._lock:
            return self._clock.time_s

    def push(self, item: Item) -> None:
        with self._lock:
            self._clock.advance(item)
            info, (channels, length) = self._clock.info, self._data.shape
            if isinstance(item, StreamInfo):
                length = max(round(TRACE_S * item.rate_hz), self._values // len(item.labels))
                self._data = np.full((len(item.labels), length), np.nan, np.float32)
                self._next, self._began_s = 0, self._clock.time_s
            elif isinstance(item, Samples):
                self._write(item.data[:, -length:])
            elif isinstance(item, Gap) and info is not None:
                count = min(length, round(item.seconds * info.rate_hz))
                self._write(np.broadcast_to(np.nan, (channels, count)))

    def _write(self, data: np.ndarray) -> None:
        count, length = data.shape[1], self._data.shape[1]
        head = min(count, length - self._next)
        with np.errstate(over="ignore"):
            self._data[:, self._next : self._next + head] = data[:, :head]
            self._data[:, : count - head] = data[:, head:]
        self._next = (self._next + count) % length

    def latest(self, seconds: float) -> EegWindow | None:
        with self._lock:
            return self._window(0, min(seconds, TRACE_S))

    def before(self, end_s: float, seconds: float) -> EegWindow | None:
        """The EEG that leads up to a time, if that is still in memory."""
        with self._lock:
            clock = self._clock
            if clock.info is None or end_s <= self._began_s:
                return None
            skipped = max(0, round((clock.time_s - end_s) * clock.info.rate_hz))
            if skipped + seconds * clock.info.rate_hz > self._data.shape[1]:
                return None
            return self._window(skipped, seconds)

    def _window(self, skipped: int, seconds: float) -> EegWindow | None:
        info, length = self._clock.info, self._data.shape[1]
        if info is None:
            return None
        stop = self._next - skipped
        places = np.arange(stop - min(length, round(seconds * info.rate_hz)), stop)
        data = self._data.take(places, axis=1, mode="wrap")
        return EegWindow(info, self._clock.time_s - skipped / info.rate_hz, data)
