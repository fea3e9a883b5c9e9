import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from dsp.envelope import analytic_bands, one_way_correlation
from dsp.envelope_coupling import envelope_granger, envelope_information
from tests.dsp.test_envelope import complex_noise

SEEDS = st.integers(0, 2**32 - 1)
PAIRS = list(itertools.permutations(range(3), 2))
MEASURES = [one_way_correlation, envelope_information, envelope_granger]


def mixed(seed, samples=400):
    return np.random.default_rng(seed).normal(size=(3, 3)) @ complex_noise(seed, (3, samples))


def envelopes(x, y, per_sample):
    """The log powers of X and of Y without X, by angles or by a least-squares solver."""
    if per_sample:
        rest = np.abs(y) * np.sin(np.angle(y) - np.angle(x))
    else:
        (factor,), *_ = np.linalg.lstsq(np.r_[x.real, x.imag][:, None], np.r_[y.real, y.imag])
        rest = y - factor * x
    return np.log(np.abs(x) ** 2), np.log(np.abs(rest) ** 2)


@given(seed=SEEDS, per_sample=st.booleans(), ranked=st.booleans())
def test_the_one_way_measure_matches_scipy(seed, per_sample, ranked):
    signals, correlate = mixed(seed), stats.spearmanr if ranked else stats.pearsonr
    matrix = one_way_correlation(signals, per_sample=per_sample, ranked=ranked)
    for x, y in PAIRS:
        expected = correlate(*envelopes(signals[x], signals[y], per_sample)).statistic
        assert matrix[x, y] == pytest.approx(expected, abs=1e-8)


def test_the_two_ways_average_to_the_matrix_of_mne_connectivity():
    import mne_connectivity

    signals = mixed(0)
    expected = mne_connectivity.envelope_correlation(signals[None], log=True, absolute=False)
    matrix = one_way_correlation(signals)
    assert not np.allclose(matrix, matrix.T, atol=0.01)
    np.testing.assert_allclose(
        (matrix + matrix.T) / 2, expected.get_data("dense")[0, :, :, 0], atol=1e-8
    )


@given(seed=SEEDS, per_sample=st.booleans(), bins=st.sampled_from([2, 4, 8]))
def test_mutual_information_matches_scikit_learn(seed, per_sample, bins):
    from pandas import qcut
    from sklearn.metrics import mutual_info_score

    signals, nats = mixed(seed), np.zeros((3, 3))
    for x, y in PAIRS:
        both = envelopes(signals[x], signals[y], per_sample)
        nats[x, y] = mutual_info_score(*(qcut(one, bins, labels=False) for one in both))
    matrix = envelope_information(signals, per_sample=per_sample, bins=bins)
    np.testing.assert_allclose(matrix, (nats + nats.T) / 2 / np.log(2), atol=1e-10)


@given(seed=SEEDS, per_sample=st.booleans(), order=st.integers(1, 6))
def test_granger_causality_matches_statsmodels(seed, per_sample, order):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Importing it adds filters of its own.
        from statsmodels.tsa.stattools import grangercausalitytests

    signals = signal.lfilter([1], [1, -0.8], mixed(seed, 150))
    matrix = envelope_granger(signals, per_sample=per_sample, order=order)
    for x, y in PAIRS[:3]:
        source, target = envelopes(signals[x], signals[y], per_sample)
        own, both, _ = grangercausalitytests(np.c_[target, source], [order])[order][1]
        assert matrix[x, y] == pytest.approx(np.log(own.ssr / both.ssr), abs=1e-8)


def over_windows(measure, eeg):
    windows = (analytic_bands(one, [(8, 30)], rate_hz=200)[0] for one in np.split(eeg, 60, axis=1))
    return np.mean([measure(window, bias_correction=True) for window in windows], axis=0)


def test_an_envelope_that_leads_is_found_and_volume_conduction_is_not():
    random = np.random.default_rng(1)
    noise = random.normal(size=(4, 120_000))
    swell = signal.lfilter(*signal.butter(2, 3, fs=200), random.normal(size=120_000))
    swell = np.exp(swell / swell.std())
    leader, follower = noise[0] * swell, noise[1] * np.roll(swell, 20)
    eeg = np.array([leader, follower, noise[2] + 0.6 * noise[3], noise[3] + 0.6 * noise[2]])
    granger, information = (
        over_windows(envelope_granger, eeg),
        over_windows(envelope_information, eeg),
    )
    assert granger[0, 1] > 0.05 > 3 * granger[1, 0]
    assert information[0, 1] > 0.02
    assert max(np.abs(granger[2:]).max(), np.abs(information[2:]).max()) < 0.005


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("per_sample", [True, False])
def test_a_copy_gives_0_a_flat_channel_no_value_and_the_unit_does_not_matter(measure, per_sample):
    x, y, _ = mixed(2)
    matrix = measure(np.array([x, y, -3 * x, 0 * x]), per_sample=per_sample)
    assert (matrix[0, 2], matrix[2, 0]) == (0, 0)
    assert np.isnan([*matrix[3, :3], *matrix[:3, 3]]).all()
    scaled = measure(np.array([1e-13 * x, 1e6 * y]), per_sample=per_sample)
    np.testing.assert_allclose(scaled, matrix[:2, :2], atol=1e-8)
