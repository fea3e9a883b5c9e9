"""Quantiles of the recent past.

numpy's weighted quantiles do not interpolate, and cost more than the rest of a reading.
"""

import bisect
from collections import deque

import numpy as np

from dsp.arrays import Floats, Integers
from dsp.kernels import kernel


def weighted_quantiles(rows: Floats, weights: Floats, shares: Floats) -> Floats:
    """(rows, columns) -> (shares, columns), interpolated. Rows of weight 0 are left out."""
    result, order = np.empty((len(shares), rows.shape[1])), np.ascontiguousarray(rows.T).argsort()
    _interpolate(rows, order, weights, shares, result)
    return result


@kernel
def _interpolate(
    rows: Floats, order: Integers, weights: Floats, shares: Floats, result: Floats
) -> None:
    """A value stands at the middle of its weight. `order` sorts each column."""
    total = 0.0
    for row in range(len(weights)):
        total += weights[row]
    for column in range(len(order)):
        for number in range(len(shares)):
            wanted, below, middle, value = shares[number] * total, 0.0, 0.0, np.nan
            for place in range(len(weights)):
                row = order[column, place]
                if weights[row] > 0:
                    middle_before, before = middle, value
                    middle, value = below + weights[row] / 2, rows[row, column]
                    if middle >= wanted:
                        if below:
                            value -= (middle - wanted) / (middle - middle_before) * (value - before)
                        break
                    below += weights[row]
            result[number, column] = value


def medians(values: Floats) -> Floats:
    """Along the last axis, of finite values. For short rows, sorting beats `np.median`."""
    ordered, count = np.sort(values, axis=-1), values.shape[-1]
    return np.asarray((ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2)


def ranked(values: Floats, share: float) -> Floats:
    """The value at that rank among those that are not NaN, along the last axis, which stays."""
    ordered, rank = np.sort(values, axis=-1), int(share * values.shape[-1])
    if not np.isnan(ordered[..., -1]).any():
        return ordered[..., rank : rank + 1]
    present = np.count_nonzero(ordered == ordered, axis=-1, keepdims=True)
    return np.take_along_axis(ordered, (share * present).astype(int), axis=-1)


class LatestValues:
    """The last `count` finite values, kept in order so that their median costs nothing."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._arrived: deque[float] = deque()
        self._ordered: list[float] = []

    def __len__(self) -> int:
        return len(self._ordered)

    def append(self, value: float) -> None:
        self._arrived.append(value)
        bisect.insort(self._ordered, value)
        if len(self._arrived) > self._count:
            del self._ordered[bisect.bisect_left(self._ordered, self._arrived.popleft())]

    @property
    def median(self) -> float:
        ordered = self._ordered
        return (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
