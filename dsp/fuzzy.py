"""A Takagi-Sugeno system with Gaussian premises and logistic consequents."""

import math
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats
from dsp.kernels import fast_kernel


class FuzzySystem(NamedTuple):
    """Arrays are (rules, inputs) or (rules,). Inputs are standardised, and the output is 0-100."""

    log_weights: Floats
    centres: Floats
    widths: Floats
    intercepts: Floats
    slopes: Floats

    def for_raw_inputs(self, *, mean: Floats, spread: Floats) -> "FuzzySystem":
        """The same system, for inputs that have not been standardised."""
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
    outputs = np.empty(len(shares))
    strongest = -np.inf
    for rule in range(len(shares)):
        firing, line = log_weights[rule], intercepts[rule]
        for i in range(len(inputs)):
            firing -= 0.5 * ((inputs[i] - centres[rule, i]) / widths[rule, i]) ** 2
            line += slopes[rule, i] * inputs[i]
        shares[rule], outputs[rule], strongest = firing, line, max(strongest, firing)
    total = output = 0.0
    for rule in range(len(shares)):
        shares[rule] = math.exp(shares[rule] - strongest)
        total += shares[rule]
        output += shares[rule] * 100 / (1 + math.exp(-outputs[rule]))
    for rule in range(len(shares)):
        shares[rule] /= total
    return output / total
