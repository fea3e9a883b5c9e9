"""Where the samples that a file stores lie in time, when there are holes between them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LONGEST_HOLE = 1 << 40


@dataclass(frozen=True, eq=False)
class SampleMap:
    """Runs of stored samples, each placed at a sample number of an unbroken timeline."""

    rate_hz: float
    stored_count: int
    stored_starts: NDArray[np.int64]
    placed_starts: NDArray[np.int64]
    withheld: Sequence[tuple[int, int]] = ()
    """Stretches of the timeline whose samples are not to be trusted."""

    @classmethod
    def of(
        cls, rate_hz: float, stored_count: int, holes: Mapping[int, float] | None = None
    ) -> Self:
        """`holes` gives the number of samples that are missing before a stored sample."""
        missing = {0: 0} | {
            at: round(min(size, _LONGEST_HOLE))
            for at, size in sorted((holes or {}).items())
            if size > 0.5 and 0 <= at < stored_count
        }
        starts = np.array(list(missing), dtype=np.int64)
        return cls(rate_hz, stored_count, starts, starts + np.cumsum(list(missing.values())))

    @property
    def sample_count(self) -> int:
        return int(self.placed_starts[-1] - self.stored_starts[-1]) + self.stored_count

    def delayed(self, seconds: float) -> Self:
        """The same, after a hole at the start."""
        samples = round(min(seconds * self.rate_hz, _LONGEST_HOLE))
        withheld = [(start + samples, stop + samples) for start, stop in self.withheld]
        return replace(self, placed_starts=self.placed_starts + samples, withheld=withheld)

    def place(self, stored: ArrayLike) -> NDArray[np.int64]:
        """The timeline's sample numbers for stored ones."""
        numbers = np.asarray(stored, dtype=np.int64)
        run = np.maximum(np.searchsorted(self.stored_starts, numbers, side="right") - 1, 0)
        return numbers + self.placed_starts[run] - self.stored_starts[run]

    def seconds(self, stored: float) -> float:
        """The time of a stored sample, or of a point between two."""
        whole = round(stored)
        return (int(self.place(whole)) + stored - whole) / self.rate_hz

    def fill(
        self, data: NDArray[np.float64], start: int, read: Callable[[int, int], NDArray[np.float64]]
    ) -> None:
        """Copy stored samples into (channels, samples) that begin at `start` on the timeline."""
        stop = start + data.shape[1]
        first = max(int(np.searchsorted(self.placed_starts, start, side="right")) - 1, 0)
        for run in range(first, int(np.searchsorted(self.placed_starts, stop))):
            shift = int(self.placed_starts[run] - self.stored_starts[run])
            is_last = run + 1 == len(self.stored_starts)
            end = self.stored_count if is_last else int(self.stored_starts[run + 1])
            low, high = max(start, int(self.placed_starts[run])), min(stop, end + shift)
            if low < high:
                data[:, low - start : high - start] = read(low - shift, high - shift)
        for low, high in self.withheld:
            data[:, max(low - start, 0) : max(high - start, 0)] = np.nan
