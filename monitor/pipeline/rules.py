"""The fitted model and the rule lists, ready to be applied to a second's inputs."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from config.model import FittedRule, Model, Rule
from config.model_inputs import INPUTS
from dsp.arrays import Floats
from dsp.fuzzy import FuzzySystem

Corners = tuple[float, float, float, float]
Fired = list[tuple[str, float]]
"""The text and the strength of each rule that fired."""


class FittedRules:
    """The fitted Takagi-Sugeno systems, which are the members of the model."""

    def __init__(self, model: Model) -> None:
        scales = model.inputs
        members = [
            [rule for rule in model.rules if rule.member == member]
            for member in sorted({rule.member for rule in model.rules})
        ]
        self._texts = [[rule.text for rule in rules] for rules in members]
        self._shares = [np.zeros(len(rules)) for rules in members]
        self._columns = np.array([INPUTS.index(scale.name) for scale in scales])
        self._low = np.array([scale.low for scale in scales])
        self._high = np.array([scale.high for scale in scales])
        mean = np.array([scale.mean for scale in scales])
        spread = np.array([scale.spread for scale in scales])
        self._systems = [
            _system(rules).for_raw_inputs(mean=mean, spread=spread) for rules in members
        ]

    def infer(self, inputs: Floats) -> float | None:
        """The output, 0-100; None if an input is absent."""
        limited = np.minimum(np.maximum(inputs[self._columns], self._low), self._high)
        outputs = [
            system.infer(limited, shares)
            for system, shares in zip(self._systems, self._shares, strict=True)
        ]
        output = sum(outputs) / len(outputs)
        return None if math.isnan(output) else output

    def shares(self) -> dict[str, float]:
        """By its text, each rule's share in the latest output."""
        totals: dict[str, float] = {}
        for texts, shares in zip(self._texts, self._shares, strict=True):
            for text, share in zip(texts, shares.tolist(), strict=True):
                totals[text] = totals.get(text, 0.0) + share / len(self._systems)
        return totals


def _system(rules: Sequence[FittedRule]) -> FuzzySystem:
    return FuzzySystem(
        log_weights=np.array([rule.log_weight for rule in rules]),
        centres=np.array([rule.centres for rule in rules]),
        widths=np.array([rule.widths for rule in rules]),
        intercepts=np.array([rule.intercept for rule in rules]),
        slopes=np.array([rule.slopes for rule in rules]),
    )


@functools.lru_cache(maxsize=512)
def _membership_function(corners: Corners) -> tuple[Floats, Floats]:
    """A universe and the degrees on it. A trapezoid is linear between its corners."""
    from skfuzzy.membership import trapmf

    universe = np.unique(corners)
    return universe, trapmf(universe, corners)


def membership(values: Floats | float, corners: Corners) -> Floats:
    """The degree, 0-1, to which values lie in a trapezoid."""
    return np.asarray(np.interp(values, *_membership_function(corners), left=0.0, right=0.0))


class WrittenRules:
    """Rules whose consequents add up. A rule with an absent input does not fire.

    scikit-fuzzy builds the membership functions. Its control system would need
    every input, is far slower, and averages where these rules add.
    """

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = rules

    def infer(self, inputs: Mapping[str, float]) -> tuple[float, Fired]:
        """The points, and the rules that gave them."""
        points, fired = 0.0, []
        for rule in self._rules:
            if strength := _strength(rule, inputs):
                points += strength * rule.then
                fired.append((rule.text, strength))
        return points, fired


def _strength(rule: Rule, inputs: Mapping[str, float]) -> float:
    strength = 1.0
    for name, corners in rule.when.items():
        value = inputs.get(name, math.nan)
        if not corners[0] <= value <= corners[3]:
            return 0.0
        if not corners[1] <= value <= corners[2]:
            strength = min(strength, float(membership(value, corners)))
    return strength
