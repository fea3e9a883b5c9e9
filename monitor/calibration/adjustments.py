"""Fits the connectivity and vitals parts to what the main part leaves unexplained."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import lsq_linear

from config.model import Rule
from config.model_inputs import INPUTS
from dsp.arrays import Floats
from dsp.membership import membership

_FAR = 1e5
_LEAST_EXAMPLES = 120
_LEAST_POINTS = 0.25
_RIDGE = 0.005
_LARGEST_RESIDUAL = 15.0
_WORDS = {
    "ste_xy": "Transfer entropy from the frontal signal",
    "ste_yx": "Transfer entropy to the frontal signal",
    "ste_di": "The direction index",
    "ste_di_magnitude": "The size of the direction index",
    "aec_theta": "Theta envelope correlation",
    "aec_alpha": "Alpha envelope correlation",
    "aec_beta": "Beta envelope correlation",
    "hr_rise": "Heart rate against its baseline",
    "map_rise": "Blood pressure against its baseline",
    "mac": "The volatile agent",
    "rr_rise": "Breathing against its baseline",
    "propofol_alone": "Propofol, with no other hypnotic,",
}


def fit_rules(
    names: Sequence[str],
    inputs: Floats,
    residuals: Floats,
    weights: Floats,
    *,
    limits: tuple[float, float],
) -> tuple[tuple[Rule, ...], Floats]:
    """A "low" and a "high" rule for each input, less those that add nothing, and their points.

    `inputs` is (examples, all inputs), with NaN where absent.
    """
    candidates, strengths = [], []
    for name in names:
        values = inputs[:, INPUTS.index(name)]
        if np.isfinite(values).sum() < _LEAST_EXAMPLES:
            continue
        low, high = np.nanpercentile(values, (5, 95)).round(5).tolist()
        middle = round((low + high) / 2, 6)
        sets = {"low": (-_FAR, -_FAR, low, middle), "high": (middle, high, _FAR, _FAR)}
        for word, corners in sets.items() if low < middle < high else ():
            candidates.append(Rule(text=f"{_WORDS[name]} is {word}", when={name: corners}, then=0))
            strengths.append(membership(np.nan_to_num(values, nan=-2 * _FAR), corners))
    if not candidates:
        return (), np.zeros(len(inputs))
    design, roots = np.array(strengths).T, np.sqrt(weights / weights.sum())
    # Large residuals are transitions that the reference follows at another pace.
    targets = np.clip(residuals, -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
    points = lsq_linear(
        np.vstack((design * roots[:, None], np.sqrt(_RIDGE) * np.eye(len(candidates)))),
        np.r_[targets * roots, np.zeros(len(candidates))],
        bounds=limits,
    ).x.round(2)
    points[np.abs(points) < _LEAST_POINTS] = 0
    rules = tuple(
        rule.model_copy(update={"then": then})
        for rule, then in zip(candidates, points.tolist(), strict=True)
        if then
    )
    return rules, np.clip(design @ points, *limits)
