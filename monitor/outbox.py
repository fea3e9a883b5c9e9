"""Handing values to something that may be slow, without waiting for it."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Outbox(Generic[Value]):
    """Calls `deliver` on a thread of its own. Beyond `limit`, the oldest values are dropped."""

    def __init__(self, deliver: Callable[[Value], None], *, name: str, limit: int) -> None:
        self.error: Exception | None = None
        """What the latest delivery raised."""
        self.dropped = 0
        self._deliver = deliver
        self._waiting: deque[Value] = deque(maxlen=limit)
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def put(self, value: Value) -> None:
        with self._changed:
            self.dropped += len(self._waiting) == self._waiting.maxlen
            self._waiting.append(value)
            self._changed.notify_all()

    def wait_until_empty(self, timeout_s: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._waiting, timeout_s)

    def close(self, timeout_s: float) -> bool:
        """Deliver what is left, and say whether that was done in time."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if not self._waiting:
                    return
                value = self._waiting.popleft()
                self._changed.notify_all()
            try:
                self._deliver(value)
                self.error = None
            except Exception as error:  # noqa: BLE001 - a thread's boundary
                self.error = error
