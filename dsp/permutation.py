"""A permutation test of many differences at once, by the largest |t|.

Nichols and Holmes, Hum Brain Mapp 15:1 (2002). Where the labels mean nothing, the chance that any
corrected p is α or less is at most α.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats

_LEAST_PRESENT = 2 / 3
_VALUES_AT_ONCE = 1 << 19
_TIE = 1e-9
_ROUNDING = 1e-12


class PermutationTest(NamedTuple):
    """One value for each column; NaN for a column with too few samples."""

    t: Floats
    p: Floats
    relabellings: int
    smallest_p: float
    """No difference, however large, could get less."""


def max_t_test(
    first: Floats, second: Floats, *, paired: bool, permutations: int, random: np.random.Generator
) -> PermutationTest:
    """Test the mean of `second` against that of `first`, on both sides.

    Each is (samples, columns) with NaN for what is missing; a column needs two thirds of its
    samples. The statistic is the paired t, or Welch's. Where there are no more ways to relabel
    than `permutations`, each is taken once and the test is exact.
    """
    groups = [second - first] if paired else [first, second]
    tested = np.all([_has_enough(group) for group in groups], axis=0)
    values = np.concatenate(groups)[:, tested]
    if paired:
        statistic, labels = _paired_t(values), _signs(len(first), permutations, random)
    else:
        statistic = _welch_t(values)
        labels = _memberships(len(first), len(second), permutations, random)
    step = max(1, _VALUES_AT_ONCE // max(1, values.shape[1]))
    largest = np.concatenate(
        [
            np.abs(statistic(labels[start : start + step])).max(axis=1, initial=0.0)
            for start in range(0, len(labels), step)
        ]
    )
    largest.sort()

    def share_reaching(size: Floats) -> Floats:
        return (len(largest) - np.searchsorted(largest, size * (1 - _TIE))) / len(largest)

    t, p = np.full((2, len(tested)), np.nan)
    t[tested] = statistic(labels[:1])[0]
    p[tested] = share_reaching(np.abs(t[tested]))
    return PermutationTest(t, p, len(labels), float(share_reaching(largest[-1:])[0]))


def shuffled(
    first: Floats, second: Floats, *, paired: bool, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The samples, along the first axis, dealt out to the two states by chance."""
    both = np.concatenate((first, second))
    if paired:
        places = np.arange(len(both)).reshape(2, -1)
        order = random.permuted(places, axis=0).ravel()
    else:
        order = random.permutation(len(both))
    return both[order[: len(first)]], both[order[len(first) :]]


def _has_enough(group: Floats) -> Floats:
    return np.asarray(np.isfinite(group).sum(axis=0) >= max(2, _LEAST_PRESENT * len(group)))


def _signs(count: int, permutations: int, random: np.random.Generator) -> Floats:
    """A row for each relabeling. Here and below, the true labels come first."""
    if 2**count <= permutations:
        return np.array(list(itertools.product((1.0, -1.0), repeat=count)))
    return np.vstack((np.ones(count), random.choice((1.0, -1.0), (permutations - 1, count))))


def _memberships(first: int, second: int, permutations: int, random: np.random.Generator) -> Floats:
    """1 for the samples of the first group."""
    places = np.arange(first + second)
    if math.comb(len(places), first) <= permutations:
        choices = itertools.combinations(places, first)
        return np.array([np.isin(places, chosen) for chosen in choices], dtype=float)
    labels = np.tile(places < first, (permutations, 1)).astype(float)
    labels[1:] = random.permuted(labels[1:], axis=1)
    return labels


def _paired_t(differences: Floats) -> Callable[[Floats], Floats]:
    counts, values = np.isfinite(differences).sum(axis=0), np.nan_to_num(differences)
    mean_squares = np.square(values).sum(axis=0) / counts

    def statistic(signs: Floats) -> Floats:
        means = signs @ values / counts
        return _ratio(means, (mean_squares - means**2) / (counts - 1), mean_squares)

    return statistic


def _welch_t(samples: Floats) -> Callable[[Floats], Floats]:
    present = np.isfinite(samples).astype(float)
    values = np.nan_to_num(samples - np.nansum(samples, axis=0) / present.sum(axis=0))
    squares = np.square(values)
    scale = np.nansum(np.square(samples), axis=0) / present.sum(axis=0)

    def mean_and_its_variance(members: Floats) -> tuple[Floats, Floats]:
        counts = members @ present
        counts[counts < 2] = np.nan
        means = members @ values / counts
        return means, (members @ squares / counts - means**2) / (counts - 1)

    def statistic(members: Floats) -> Floats:
        first, first_variance = mean_and_its_variance(members)
        second, second_variance = mean_and_its_variance(1 - members)
        return _ratio(second - first, first_variance + second_variance, scale)

    return statistic


def _ratio(difference: Floats, variance: Floats, scale: Floats) -> Floats:
    """0 where nothing varies, or where a relabeling leaves a group without samples."""
    floor = _ROUNDING * scale + np.finfo(float).tiny
    return np.asarray(np.nan_to_num(difference / np.sqrt(np.maximum(variance, floor))))
