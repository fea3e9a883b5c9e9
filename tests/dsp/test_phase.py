import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dsp.phase.circular import hilbert_phase, kuiper_p_value, kuiper_statistic, resetting_index
from dsp.phase.distribution import phase_distribution
from dsp.phase.modes import empirical_modes, mean_frequency
from dsp.phase.significance import window_maxima
from dsp.phase.tones import entrained_frequency, jittered_onsets
from dsp.trials import intact_trials


@given(st.integers(0, 1000), st.integers(2, 200), st.floats(0, 1))
def test_kuiper_statistic_is_both_of_scipys_one_sided_distances_from_any_origin(seed, count, turn):
    phases = np.random.default_rng(seed).beta(2, 3, count)
    sides = (stats.kstest(phases, "uniform", alternative=side) for side in ("less", "greater"))
    expected = sum(side.statistic for side in sides)
    assert kuiper_statistic((phases + turn) % 1) == pytest.approx(expected)


def test_kuiper_p_values_are_uniform_for_uniform_phases():
    phases = np.random.default_rng(0).random((50, 20_000))
    p_values = kuiper_p_value(kuiper_statistic(phases), trials=50)
    for level in (0.01, 0.05, 0.5):
        assert np.mean(p_values < level) == pytest.approx(level, rel=0.15)


def test_resetting_index_is_one_less_scipys_circular_variance():
    phases = np.random.default_rng(0).beta(2, 3, (40, 5))
    assert resetting_index(phases) == pytest.approx(1 - stats.circvar(phases, high=1, axis=0))


def test_phase_of_a_cosine_rises_from_zero_at_its_crest():
    cycles = np.arange(1000) / 100 + 0.005
    assert hilbert_phase(np.cos(2 * np.pi * cycles)) == pytest.approx(cycles % 1)


def test_antiphase_is_counted_and_a_reset_is_masked():
    rng = np.random.default_rng(0)
    phases = rng.random((400, 30))
    phases[:, 15:20] = (rng.normal(0, 0.05, (400, 5)) + np.arange(400)[:, None] / 2) % 1
    phases[:, 25:] = rng.normal(0.5, 0.05, (400, 5))
    result = phase_distribution(phases, (np.arange(30) - 15) / 100)
    height = 1 - result.probability_threshold
    assert result.masked_probability[15:20] == pytest.approx(height)
    assert not result.masked_probability[25:].any()
    assert not result.masked_probability[:15].any()
    assert result.duration_s == pytest.approx(0.05, abs=0.011)
    assert result.integral_s == pytest.approx(0.05 * height, rel=0.21)


def test_binned_statistics_follow_the_exact_ones_and_excuse_a_single_peak():
    phases = np.random.default_rng(0).vonmises(1, 2, 2000) / (2 * np.pi) % 1
    onsets, offsets = np.arange(2000), np.array([0])
    maxima = window_maxima(phases, onsets, onsets[None], offsets, in_reset=np.array([False]))
    beyond_peak, index, kuiper = maxima[0]
    assert index == pytest.approx(resetting_index(phases), abs=0.002)
    assert kuiper == pytest.approx(kuiper_statistic(phases), abs=0.005)
    assert beyond_peak < 0.05 < 0.4 < kuiper


def test_empirical_modes_separate_two_rhythms():
    time = np.arange(2000) / 200
    fast, slow = np.sin(2 * np.pi * 20 * time), 2 * np.sin(2 * np.pi * 3 * time)
    first, second, *_ = empirical_modes(fast + slow + time)
    assert first[200:-200] == pytest.approx(fast[200:-200], abs=0.15)
    assert second[200:-200] == pytest.approx(slow[200:-200], abs=0.15)
    assert mean_frequency(second, rate_hz=200) == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize(("jitter_s", "expected_hz"), [(0.0, 10.0), (0.707, None)])
def test_only_a_steady_sequence_entrains(jitter_s, expected_hz):
    rng = np.random.default_rng(0)
    onsets_s = jittered_onsets(100, length_s=0.2, pause_s=0.5, jitter_s=jitter_s, rng=rng)
    found = entrained_frequency(onsets_s, low_hz=9, high_hz=11)
    assert found == pytest.approx(expected_hz, abs=0.05)


@given(st.lists(st.booleans(), min_size=1, max_size=30), st.integers(-5, 35))
def test_a_trial_is_intact_only_inside_unbroken_signal(missing, onset):
    samples = range(onset - 2, onset + 3)
    expected = all(0 <= sample < len(missing) and not missing[sample] for sample in samples)
    assert intact_trials(np.array(missing), np.array([onset]), start=-2, stop=3) == [expected]
