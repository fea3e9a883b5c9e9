"""The default head: a sphere fitted to the digitized points, filled with a grid of sources."""

from typing import Any

import mne
import numpy as np

from dsp.arrays import Floats

_DEFAULT_SPHERE = ((0.0, 0.0, 0.04), 0.09)
_PLAUSIBLE_RADIUS_M = (0.05, 0.13)
# At the center of a sphere MEG sees nothing, and noise normalization would divide by zero.
_HOLLOW_MM = 15.0

REGIONS = {
    f"{side} {name}": np.array([sign * x, y, z])
    for name, (x, y, z) in {
        "frontal": (0.3, 0.55, 0.35),
        "central": (0.4, 0.0, 0.6),
        "temporal": (0.7, 0.0, -0.05),
        "parietal": (0.3, -0.45, 0.5),
        "occipital": (0.2, -0.7, 0.0),
    }.items()
    for side, sign in (("left", -1), ("right", 1))
}
"""Rough places, in head radii from the center. They are not anatomy."""


def fit_sphere(info: Any) -> tuple[Floats, float]:
    """Center and radius in meters, in head coordinates; a typical head if there are no points."""
    try:
        radius, centre, _ = mne.bem.fit_sphere_to_headshape(info, dig_kinds="auto", units="m")
    except (RuntimeError, ValueError):
        radius = 0.0
    if not _PLAUSIBLE_RADIUS_M[0] < radius < _PLAUSIBLE_RADIUS_M[1]:
        centre, radius = _DEFAULT_SPHERE
    return np.array(centre), float(radius)


def sphere_forward(info: Any, centre: Floats, radius: float, *, grid_mm: float) -> Any:
    """MNE's forward solution for these sensors, with three orientations at each grid point."""
    sphere = mne.make_sphere_model(centre, radius)
    grid = mne.setup_volume_source_space(sphere=sphere, pos=grid_mm, exclude=_HOLLOW_MM)
    return mne.make_forward_solution(info, trans=None, src=grid, bem=sphere)


def nearest_source(positions: Floats, point: Floats) -> int:
    return int(np.argmin(np.linalg.norm(positions - point, axis=1)))
