"""A series of one row a second, kept at every power-of-two resolution in fixed memory."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_COARSEST_ROWS = 4


class Pyramid:
    """Level k holds the newest `rows` summaries of 2**k seconds each.

    A row is shaped (series, width), and a series is missing where its first value is NaN.
    A summary is the mean, or with `peak` the maximum, of the seconds that have a value.
    """

    def __init__(
        self, shape: tuple[int, int], *, span_s: int, rows: int, dtype: DTypeLike, peak: bool
    ) -> None:
        self.seconds = 0
        self._peak = peak
        levels = max(1, (span_s // _COARSEST_ROWS).bit_length())
        sizes = [min(rows, (span_s >> level) + 4) for level in range(levels)]
        # Filled now, so that the process does not grow as the hours pass.
        self._values = [np.full((size, *shape), np.nan, dtype) for size in sizes]
        self._counts = [np.full((size, shape[0], 1), 0, np.uint32) for size in sizes]

    def extend(self, rows: NDArray[Any]) -> None:
        """Append (seconds, series, width)."""
        step = max(1, len(self._values[0]) // 2)
        for start in range(0, len(rows), step):
            self._extend(rows[start : start + step].astype(np.float32))

    def _extend(self, values: NDArray[np.float32]) -> None:
        first, counts = self.seconds, np.isfinite(values[..., :1]).astype(np.float32)
        self.seconds += len(values)
        for level, (kept, kept_counts) in enumerate(zip(self._values, self._counts, strict=True)):
            if level:
                first, values, counts = self._halve(level - 1, first, values, counts)
            places = np.arange(first, first + len(values)) % len(kept)
            kept[places], kept_counts[places] = values, counts

    def _halve(
        self, level: int, first: int, values: NDArray[Any], counts: NDArray[Any]
    ) -> tuple[int, NDArray[Any], NDArray[Any]]:
        if first % 2:
            before = [(first - 1) % len(self._values[level])]
            values = np.concatenate([self._values[level][before], values])
            counts = np.concatenate([self._counts[level][before], counts])
        if len(values) % 2:
            values = np.concatenate([values, np.full_like(values[:1], np.nan)])
            counts = np.concatenate([counts, np.zeros_like(counts[:1])])
        total = counts[::2] + counts[1::2]
        if self._peak:
            return first // 2, np.fmax(values[::2], values[1::2]), total
        weighted = np.where(counts > 0, values, 0) * counts
        means = (weighted[::2] + weighted[1::2]) / np.where(total > 0, total, np.nan)
        return first // 2, means, total

    def query(self, start_s: float, stop_s: float, columns: int) -> tuple[int, int, NDArray[Any]]:
        """The start and the step in seconds, and the finest rows of which `columns` suffice.

        A summary is NaN unless more than half of its seconds have a value.
        """
        stop = min(max(0, int(np.ceil(stop_s))), self.seconds)
        start = min(max(0, int(start_s)), stop)
        for level, kept in enumerate(self._values):
            oldest = -(-self.seconds >> level) - len(kept)
            if (stop_s - start_s) / (1 << level) <= columns and start >> level >= oldest:
                break
        numbers = np.arange(max(start >> level, oldest), -(-stop >> level))
        if start == stop:
            numbers = numbers[:0]
        values = kept[numbers % len(kept)].astype(np.float32)
        elapsed = np.minimum(1 << level, self.seconds - (numbers << level))
        values[2 * self._counts[level][numbers % len(kept), :, 0] <= elapsed[:, None]] = np.nan
        return max(start >> level, oldest) << level, 1 << level, values
