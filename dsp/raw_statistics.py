"""What unfiltered samples tell about the amplifier's converter: flat, clipped or coarse."""

import math
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Integers
from dsp.kernels import kernel


class RawStatistics(NamedTuple):
    """Each is shaped (intervals, channels); the shares are 0-1."""

    missing: Floats
    frozen: Floats
    """The share of the longest run of one value."""
    level: Floats
    """The mean magnitude."""
    clipped: Floats
    """The share of samples that equal the highest or the lowest value."""
    span: Floats
    step: Floats
    """The smallest change between neighbors, if all changes are whole numbers; otherwise 0."""


def raw_statistics(data: Floats, edges: Integers) -> RawStatistics:
    """Describe (channels, samples) between successive `edges`."""
    results = RawStatistics._make(np.zeros((len(RawStatistics._fields), len(edges) - 1, len(data))))
    _describe(data, edges, results)
    return results


@kernel
def _describe(data: Floats, edges: Integers, results: RawStatistics) -> None:
    for interval in range(len(edges) - 1):
        for channel in range(len(data)):
            values = data[channel, edges[interval] : edges[interval + 1]]
            missing = run = longest = extreme = 0
            low, high, step, previous, total = np.inf, -np.inf, np.inf, np.nan, 0.0
            for value in values:
                if not math.isfinite(value):
                    missing += 1
                    continue
                low, high = min(low, value), max(high, value)
                change = abs(value - previous)
                run = run + 1 if change == 0 else 1
                longest, total = max(longest, run), total + abs(value)
                if change > 0:
                    step = min(step, change if change == math.floor(change) else 0.0)
                previous = value
            for value in values:
                extreme += (value == low) | (value == high)
            at = (interval, channel)
            results.missing[at] = missing / len(values)
            results.frozen[at] = longest / len(values)
            results.level[at] = total / max(len(values) - missing, 1)
            results.clipped[at] = extreme / len(values)
            results.span[at] = max(high - low, 0.0)
            results.step[at] = step if step < np.inf else 0.0
