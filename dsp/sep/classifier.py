"""The weighted extreme learning machine: a random hidden layer and a ridge regression."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from dsp.arrays import Floats

_HIDDEN_UNITS = 64
_RIDGE = 1e-5
_BLOCK = 16_384


@dataclass(frozen=True, eq=False)
class Classifier:
    """Weights shaped (features, units), (units,) and (units,)."""

    input_weights: Floats
    biases: Floats
    output_weights: Floats

    @classmethod
    def fit(cls, bursts: Floats, noise: Floats, *, weight: float, rng: np.random.Generator) -> Self:
        """Learn from rows of features. The bursts, however few, carry `weight` of the error."""
        features = bursts.shape[1]
        # The units bend over the range of the bursts, which at a high SNR is far beyond the noise.
        reach = np.sqrt(np.mean(bursts**2) * features)
        input_weights = rng.normal(scale=1 / reach, size=(features, _HIDDEN_UNITS))
        biases = rng.normal(size=_HIDDEN_UNITS)
        gram, moment = _RIDGE * np.eye(_HIDDEN_UNITS), np.zeros(_HIDDEN_UNITS)
        for rows, target, share in ((bursts, 1, weight), (noise, -1, 1 - weight)):
            hidden = np.tanh(rows @ input_weights + biases)
            gram += share * hidden.T @ hidden / len(rows)
            moment += share * target * hidden.mean(axis=0)
        return cls(input_weights, biases, linalg.solve(gram, moment, assume_a="pos"))

    def score(self, rows: Floats) -> Floats:
        """Positive for a burst."""
        scores = np.empty(len(rows))
        for start in range(0, len(rows), _BLOCK):
            hidden = np.tanh(rows[start : start + _BLOCK] @ self.input_weights + self.biases)
            scores[start : start + _BLOCK] = hidden @ self.output_weights
        return scores
