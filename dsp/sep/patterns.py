"""Filters that raise a burst above noise. Trials are shaped (trials, channels, samples)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dsp.arrays import Floats

# Band-passed noise has no power outside its band, where an unloaded filter would grow unbounded.
_TEMPORAL_LOADING = 0.05
_RANK_TOLERANCE = 1e-6
_MAX_ROUNDS = 50
_CONVERGED = 1e-4


@dataclass(frozen=True, eq=False)
class Components:
    """One column each, strongest first. A pattern is what its filter's source looks like."""

    filters: Floats
    patterns: Floats
    power_ratios: Floats
    """Burst power over noise power after each filter."""


def common_spatial_patterns(burst: Floats, noise: Floats, *, count: int = 2) -> Components:
    """CSP: the weightings of channels with the highest ratio of burst to noise power."""
    return _strongest(_moment(burst), _moment(noise), count)


def bilinear_patterns(
    burst: Floats, noise: Floats, *, count: int = 2
) -> tuple[Components, Components]:
    """bCSTP: spatial and temporal components, each refitted under the other until they settle."""
    # The average is a far better first guess than the spatial power, which is mostly noise.
    filters = linalg.svd(_whitener(_moment(noise)).T @ burst.mean(axis=0))[2][:count].T
    previous = 0.0
    for _ in range(_MAX_ROUNDS):
        spatial = common_spatial_patterns(burst @ filters, noise @ filters, count=count)
        burst_moment, noise_moment = (
            _moment(trials.swapaxes(1, 2) @ spatial.filters) for trials in (burst, noise)
        )
        loading = _TEMPORAL_LOADING * np.diag(np.diag(noise_moment))
        temporal = _strongest(burst_moment, noise_moment + loading, count)
        filters, ratio = temporal.filters, float(temporal.power_ratios.sum())
        if abs(ratio - previous) < _CONVERGED * ratio:
            break
        previous = ratio
    return spatial, temporal


def average_template(burst: Floats, noise: Floats) -> Floats:
    """(channels, samples): the matched filter for the strongest source in the average."""
    whitener = _whitener(_moment(noise))
    left, _, right = linalg.svd(whitener.T @ burst.mean(axis=0), full_matrices=False)
    return np.outer(whitener @ left[:, 0], right[0])


def _moment(trials: Floats) -> Floats:
    """Second moments about zero, so that the phase-locked mean counts as power."""
    sums = np.tensordot(trials, trials, axes=((0, 2), (0, 2)))
    return np.asarray(sums / (len(trials) * trials.shape[2]))


def _whitener(moment: Floats) -> Floats:
    """It leaves out empty directions, such as the one that an average reference removes."""
    powers, directions = linalg.eigh(moment)
    kept = powers > _RANK_TOLERANCE * np.median(powers) + 1e-12 * powers[-1]
    return np.asarray(directions[:, kept] / np.sqrt(powers[kept]))


def _strongest(burst_moment: Floats, noise_moment: Floats, count: int) -> Components:
    """Solve the generalized eigenproblem."""
    whitener = _whitener(noise_moment)
    ratios, rotation = linalg.eigh(whitener.T @ burst_moment @ whitener)
    filters = whitener @ rotation[:, ::-1][:, :count]
    return Components(filters, noise_moment @ filters, ratios[::-1][:count])
