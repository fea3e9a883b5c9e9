import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dsp.agreement import agreement, confidence_intervals, figures


def noisy(seed, error):
    random = np.random.default_rng(seed)
    reference = random.uniform(20, 98, 200)
    return np.clip(reference + random.normal(0, error, 200), 0, 100), reference


@given(seed=st.integers(0, 1000), error=st.floats(1, 60))
def test_pk_and_r_match_scipy(seed, error):
    index, reference = noisy(seed, error)
    result = figures([agreement(index, reference)])
    somers = stats.somersd(np.digitize(reference, (40, 60, 80)), np.round(index)).statistic
    assert result.pk == pytest.approx((1 + somers) / 2)
    assert result.r == pytest.approx(stats.pearsonr(index, reference).statistic)


def test_a_worked_example():
    first = agreement(np.array([55, 90, np.nan, 85, 40.0]), np.array([95, 90, 90, 55, 40.0]))
    second = agreement(np.array([32, 44.0]), np.array([30, 40.0]))
    result = figures([first, second])
    assert result.mae == (70 / 4 + 3) / 2
    assert result[3:] == pytest.approx((600 / 7, 50, 25))


def test_intervals_are_over_patients():
    patients = [agreement(*noisy(seed, 2 + seed)) for seed in range(12)]
    low, high = confidence_intervals(patients)
    expected = stats.bootstrap(
        ([one.mae for one in patients],), np.mean, method="percentile", rng=0
    )
    assert (low.mae, high.mae) == pytest.approx(expected.confidence_interval, rel=0.04)
    assert np.isnan(confidence_intervals(patients[:1])).all()
