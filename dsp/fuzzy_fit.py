"""Fits a `FuzzySystem`: fuzzy c-means places the rules, then gradient descent refines them."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

from dsp.arrays import Floats
from dsp.fuzzy import FuzzySystem

_BATCH = 512
_CLUSTERING_EXAMPLES = 3000
_LEARNING_RATE = 0.02
_INITIAL_WIDTH = 2.0
_PRICE_BELOW_FLOOR = 3.0
_PRICE_ABOVE_CEILING = 3.0
_SLOPE_PENALTY = 0.3
_WIDTH_PENALTY = 0.005


class Examples(NamedTuple):
    """Standardized (examples, inputs), in random order.

    Each point outside `low`-`high` costs 1, and each point below `floor` or above `ceiling`
    costs several times that.
    """

    inputs: Floats
    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats

    def draw(self, count: int, random: np.random.Generator) -> "Examples":
        start = random.integers(max(1, len(self.low) - count))
        return Examples(*(column[start : start + count] for column in self))


def rule_outputs(system: FuzzySystem, inputs: Floats) -> tuple[Floats, Floats]:
    """For (examples, inputs), each rule's share and its output, both (examples, rules)."""
    precisions = system.widths**-2.0
    pull = system.centres * precisions
    firing = inputs @ pull.T - 0.5 * (inputs * inputs) @ precisions.T
    firing += system.log_weights - 0.5 * (pull * system.centres).sum(axis=1)
    return softmax(firing, axis=1), 100 * expit(inputs @ system.slopes.T + system.intercepts)


def fit_system(examples: Examples, *, rules: int, steps: int, seed: int) -> FuzzySystem:
    """Minimize the priced absolute error with Adam."""
    random = np.random.default_rng(seed)
    parameters = _clustered_start(examples.draw(_CLUSTERING_EXAMPLES, random), rules, random)
    means = [np.zeros_like(values) for values in parameters]
    squares = [np.zeros_like(values) for values in parameters]
    for step in range(1, steps + 1):
        rate = _LEARNING_RATE * min(1.0, step / 50, 1.5 * (1 - step / steps))
        gradients = loss_gradients(_as_system(parameters), examples.draw(_BATCH, random))
        for values, gradient, mean, square in zip(
            parameters, gradients, means, squares, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / step) * (gradient * gradient - square)
            values -= rate * mean / (np.sqrt(square) + 1e-8)
    return _as_system(parameters)


def _as_system(parameters: list[Floats]) -> FuzzySystem:
    log_weights, centres, log_widths, intercepts, slopes = parameters
    widths = np.tile(np.exp(log_widths), (len(centres), 1))
    return FuzzySystem(log_weights, centres, widths, intercepts, slopes)


def _clustered_start(examples: Examples, rules: int, random: np.random.Generator) -> list[Floats]:
    from skfuzzy.cluster import cmeans

    targets = (examples.low + examples.high) / 2
    width = examples.inputs.shape[1]
    points = np.c_[examples.inputs, targets * np.sqrt(width) / 20]
    start = random.dirichlet(np.full(rules, 0.3), len(points)).T
    centres, memberships, *_ = cmeans(points.T, rules, 1.3, error=1e-2, maxiter=30, init=start)
    levels = memberships @ targets / memberships.sum(axis=1)
    return [
        np.zeros(rules),
        centres[:, :width].copy(),
        np.full(width, np.log(_INITIAL_WIDTH)),
        logit(np.clip(levels / 100, 0.05, 0.95)),
        np.zeros((rules, width)),
    ]


def loss_gradients(system: FuzzySystem, examples: Examples) -> list[Floats]:
    """By log weights, centers, the log widths that all rules share, intercepts and slopes."""
    inputs = examples.inputs
    shares, outputs = rule_outputs(system, inputs)
    output = (shares * outputs).sum(axis=1)
    # The error is squared within a point of the target, so that its slope has no jump.
    by_output = np.clip(output - examples.high, 0, 1) - np.clip(examples.low - output, 0, 1)
    by_output -= _PRICE_BELOW_FLOOR * np.clip(examples.floor - output, 0, 1)
    by_output += _PRICE_ABOVE_CEILING * np.clip(output - examples.ceiling, 0, 1)
    by_share = by_output[:, None] * shares / len(inputs)
    by_firing = by_share * (outputs - output[:, None])
    by_line = by_share * outputs * (1 - outputs / 100)
    precisions = system.widths**-2.0
    firing_sums, firing_moments = by_firing.sum(axis=0), by_firing.T @ inputs
    centred = firing_moments - firing_sums[:, None] * system.centres
    # The inputs' squares drop out: they are the same for every rule, and shares sum to one.
    by_log_width = -(precisions * system.centres * (firing_moments + centred)).sum(axis=0)
    return [
        firing_sums,
        centred * precisions + 2 * _WIDTH_PENALTY * system.centres * precisions**2,
        by_log_width - 4 * _WIDTH_PENALTY * np.square(system.centres * precisions).sum(axis=0),
        by_line.sum(axis=0),
        by_line.T @ inputs + 2 * _SLOPE_PENALTY * system.slopes,
    ]
