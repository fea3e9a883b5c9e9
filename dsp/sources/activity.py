"""Source activity over its baseline, and the figures that describe it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dsp.arrays import Flags, Floats

CLEAR_ACTIVITY = 15
"""More than the largest activity that noise usually gives, over all sources and latencies."""
_BLIND = 1e-4  # An orientation that is seen this weakly, as the radial one by MEG, is left out.


@dataclass(frozen=True, eq=False)
class Peak:
    """The strongest of some sources; `source` and `latency` are indices."""

    source: int
    latency: int
    activity: float
    power: Floats
    """(sources,): the standardized power of every source at that latency."""
    spread_m2: float
    """`Σ |r − r_max|² · s / s_max`. It grows with the number of sources."""
    spread_mm: float
    """The root of the same sum over `Σ s / s_max`, which does not."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Sums over trials, which add from block to block although each has its own lead field."""

    currents: Floats
    """(sources, 3, latencies)."""
    baseline: Floats
    """(sources, 3, 3): the covariance of `currents` before the stimulus, from the single trials."""
    standard: Floats
    """(sources, 3, 3): what the currents are measured against to place a peak."""

    @classmethod
    def of_block(
        cls,
        kernel: Floats,
        average: Floats,
        noise: Floats,
        *,
        trials: int,
        resolution: Floats | None = None,
    ) -> Self:
        """`noise` is the covariance of one trial's baseline.

        Over its baseline, a minimum norm peaks centimeters too deep; over its `resolution`, as in
        sLORETA, it has no bias for one source. A beamformer has none over its baseline.
        """
        passed = (kernel.reshape(-1, len(noise)) @ noise).reshape(kernel.shape)
        baseline = trials * passed @ kernel.swapaxes(1, 2)
        standard = baseline if resolution is None else trials * resolution
        return cls(trials * (kernel @ average), baseline, standard)

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(
            self.currents + other.currents,
            self.baseline + other.baseline,
            self.standard + other.standard,
        )

    @cached_property
    def activity(self) -> Floats:
        """(sources, latencies): the squares of the three orientations over the mean baseline."""
        baseline = np.trace(self.baseline, axis1=1, axis2=2)
        return np.asarray(np.sum(self.currents**2, axis=1) / baseline[:, None])

    def standardized(self, latency: int) -> Floats:
        """(sources,): `jᵀ · standard⁻¹ · j`, in units of its mean over sources in the baseline."""
        inverse = np.linalg.pinv(self.standard, rcond=_BLIND, hermitian=True)
        currents = self.currents[..., latency]
        power = np.einsum("si,sij,sj->s", currents, inverse, currents)
        return np.asarray(power / np.sum(inverse * self.baseline, axis=(1, 2)).mean())

    def peaks(self, positions: Floats, *, response: Flags) -> dict[str, Peak]:
        """At the latency of most activity, the place of most standardized power.

        That of the whole head comes first, then that of the other hemisphere. `positions` is
        (sources, 3) in meters, with x running from left to right.
        """
        left = positions[:, 0] < 0
        latency = int(np.argmax(self.activity.max(axis=0) * response))
        active = self.activity[:, latency] >= self.activity[:, latency].max() / 2
        on_left = left[np.argmax(self.standardized(latency) * active)]
        names, own = ("left", "right") if on_left else ("right", "left"), left == on_left
        peaks = {names[0]: self._peak(positions, own, latency)}
        if not own.all():
            latency = int(np.argmax(self.activity[~own].max(axis=0) * response))
            peaks[names[1]] = self._peak(positions, ~own, latency)
        return peaks

    def _peak(self, positions: Floats, sources: Flags, latency: int) -> Peak:
        power = self.standardized(latency)
        # Standardizing raises the noise just under the sensors, so a peak must also be active.
        activity = self.activity[:, latency] * sources
        source = int(np.argmax(power * (activity >= min(CLEAR_ACTIVITY, activity.max() / 2))))
        weights = power[sources] / power[source]
        spread = float(np.sum((positions[sources] - positions[source]) ** 2, axis=1) @ weights)
        spread_mm = 1000 * float(np.sqrt(spread / weights.sum()))
        return Peak(source, latency, float(activity[source]), power, spread, spread_mm)


def signal_to_noise(signals: Floats, *, baseline: Flags, response: Flags) -> Floats:
    """Response variance over baseline variance, both about the baseline's mean, of each row."""
    centred = signals - signals[..., baseline].mean(axis=-1, keepdims=True)
    rows = tuple(range(1, signals.ndim))
    return np.asarray(
        np.mean(centred[..., response] ** 2, rows) / np.mean(centred[..., baseline] ** 2, rows)
    )
