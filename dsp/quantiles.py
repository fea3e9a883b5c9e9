"""Quantiles of the recent past.

numpy's weighted quantiles do not interpolate, and cost more than the rest of a reading.
"""

import numpy as np

from dsp.arrays import Floats
from dsp.kernels import kernel


def weighted_quantiles(rows: Floats, weights: Floats, shares: Floats) -> Floats:
    """(rows, columns) -> (shares, columns), interpolated. Rows of weight 0 are left out."""
    result = np.full((len(shares), rows.shape[1]), np.nan)
    values, masses = np.empty(len(rows)), np.empty(len(rows))
    _interpolate(rows, weights, weights.sum(), shares, values, masses, result)
    return result


@kernel
def _interpolate(
    rows: Floats,
    weights: Floats,
    total: float,
    shares: Floats,
    values: Floats,
    masses: Floats,
    result: Floats,
) -> None:
    for column in range(rows.shape[1]):
        count = 0
        for row in range(len(rows)):
            if weights[row] > 0:
                place = count
                while place > 0 and values[place - 1] > rows[row, column]:
                    values[place], masses[place] = values[place - 1], masses[place - 1]
                    place -= 1
                values[place], masses[place] = rows[row, column], weights[row] / total
                count += 1
        for number in range(len(shares) if count else 0):
            place, middle = 0, masses[0] / 2
            while place + 1 < count and middle < shares[number]:
                middle += (masses[place] + masses[place + 1]) / 2
                place += 1
            value = values[place]
            if place > 0 and middle > shares[number]:
                back = (middle - shares[number]) / ((masses[place - 1] + masses[place]) / 2)
                value -= back * (value - values[place - 1])
            result[number, column] = value


def medians(values: Floats) -> Floats:
    """Along the last axis, of finite values. For short rows, sorting beats `np.median`."""
    ordered, count = np.sort(values, axis=-1), values.shape[-1]
    return np.asarray((ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2)
