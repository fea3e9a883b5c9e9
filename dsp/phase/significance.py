"""P-values for a whole window, from surrogate onsets.

Each test takes the largest value of a statistic over the window, and counts how often onsets
that are unrelated to the stimuli reach it. The largest over several signals corrects for those.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from dsp.arrays import Flags, Floats, Integers
from dsp.kernels import allocating_kernel

TESTS = ("p_value", "reset_p_value", "uniformity_p_value")
"""Organized yet no plain reset; a reset; any departure from uniformity."""
_BINS = 128
_INDEX_STEPS = 256


def surrogate_onsets(
    onsets: Integers, allowed: Integers, *, reach: int, count: int, rng: np.random.Generator
) -> Integers:
    """(count, trials): each onset moved by up to `reach` places among the `allowed` samples.

    Staying near the true onset keeps slow changes of the EEG in the surrogates.
    """
    shifts = rng.integers(-reach, reach + 1, size=(count, len(onsets)))
    return allowed.take(np.searchsorted(allowed, onsets) + shifts, mode="wrap")


def window_maxima(
    phase: Floats, onsets: Integers, surrogates: Integers, offsets: Integers, *, in_reset: Flags
) -> Floats:
    """(1 + surrogates, tests): the largest statistics, those of the true onsets first.

    `phase` is continuous and runs 0-1. `in_reset` marks the offsets that the first test skips.
    """
    bins = (phase * _BINS).astype(np.uint8) % _BINS
    values = _statistics(bins, np.vstack((onsets, surrogates)), offsets, _single_peaks())
    values[0, in_reset, 0] = 0
    return np.asarray(values.max(axis=1))


def p_values(maxima: Floats) -> dict[str, float]:
    """The share of rows that reach the first one, itself included."""
    return dict(zip(TESTS, np.mean(maxima >= maxima[0], axis=0).tolist(), strict=True))


@functools.cache
def _single_peaks() -> Floats:
    """Row i: the share of each bin in the von Mises distribution of resetting index i / steps."""
    grid = np.geomspace(1e-4, 1e4, 2000)
    index = np.arange(_INDEX_STEPS + 1) / _INDEX_STEPS
    concentration = np.interp(index, special.i1e(grid) / special.i0e(grid), grid)
    edges = (np.arange(_BINS + 1) - 0.5) * 2 * np.pi / _BINS
    return np.diff(stats.vonmises.cdf(edges, concentration[:, None]), axis=1)


@allocating_kernel
def _statistics(
    bins: NDArray[np.uint8], onset_sets: Integers, offsets: Integers, single_peaks: Floats
) -> Floats:
    """Kuiper's distance from the best single peak, the resetting index, and Kuiper's statistic."""
    turns = np.exp(2j * np.pi * np.arange(_BINS) / _BINS)
    weight = 1 / onset_sets.shape[1]
    values = np.empty((len(onset_sets), len(offsets), 3))
    shares = np.empty(_BINS)
    for row, onsets in enumerate(onset_sets):
        for column, offset in enumerate(offsets):
            shares[:] = 0
            mean = 0j
            for onset in onsets:
                shares[bins[onset + offset]] += weight
                mean += turns[bins[onset + offset]]
            index = abs(mean) * weight
            peak = single_peaks[round(index * _INDEX_STEPS)]
            centre = round(np.angle(mean) / (2 * np.pi) * _BINS)
            over_peak = peak_high = peak_low = over_flat = flat_high = flat_low = 0.0
            for step in range(_BINS):
                share = shares[(centre + step) % _BINS]
                over_peak += share - peak[step]
                over_flat += share - 1 / _BINS
                peak_high, peak_low = max(peak_high, over_peak), min(peak_low, over_peak)
                flat_high, flat_low = max(flat_high, over_flat), min(flat_low, over_flat)
            values[row, column, 0] = peak_high - peak_low
            values[row, column, 1] = index
            values[row, column, 2] = flat_high - flat_low
    return values
