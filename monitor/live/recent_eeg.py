"""The newest raw EEG, for drawing."""

import threading

import numpy as np

from drivers.source import Gap, Item, Samples, StreamInfo
from drivers.stream_clock import StreamClock
from monitor.case.view import TRACE_S, EegWindow


class RecentEeg:
    """Keeps the last `TRACE_S` seconds of the current segment. Safe from any thread."""

    def __init__(self, start_s: float = 0.0) -> None:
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
                shape = len(item.labels), round(TRACE_S * item.rate_hz)
                self._data, self._next = np.full(shape, np.nan, np.float32), 0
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
            info, length = self._clock.info, self._data.shape[1]
            if info is None:
                return None
            start = self._next - min(length, round(seconds * info.rate_hz))
            older = self._data[:, length + min(start, 0) :]
            data = np.hstack([older, self._data[:, max(start, 0) : self._next]])
            return EegWindow(info, self._clock.time_s, data)
