"""The trapezoids of written rules, as scikit-fuzzy builds them."""

import bisect
import functools
import importlib.util
import runpy
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from dsp.arrays import Floats

Corners = tuple[float, float, float, float]


def membership(values: Floats, corners: Corners) -> Floats:
    """The degree, 0-1, to which each value lies in a trapezoid."""
    return np.asarray(np.interp(values, *_function(corners), left=0.0, right=0.0))


def degree(value: float, corners: Corners) -> float:
    """The same for one value between the outer corners."""
    return interpolate(value, *_function(corners))


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """`np.interp` for one value, without the cost of arrays."""
    right = bisect.bisect_right(xs, x)
    if right in (0, len(xs)):
        return ys[-1 if right else 0]
    slope = (ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])
    return ys[right - 1] + slope * (x - xs[right - 1])


@functools.lru_cache(maxsize=512)
def _function(corners: Corners) -> tuple[list[float], list[float]]:
    """A universe and the degrees on it. A trapezoid is linear between its corners."""
    universe = sorted(set(corners))
    return universe, _trapmf()(np.array(universe), corners).tolist()


@functools.cache
def _trapmf() -> Callable[[Floats, Corners], Floats]:
    """From its own file: `import skfuzzy` loads much of scipy, and adds half to every start."""
    package = importlib.util.find_spec("skfuzzy")
    file = Path((package and package.origin) or "").parent / "membership" / "generatemf.py"
    if package and file.is_file():
        names = runpy.run_path(str(file))
    else:
        names = vars(importlib.import_module("skfuzzy.membership"))
    trapmf: Callable[[Floats, Corners], Floats] = names["trapmf"]
    return trapmf
