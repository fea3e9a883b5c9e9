"""Source activity over its baseline, and the figures that describe it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """Sums over trials, which add from block to block although each has its own lead field."""

    currents: Floats
    """(sources, 3, latencies)."""
    baseline_power: Floats
    """(sources,): the mean power of `currents` before the stimulus, as the single trials give it."""

    @classmethod
    def of_block(cls, kernel: Floats, average: Floats, noise: Floats, *, trials: int) -> Self:
        """`noise` is the covariance of one trial's baseline."""
        power = np.sum(
            (kernel.reshape(-1, len(noise)) @ noise).reshape(kernel.shape) * kernel, (1, 2)
        )
        return cls(trials * (kernel @ average), trials * power)

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.currents + other.currents, self.baseline_power + other.baseline_power)

    @property
    def activity(self) -> Floats:
        """(sources, latencies): the squares of the three orientations over the mean baseline."""
        return np.asarray(np.sum(self.currents**2, axis=1) / self.baseline_power[:, None])


@dataclass(frozen=True)
class Peak:
    """The largest activity among some sources; `source` and `latency` are indices."""

    source: int
    latency: int
    activity: float
    spread_m2: float
    """`Σ |r − r_max|² · s / s_max` at that latency. It grows with the number of sources."""
    spread_mm: float
    """The root of the same sum over `Σ s / s_max`, which does not."""


def find_peak(activity: Floats, positions: Floats, *, sources: Flags, response: Flags) -> Peak:
    """`activity` is (sources, latencies) and `positions` (sources, 3) in metres."""
    candidates = np.where(sources[:, None] & response, activity, -1)
    source, latency = map(int, np.unravel_index(np.argmax(candidates), activity.shape))
    weights = activity[sources, latency] / activity[source, latency]
    spread = float(np.sum((positions[sources] - positions[source]) ** 2, axis=1) @ weights)
    radius_mm = 1000 * float(np.sqrt(spread / weights.sum()))
    return Peak(source, latency, float(activity[source, latency]), spread, radius_mm)


def signal_to_noise(signals: Floats, *, baseline: Flags, response: Flags) -> Floats:
    """Response variance over baseline variance, both about the baseline's mean, of each row."""
    centred = signals - signals[..., baseline].mean(axis=-1, keepdims=True)
    rows = tuple(range(1, signals.ndim))
    return np.asarray(
        np.mean(centred[..., response] ** 2, rows) / np.mean(centred[..., baseline] ** 2, rows)
    )
