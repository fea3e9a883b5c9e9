"""The fitted model and the rule lists, ready to be applied to input vectors."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from config.model import Model, Rule
from config.model_inputs import INPUTS
from dsp.arrays import Floats
from dsp.fuzzy import FuzzySystem, infer


class FittedRules:
    """The fitted Takagi-Sugeno system."""

    def __init__(self, model: Model) -> None:
        self.texts = [rule.text for rule in model.rules]
        self._columns = np.array([INPUTS.index(scale.name) for scale in model.inputs])
        low, high, mean, spread = np.array(
            [(s.low, s.high, s.mean, s.spread) for s in model.inputs]
        ).T
        fields = [(r.log_weight, r.centres, r.widths, r.intercept, r.slopes) for r in model.rules]
        system = FuzzySystem(*(np.array(field) for field in zip(*fields, strict=True)))
        self._packed = system.packed(low=low, high=high, mean=mean, spread=spread)
        self.shares = np.zeros(len(model.rules))
        """Each rule's share in the latest output."""

    def infer(self, inputs: Floats) -> float | None:
        """The output, 0-100; None if an input is absent."""
        output = infer(self._packed, inputs[self._columns], self.shares)
        return None if math.isnan(output) else output


@functools.lru_cache(maxsize=512)
def _outline(corners: tuple[float, float, float, float]) -> tuple[Floats, Floats]:
    """scikit-fuzzy's trapezoid at its corners, between which it is linear."""
    from skfuzzy.membership import trapmf

    universe = np.unique(corners)
    return universe, trapmf(universe, corners)


def membership(values: Floats | float, corners: tuple[float, float, float, float]) -> Floats:
    """The degree, 0-1, to which values lie in a trapezoid."""
    return np.asarray(np.interp(values, *_outline(corners), left=0, right=0))


class WrittenRules:
    """Rules whose consequents add up. A rule with an absent input does not fire."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = [
            (rule, [(INPUTS.index(name), corners) for name, corners in rule.when.items()])
            for rule in rules
        ]

    def infer(self, inputs: list[float]) -> tuple[float, list[tuple[str, float]]]:
        """The points, and the text and strength of each rule that fired."""
        points, fired = 0.0, []
        for rule, premises in self._rules:
            strength = 1.0
            for column, corners in premises:
                if not corners[0] <= inputs[column] <= corners[3]:
                    break
                strength = min(strength, float(membership(inputs[column], corners)))
            else:
                points += strength * rule.then
                fired.append((rule.text, strength))
        return points, fired
