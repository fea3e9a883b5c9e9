"""A Takagi-Sugeno system with Gaussian premises and logistic consequents."""

import math
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats
from dsp.kernels import fast_kernel


class FuzzySystem(NamedTuple):
    """Arrays are (rules, inputs) or (rules,). Inputs are standardized, and the output is 0-100."""

    log_weights: Floats
    centres: Floats
    widths: Floats
    intercepts: Floats
    slopes: Floats

    def for_raw_inputs(self, *, mean: Floats, spread: Floats) -> "FuzzySystem":
        """The same system, for inputs that have not been standardized."""
        return FuzzySystem(
            log_weights=self.log_weights,
            centres=mean + spread * self.centres,
            widths=spread * self.widths,
            intercepts=self.intercepts - self.slopes @ (mean / spread),
            slopes=self.slopes / spread,
        )

    def infer(self, inputs: Floats, shares: Floats) -> float:
        """The output for one vector of inputs, or NaN if it has one. Fills in each rule's share."""
        return _infer(
            self.log_weights,
            self.centres,
            self.widths,
            self.intercepts,
            self.slopes,
            inputs,
            shares,
        )


# scikit-fuzzy's control system has no consequents that depend on the inputs.
@fast_kernel
def _infer(
    log_weights: Floats,
    centres: Floats,
    widths: Floats,
    intercepts: Floats,
    slopes: Floats,
    inputs: Floats,
    shares: Floats,
) -> float:
    # Memberships are multiplied as logarithms, so that some rule fires however odd the input.
    strongest = -np.inf
    for rule in range(len(shares)):
        firing = log_weights[rule]
        for i in range(len(inputs)):
            distance = (inputs[i] - centres[rule, i]) / widths[rule, i]
            firing -= 0.5 * distance * distance
        shares[rule], strongest = firing, firing if firing > strongest else strongest
    total = output = 0.0
    for rule in range(len(shares)):
        shares[rule] = math.exp(shares[rule] - strongest)
        total += shares[rule]
        line = intercepts[rule]
        for i in range(len(inputs)):
            line += slopes[rule, i] * inputs[i]
        output += shares[rule] * 100 / (1 + math.exp(-line))
    for rule in range(len(shares)):
        shares[rule] /= total
    return output / total
