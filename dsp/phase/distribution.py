"""The masked probability: where phases are organized over trials, yet are no plain reset."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.arrays import Flags, Floats
from dsp.phase.circular import kuiper_p_value, kuiper_statistic, resetting_index

_BASELINE_PERCENTILE = 99
_RAYLEIGH_LEVEL = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseDistribution:
    """Time courses over `latency_s`, and the thresholds that the baseline sets."""

    trials: int
    latency_s: Floats
    probability: Floats
    """p: one minus the p-value of Kuiper's test against uniformity."""
    resetting_index: Floats
    probability_threshold: float
    reset_threshold: float

    @property
    def masked_probability(self) -> Floats:
        """P: `p − γ_p` from the stimulus on, where the resetting index is below its threshold."""
        counted = (self.latency_s >= 0) & (self.resetting_index < self.reset_threshold)
        return np.where(counted, self.probability - self.probability_threshold, 0.0)

    @property
    def integral_s(self) -> float:
        """The area under the positive part of P."""
        return float(self.masked_probability.clip(min=0).sum()) * self._step_s

    @property
    def duration_s(self) -> float:
        """The total time for which P is positive."""
        return int(np.count_nonzero(self.masked_probability > 0)) * self._step_s

    @property
    def in_reset(self) -> Flags:
        """The masked latencies with their flanks, as far as Rayleigh's test finds one phase."""
        one_phase = self.trials * self.resetting_index**2 > -np.log(_RAYLEIGH_LEVEL)
        masked = one_phase & (self.resetting_index >= self.reset_threshold)
        return np.asarray(ndimage.binary_propagation(masked, mask=one_phase))

    @property
    def _step_s(self) -> float:
        return float(self.latency_s[1] - self.latency_s[0])


def phase_distribution(
    phases: Floats, latency_s: Floats, *, baseline_end_s: float = 0.0, mask_factor: float = 4.0
) -> PhaseDistribution:
    """Analyze phases of 0-1, shaped (trials, latencies). The latencies are evenly spaced."""
    baseline = latency_s < baseline_end_s
    if not baseline.any() or latency_s[-1] < 0:
        raise ValueError("The latencies must cover both the baseline and the response.")
    probability = 1 - kuiper_p_value(kuiper_statistic(phases), trials=len(phases))
    index = resetting_index(phases)
    return PhaseDistribution(
        trials=len(phases),
        latency_s=latency_s,
        probability=probability,
        resetting_index=index,
        probability_threshold=float(np.percentile(probability[baseline], _BASELINE_PERCENTILE)),
        reset_threshold=mask_factor * float(np.percentile(index[baseline], _BASELINE_PERCENTILE)),
    )
