"""Cutting trials out of a continuous signal that may have gaps."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Flags, Floats, Integers

Scalar = TypeVar("Scalar", bound=np.generic)


def cut_trials(data: NDArray[Scalar], onsets: Integers, offsets: Integers) -> NDArray[Scalar]:
    """(..., samples) to (trials, ..., offsets); both index arrays count samples."""
    return np.moveaxis(data[..., onsets[:, None] + offsets], -2, 0)


def intact_trials(missing: Flags, onsets: Integers, *, start: int, stop: int) -> Flags:
    """Which trials, from `start` to `stop` samples after their onset, lie in unbroken signal."""
    count = np.concatenate(([0], np.cumsum(missing)))
    first, last = onsets + start, onsets + stop
    whole = count.take(last, mode="clip") == count.take(first, mode="clip")
    return np.asarray((first >= 0) & (last <= len(missing)) & whole)


def bridge_gaps(signal: NDArray[np.floating[Any]]) -> Floats:
    """Join the sides of each gap by a line, so that a filter can pass; no trial may use it."""
    bridged = np.array(signal, dtype=np.float64)
    known = np.isfinite(bridged)
    if not known.any():
        return np.zeros_like(bridged)
    if not known.all():
        bridged[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), bridged[known])
    return bridged
