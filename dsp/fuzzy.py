"""A Takagi-Sugeno system with Gaussian premises and logistic consequents."""

import math
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, fast_kernel


class FuzzySystem(NamedTuple):
    """Arrays are (rules, inputs) or (rules,). Inputs are standardised, and the output is 0-100."""

    log_weights: Floats
    centres: Floats
    widths: Floats
    intercepts: Floats
    slopes: Floats

    def packed(self, *, low: Floats, high: Floats, mean: Floats, spread: Floats) -> Floats:
        """The system for raw inputs, which are limited and standardised first, as one array."""
        table = np.zeros((5, len(self.centres), len(mean) + 1))
        table[0, :, :-1], table[1, :, :-1] = low, high
        table[2] = np.c_[mean + spread * self.centres, self.log_weights]
        table[3, :, :-1] = 1 / (spread * self.widths)
        table[4] = np.c_[self.slopes / spread, self.intercepts - self.slopes @ (mean / spread)]
        return table


@fast_kernel
def infer(packed: Floats, inputs: Floats, shares: Floats) -> float:
    """The output for one vector of inputs, or NaN if it has one. Fills in each rule's share."""
    low, high, centres, sharpness, slopes = packed[0], packed[1], packed[2], packed[3], packed[4]
    # Memberships are multiplied as logarithms, so that some rule fires however odd the input.
    outputs = np.empty(len(shares))
    strongest = -np.inf
    for rule in range(len(shares)):
        firing, line = centres[rule, -1], slopes[rule, -1]
        for i in range(len(inputs)):
            value = low[rule, i] if inputs[i] < low[rule, i] else inputs[i]
            value = high[rule, i] if value > high[rule, i] else value
            firing -= 0.5 * ((value - centres[rule, i]) * sharpness[rule, i]) ** 2
            line += slopes[rule, i] * value
        shares[rule], outputs[rule], strongest = firing, line, max(strongest, firing)
    total = output = 0.0
    for rule in range(len(shares)):
        shares[rule] = math.exp(shares[rule] - strongest)
        total += shares[rule]
        output += shares[rule] * 100 / (1 + math.exp(-outputs[rule]))
    for rule in range(len(shares)):
        shares[rule] /= total
    return output / total
