import itertools

import numpy as np
import pyinform
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp import direction_index, symbolic_transfer_entropy
from dsp.ordinal import ordinal_symbols, sliding_permutation_entropy
from dsp.transfer_entropy import Estimator


def sorted_symbols(signal, order, lag):
    """Symbols by a stable sort, which shares nothing with the kernel's comparisons."""
    numbers = {ranks: n for n, ranks in enumerate(itertools.permutations(range(order)))}
    windows = np.lib.stride_tricks.sliding_window_view(signal, (order - 1) * lag + 1)[:, ::lag]
    return np.array([numbers[tuple(row)] for row in np.argsort(windows, kind="stable")])


@given(
    seed=st.integers(0, 2**32 - 1),
    order=st.integers(2, 4),
    lag=st.integers(1, 5),
    delay=st.integers(1, 20),
    ties=st.booleans(),
)
def test_all_pairs_match_pyinform(seed, order, lag, delay, ties):
    data = np.random.default_rng(seed).normal(size=(3, 500)).cumsum(axis=1)
    data = data.round() if ties else data
    ours = symbolic_transfer_entropy(data, order=order, lag=lag, delay=delay)
    symbols = [sorted_symbols(row, order, lag) for row in data]
    steps = [np.c_[row[:-delay], row[delay:]] for row in symbols]
    for source, target in itertools.permutations(range(3), 2):
        expected = pyinform.transfer_entropy(steps[source], steps[target], k=1)
        assert ours[source, target] == pytest.approx(expected, abs=1e-9)


def test_counts_beyond_a_packed_lane_match_pyinform():
    data = np.random.default_rng(0).normal(1.5, 1, size=(2, 20_000)).cumsum(axis=1)
    y, x = (np.c_[row[:-10], row[10:]] for row in (sorted_symbols(row, 3, 1) for row in data))
    expected = pyinform.transfer_entropy(y, x, k=1)
    assert symbolic_transfer_entropy(data)[0, 1] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("target_history", "source_history"), [(1, 0), (0, 1), (1, 1), (2, 1)])
def test_histories_match_pyinform_on_combined_symbols(target_history, source_history):
    data = np.random.default_rng(1).normal(size=(2, 900))
    y, x = (sorted_symbols(row, 3, 1) for row in data)
    now = np.arange(max(target_history, source_history), len(x) - 4)

    def combined(symbols, history):
        rows = np.stack([symbols[now - back] for back in range(history + 1)], axis=1)
        return np.unique(rows, axis=0, return_inverse=True)[1].ravel()

    source = combined(y, source_history)
    expected = pyinform.transfer_entropy(
        np.c_[source, source], np.c_[combined(x, target_history), x[now + 4]], k=1
    )
    ours = symbolic_transfer_entropy(
        data, delay=4, target_history=target_history, source_history=source_history
    )
    assert ours[0, 1] == pytest.approx(expected, abs=1e-9)


def test_direction_index_is_positive_where_x_drives():
    x, noise = np.random.default_rng(2).normal(size=(2, 2000))
    direction = direction_index(symbolic_transfer_entropy([x, np.roll(x, 10) + noise]))
    assert direction[0, 1] > 0.1
    assert direction[1, 0] == -direction[0, 1]


def test_bias_correction_centres_independent_signals_on_zero():
    data = np.random.default_rng(3).normal(size=(8, 2000))
    pairs = ~np.eye(8, dtype=bool)
    assert symbolic_transfer_entropy(data)[pairs].mean() > 0.04
    assert abs(symbolic_transfer_entropy(data, bias_correction=True)[pairs].mean()) < 0.003


def test_the_earlier_of_two_equal_values_ranks_lower():
    assert not ordinal_symbols(np.zeros((1, 20))).any()


def test_permutation_entropy_matches_the_example_of_bandt_and_pompe():
    # Their series, with each value twice: at a lag of 2, every pair of theirs counts twice.
    series = np.repeat([[4.0, 7, 9, 10, 6, 11, 3]], 2, axis=1)
    bits = sliding_permutation_entropy(series, order=2, lag=2, step=7)
    assert bits.tolist() == [[pytest.approx(0.918, abs=1e-3)]]


@given(
    order=st.integers(2, 4),
    history=st.integers(0, 1),
    corrected=st.booleans(),
    step=st.sampled_from([1, 50, 170, 400]),
)
def test_sliding_windows_equal_windows_counted_anew(order, history, corrected, step):
    data = np.random.default_rng(order).normal(size=(3, 300 + 3 * step))
    estimator = Estimator(order, 2, 5, history, 0, corrected)
    slid = estimator.in_windows(data, [(0, 2), (2, 1)], length=300, step=step)
    anew = [estimator.all_pairs(data[:, at * step :][:, :300])[[0, 2], [2, 1]] for at in range(4)]
    np.testing.assert_array_equal(slid, anew)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (np.zeros(100), {}),
        (np.full((2, 100), np.nan), {}),
        (np.zeros((2, 100)), {"order": 5}),
        (np.zeros((2, 100)), {"delay": 0}),
        (np.zeros((2, 100)), {"delay": 98}),
        (np.zeros((2, 100)), {"lag": 0}),
    ],
)
def test_unusable_input_is_refused(data, options):
    with pytest.raises(ValueError, match=r"must|too few|Expected"):
        symbolic_transfer_entropy(data, **options)
