"""Gathers chunks of any size, and gaps, into whole seconds."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drivers.source import Gap
from dsp.arrays import Floats, Integers
from dsp.resampling import exact_rate

_BLOCK_VALUES = 160_000
_LONGEST_BLOCK_S = 120


class WholeSeconds(NamedTuple):
    data: Floats
    """(channels, samples), with NaN in gaps."""
    edges: Integers
    """The samples at which its seconds begin, and its length."""
    gaps: list[Gap | None]
    """The latest gap in each second."""


class SecondCutter:
    """Time is the sample count: second n is complete with sample ceil(n · rate)."""

    def __init__(self, *, channels: int, rate_hz: float, start_s: int) -> None:
        self._channels, self._rate, self._start_s = channels, exact_rate(rate_hz), start_s
        per_second = max(channels, 1) * max(rate_hz, 1000)
        self._piece = math.ceil(
            rate_hz * max(1, min(_LONGEST_BLOCK_S, _BLOCK_VALUES // per_second))
        )
        self._pending: list[Floats] = []
        self._gaps: deque[tuple[int, int, Gap]] = deque()
        self._count = 0
        self._seconds = 0
        self._due = self._edge(1)

    @property
    def time_s(self) -> float:
        return self._start_s + self._count * self._rate.denominator / self._rate.numerator

    def add_samples(self, data: Floats) -> Iterator[WholeSeconds]:
        if data.ndim != 2 or len(data) != self._channels:
            raise ValueError(f"Expected {self._channels} channels, got shape {data.shape}.")
        for start in range(0, data.shape[1], self._piece):
            self._pending.append(np.array(data[:, start : start + self._piece], dtype=np.float64))
            self._count += self._pending[-1].shape[1]
            if self._count >= self._due:
                yield self._take_whole_seconds()

    def add_gap(self, gap: Gap) -> Iterator[WholeSeconds]:
        return self._add_missing(round(gap.seconds * self._rate), gap)

    def pad_to_second(self, gap: Gap) -> Iterator[WholeSeconds]:
        begun = self._count > self._edge(self._seconds)
        return self._add_missing(self._due - self._count if begun else 0, gap)

    def _add_missing(self, count: int, gap: Gap) -> Iterator[WholeSeconds]:
        if count > 0:
            self._gaps.append((self._count, self._count + count, gap))
            yield from self.add_samples(np.broadcast_to(np.nan, (self._channels, count)))

    def _edge(self, seconds: int) -> int:
        return -(-seconds * self._rate.numerator // self._rate.denominator)

    def _take_whole_seconds(self) -> WholeSeconds:
        first, self._seconds = self._seconds, math.floor(self._count / self._rate)
        self._due = self._edge(self._seconds + 1)
        edges = [self._edge(second) for second in range(first, self._seconds + 1)]
        data, rest = np.split(np.concatenate(self._pending, axis=1), [edges[-1] - edges[0]], axis=1)
        self._pending = [rest.copy()]
        return WholeSeconds(
            data, np.array(edges) - edges[0], [self._gap_before(end) for end in edges[1:]]
        )

    def _gap_before(self, end: int) -> Gap | None:
        latest = None
        while self._gaps and self._gaps[0][0] < end:
            latest = self._gaps[0][2]
            if self._gaps[0][1] > end:
                break
            self._gaps.popleft()
        return latest
