"""Cutting a driver's samples at the places where some were lost."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from drivers import causes
from drivers.source import Gap, Samples


def with_gaps(
    data: NDArray[np.float64], lost: NDArray[np.int64], *, rate_hz: float
) -> Iterator[Samples | Gap]:
    """`data` is (channels, samples); `lost[i]` samples are missing just before sample i."""
    start = 0
    for stop in np.flatnonzero(lost):
        if stop > start:
            yield Samples(data[:, start:stop])
        yield lost_samples(int(lost[stop]), rate_hz=rate_hz)
        start = int(stop)
    if start < data.shape[1]:
        yield Samples(data[:, start:])


def lost_samples(count: int, *, rate_hz: float) -> Gap:
    return Gap(count / rate_hz, causes.LOST, "Samples were lost between the device and here.")
