"""Noticing a sender that plays old samples again."""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

MEMORY_S = 60
_WINDOW_S = 0.25
_FEWEST_LEVELS = 8


class RepeatDetector:
    """Real EEG never has the same quarter of a second twice, bit for bit.

    Flat lines and sine or square test signals do, and are left for the pipeline to name.
    """

    def __init__(self, *, channels: int, rate_hz: float) -> None:
        self._width = max(32, round(_WINDOW_S * rate_hz))
        self._stride = self._width // 4
        self._capacity = round(MEMORY_S * rate_hz / self._stride)
        generator = np.random.default_rng(0)
        self._by_channel = generator.integers(2**64, size=channels, dtype=np.uint64) | np.uint64(1)
        self._by_time = generator.integers(2**64, size=self._width, dtype=np.uint64) | np.uint64(1)
        self._tail = np.empty((channels, 0))
        self._seen: set[int] = set()
        self._order: deque[int] = deque()
        self._count = 0
        self._suspect_until = 0

    def is_repeat(self, data: NDArray[np.float64]) -> bool:
        """Whether the next (channels, samples) hold, or closely follow, a stretch seen before."""
        first, self._count = self._count, self._count + data.shape[1]
        recent = np.concatenate([self._tail, data], axis=1)
        self._tail = recent[:, 1 - self._width :]
        if recent.shape[1] >= self._width:
            for start, digest in enumerate(self._digests(recent)):
                stop = self._count - recent.shape[1] + start + self._width
                if digest in self._seen:
                    due = stop + self._width > self._suspect_until
                    if due and _could_be_eeg(recent[:, start : start + self._width]):
                        # The seam of a loop is new, and must not end the suspicion.
                        self._suspect_until = stop + 3 * self._width
                elif stop % self._stride == 0:
                    self._remember(digest)
        return first < self._suspect_until

    def _digests(self, data: NDArray[np.float64]) -> list[int]:
        bits = np.ascontiguousarray(data).view(np.uint64)
        # Round numbers have only high bits, which a product would push out.
        per_sample = self._by_channel @ (bits ^ (bits >> np.uint64(32)))
        digests: list[int] = (sliding_window_view(per_sample, self._width) @ self._by_time).tolist()
        return digests

    def _remember(self, digest: int) -> None:
        self._seen.add(digest)
        self._order.append(digest)
        if len(self._order) > self._capacity:
            self._seen.remove(self._order.popleft())


def _could_be_eeg(window: NDArray[np.float64]) -> bool:
    steps = np.count_nonzero(np.diff(np.sort(window)) > 0, axis=1)
    for signal in window[(steps >= _FEWEST_LEVELS - 1) & np.isfinite(window).all(axis=1)]:
        # A filter's ringing at a step in a flat line is the same each time, and dies away.
        if min(np.ptp(part) for part in np.array_split(signal, 4)) < 0.2 * np.ptp(signal):
            continue
        # A sine is proportional to its own second difference.
        level, bend = signal[1:-1] - signal[1:-1].mean(), np.diff(signal, 2)
        if -level @ bend < 0.98 * np.linalg.norm(level) * np.linalg.norm(bend - bend.mean()):
            return True
    return False
