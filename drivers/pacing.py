"""Playing a stream that already exists as if it were arriving now."""

import time
from collections.abc import Callable, Iterable

from drivers.source import Gap, Item, Samples, StreamInfo

_TICK_S = 0.04
_MOST_PER_READ_S = 10.0


class PacedSource:
    """A source that releases `items`, which begin with a `StreamInfo` or a `Gap`, by the clock.

    `speed` is seconds of signal per second; 0 is as fast as they are read.
    """

    def __init__(
        self,
        items: Iterable[Item],
        *,
        speed: float = 1.0,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._items = iter(items)
        self.speed = speed
        self._clock = clock
        self._sleep = sleep
        self._held: Item | None = None
        self._rate_hz = 0.0
        self._released_s = 0.0
        self._began = 0.0

    def open(self) -> StreamInfo | None:
        self._began = self._clock() - (self._released_s / self.speed if self.speed else 0)
        self._held = self._held or next(self._items, None)
        if not isinstance(self._held, StreamInfo):
            return None
        info, self._held = self._held, None
        self._rate_hz = info.rate_hz
        return info

    def read(self) -> list[Item]:
        until_s = self._released_s + _MOST_PER_READ_S
        if self.speed:
            if self._due_s() < until_s:
                self._sleep(_TICK_S)
            until_s = min(until_s, self._due_s())
        released: list[Item] = []
        while self._held is None or self._released_s < until_s:
            item = self._held or next(self._items, None)
            if item is None:
                if not released:
                    raise EOFError
                break
            now, self._held = self._split(item, until_s - self._released_s)
            if now is None:
                break
            released.append(now)
        return released

    def _due_s(self) -> float:
        return (self._clock() - self._began) * self.speed

    def _split(self, item: Item, allowed_s: float) -> tuple[Item | None, Item | None]:
        """The part of an item that is due, and the part that is not."""
        if isinstance(item, StreamInfo):
            self._rate_hz = item.rate_hz
        elif isinstance(item, Samples):
            count = min(int(allowed_s * self._rate_hz + 1e-6), item.data.shape[1])
            if count <= 0 < item.data.shape[1]:
                return None, item
            self._released_s += count / self._rate_hz
            if count < item.data.shape[1]:
                return Samples(item.data[:, :count]), Samples(item.data[:, count:])
        elif isinstance(item, Gap):
            # Cut at a whole sample, so that the parts round to the same length as the whole.
            rate_hz = self._rate_hz or 1.0
            seconds = int(allowed_s * rate_hz + 1e-6) / rate_hz
            if seconds <= 0:
                return None, item
            self._released_s += min(seconds, item.seconds)
            if seconds < item.seconds:
                rest = Gap(item.seconds - seconds, item.cause, item.detail)
                return Gap(seconds, item.cause, item.detail), rest
        return item, None

    def close(self) -> None:
        """There is nothing to release."""
