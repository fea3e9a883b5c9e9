import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dsp.permutation import max_t_test, shuffled


def run(first, second, *, paired, permutations=2000, seed=0):
    random = np.random.default_rng(seed)
    return max_t_test(first, second, paired=paired, permutations=permutations, random=random)


def t_of(first, second, paired, **options):
    if paired:
        return stats.ttest_rel(second, first, **options).statistic
    return stats.ttest_ind(second, first, equal_var=False, **options).statistic


@given(seed=st.integers(0, 2**32 - 1), paired=st.booleans(), scale=st.sampled_from([1e-6, 1, 1e6]))
def test_exact_p_values_match_scipy(seed, paired, scale):
    random = np.random.default_rng(seed)
    first = scale * random.normal(5, 1, (7 if paired else 4, 6))
    second = scale * random.normal(5 + np.arange(6), 1, (7 if paired else 5, 6))

    def largest_t(rows, others, axis):
        both = np.vstack((first, second))
        return np.abs(t_of(both[rows], both[others], paired, axis=-2)).max(axis=-1)

    null = stats.permutation_test(
        np.split(np.arange(len(first) + len(second)), [len(first)]),
        largest_t,
        permutation_type="samples" if paired else "independent",
        n_resamples=np.inf,
    ).null_distribution
    test = run(first, second, paired=paired)
    np.testing.assert_allclose(test.t, t_of(first, second, paired), rtol=1e-7)
    np.testing.assert_allclose(test.p, (null[:, None] >= np.abs(test.t) - 1e-7).mean(axis=0))
    assert (test.relabellings, test.smallest_p) == ((128, 2 / 128) if paired else (126, 1 / 126))


@pytest.mark.parametrize("paired", [True, False])
def test_chance_finds_something_in_one_run_of_twenty_even_with_missing_values(paired):
    random, runs, found = np.random.default_rng(3), 600, 0
    for seed in range(runs):
        samples = random.exponential(size=(2, 12, 40)) + random.normal(size=(2, 12, 1))
        samples[random.random(samples.shape) < 0.05] = np.nan
        found += np.any(run(*samples, paired=paired, permutations=200, seed=seed).p <= 0.05)
    assert stats.binomtest(found, runs, 0.05).pvalue > 0.01


@pytest.mark.parametrize("paired", [True, False])
def test_missing_and_constant_columns_do_not_hide_a_difference_and_shuffling_does(paired):
    first, second = np.random.default_rng(4).normal(size=(2, 20, 5))
    second[:, 0] += 3
    first[:, 1] = second[:, 1] = 0.1
    first[:10, 2] = first[:3, 3] = np.nan
    test = run(first, second, paired=paired)
    assert test.p[0] == 1 / 2000
    assert (test.t[1], test.p[1]) == (pytest.approx(0, abs=1e-6), 1)
    assert np.isnan(test.p[2])
    assert test.t[3] == pytest.approx(t_of(first[:, 3], second[:, 3], paired, nan_policy="omit"))
    dealt = shuffled(first, second, paired=paired, random=np.random.default_rng(0))
    assert run(*dealt, paired=paired).p[0] > 0.05
    if paired:
        np.testing.assert_array_equal(sum(dealt), first + second)
