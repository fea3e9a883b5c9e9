"""Puts fitted rules into words, from the examples on which each fires."""

from collections.abc import Sequence

import numpy as np

from config.model_inputs import BAND_INPUTS, BANDS_HZ
from dsp.arrays import Floats

_RHYTHMS = {
    "slow waves": (0.5, 4),
    "theta": (4, 8),
    "alpha": (8, 14),
    "beta": (17, 30),
    "activity above 30 Hz": (30, 45),
}
_STATES = ((80, "Awake"), (60, "Light"), (40, "Surgical"), (0, "Deep"))


def describe_rules(
    names: Sequence[str], inputs: Floats, shares: Floats, outputs: Floats
) -> list[str]:
    """`inputs` is (examples, names); the rules' `shares` and `outputs` are (examples, rules)."""
    traits = {name.replace("_", " "): inputs[:, n] for n, name in enumerate(names)}
    if "level_db" in names:
        traits = {"amplitude": inputs[:, names.index("level_db")]}
        in_order = (name for name in BAND_INPUTS if name.startswith("median"))
        medians = dict(zip(BANDS_HZ, in_order, strict=True))
        for rhythm, (low, high) in _RHYTHMS.items():
            columns = [names.index(name) for band, name in medians.items() if low <= band[0] < high]
            traits[rhythm] = inputs[:, columns].mean(axis=1)
    values = np.array(list(traits.values())).T
    scores = (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-9)
    texts = []
    for weights, output in zip((shares / (shares.sum(axis=0) + 1e-9)).T, outputs.T, strict=True):
        typical = dict(zip(traits, weights @ scores, strict=True))
        marked = sorted(typical, key=lambda trait: -abs(typical[trait]))[:2]
        words = ", ".join(f"{'high' if typical[trait] > 0 else 'low'} {trait}" for trait in marked)
        state = next(state for edge, state in _STATES if weights @ output >= edge)
        texts.append(f"{state} pattern: {words}")
    return texts
