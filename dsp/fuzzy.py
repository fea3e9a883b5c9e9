"""A Takagi-Sugeno system with Gaussian premises and logistic consequents."""

import math
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, kernel


class FuzzySystem(NamedTuple):
    """Arrays are (rules, inputs) or (rules,). Inputs are standardised, and the output is 0-100."""

    log_weights: Floats
    centres: Floats
    widths: Floats
    intercepts: Floats
    slopes: Floats

    def infer(self, inputs: Floats) -> tuple[float, Floats]:
        """The output for one (inputs,) vector, and each rule's share in it."""
        return _infer(inputs, *self)


@kernel
def _infer(
    inputs: Floats,
    log_weights: Floats,
    centres: Floats,
    widths: Floats,
    intercepts: Floats,
    slopes: Floats,
) -> tuple[float, Floats]:
    # Memberships are multiplied as logarithms, so that some rule fires however odd the input.
    shares, outputs = log_weights.copy(), intercepts.copy()
    strongest = -np.inf
    for rule in range(len(shares)):
        for i, value in enumerate(inputs):
            shares[rule] -= 0.5 * ((value - centres[rule, i]) / widths[rule, i]) ** 2
            outputs[rule] += slopes[rule, i] * value
        strongest = max(strongest, shares[rule])
    total = output = 0.0
    for rule in range(len(shares)):
        shares[rule] = math.exp(shares[rule] - strongest)
        total += shares[rule]
        output += shares[rule] * 100 / (1 + math.exp(-outputs[rule]))
    return output / total, shares / total
