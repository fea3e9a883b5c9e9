import numpy as np
import pytest
from scipy import interpolate, linalg, stats

from dsp.sep.artefact import artefact_samples, interpolate_samples
from dsp.sep.classifier import Classifier
from dsp.sep.noise import added_energy_power, single_trial_snr, technical_noise_nv, trials_for_power
from dsp.sep.patterns import bilinear_patterns, common_spatial_patterns
from dsp.sep.response import find_n20
from dsp.sep.stransform import amplitude_maps, s_transform
from dsp.sep.windows import Windows


def test_noise_budget_gives_the_published_ratio():
    usual = technical_noise_nv(bandwidth_hz=300, amplifier_nv=30, impedance_ohm=5000)
    quiet = technical_noise_nv(bandwidth_hz=300, amplifier_nv=4.8, impedance_ohm=1000)
    assert usual / quiet == pytest.approx(1940 / 391.7, abs=0.002)


def test_snr_and_power_model_agree_with_simulated_t_tests():
    rng = np.random.default_rng(0)
    burst = 0.25 * np.sqrt(2) * np.sin(np.arange(40) * np.pi / 4)
    during, before = burst + rng.normal(size=(400, 60, 40)), rng.normal(size=(400, 60, 40))
    rara = during.mean(axis=1).std() / before.mean(axis=1).std()
    assert single_trial_snr(rara, trials=60) == pytest.approx(0.25, rel=0.03)
    log_rms = [np.log(np.mean(each**2, axis=2)) / 2 for each in (during, before)]
    model = {"log_rms_spread": log_rms[1].std()}
    fired = np.mean(stats.ttest_ind(*log_rms, axis=1).pvalue < 0.05)
    assert added_energy_power(0.25, trials=60, **model) == pytest.approx(fired, abs=0.06)
    needed = trials_for_power(0.25, **model)
    powers = [added_energy_power(0.25, trials=count, **model) for count in (needed - 1, needed)]
    assert powers[0] < 0.9 <= powers[1]


@pytest.mark.parametrize("fill", ["linear", "cubic"])
def test_artefacts_are_filled_as_from_all_the_other_samples(fill):
    signal = np.random.default_rng(0).normal(size=300).cumsum()
    marked = artefact_samples(300, np.array([50, 63, 200]), start=-2, stop=10)
    known = np.flatnonzero(~marked)
    if fill == "linear":
        expected = np.interp(np.arange(300), known, signal[known])
    else:
        expected = interpolate.PchipInterpolator(known, signal[known])(np.arange(300))
    spoiled = np.where(marked, np.nan, signal)
    assert interpolate_samples(spoiled, marked, fill=fill) == pytest.approx(expected)


def test_s_transform_averages_over_time_to_the_fourier_spectrum():
    signal = np.random.default_rng(0).normal(size=500)
    voices = s_transform(signal, np.array([300.0, 600.0, 1100.0]), rate_hz=5000)
    spectrum = np.fft.fft(signal) / 500
    assert [voice.mean() for voice in voices] == pytest.approx(spectrum[[30, 60, 110]])


@pytest.mark.parametrize(("amplitude", "locked"), [(1, True), (1, False), (0, False)])
def test_maps_tell_phase_locked_from_added_energy(amplitude, locked):
    rng = np.random.default_rng(0)
    time = np.arange(-150, 250) / 5000
    phases = np.zeros((200, 1)) if locked else np.arange(200)[:, None] * np.pi / 100
    burst = np.cos(2 * np.pi * 600 * time + phases) * np.exp(-(((time - 0.02) / 0.004) ** 2))
    trials = amplitude * burst + rng.normal(size=burst.shape)
    frequencies = np.array([300.0, 600.0, 1200.0])
    maps = amplitude_maps(trials, frequencies, rate_hz=5000, baseline=time < 0, response=time > 0)
    assert [each.significant.any() for each in maps] == [locked, amplitude > 0]
    assert [each.significant[1, 250] for each in maps] == [locked, amplitude > 0]


@pytest.fixture
def planted():
    rng = np.random.default_rng(0)
    mixing, pattern = rng.normal(size=(6, 12)), rng.normal(size=6)
    wave = np.sin(np.arange(30)) * np.hanning(30)
    noise = mixing @ rng.normal(size=(2, 400, 12, 30))
    signs = rng.choice([-1, 1], (400, 1, 1))
    return noise[0] + 3 * signs * np.outer(pattern, wave), noise[1], pattern, wave


def test_csp_solves_scipys_generalised_eigenproblem(planted):
    moments = [np.einsum("tis,tjs->ij", each, each) for each in planted[:2]]
    ratios = common_spatial_patterns(*planted[:2]).power_ratios
    assert ratios == pytest.approx(linalg.eigh(*moments)[0][:-3:-1])


def test_bcstp_recovers_a_burst_of_random_sign_despite_an_average_reference(planted):
    burst, noise = (each - each.mean(axis=1, keepdims=True) for each in planted[:2])
    spatial, temporal = bilinear_patterns(burst, noise)
    assert abs(np.corrcoef(spatial.patterns[:, 0], planted[2])[0, 1]) > 0.98
    assert abs(np.corrcoef(temporal.patterns[:, 0], planted[3])[0, 1]) > 0.95


def test_classifier_learns_a_ring_and_its_weight_trades_misses_for_false_alarms():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(5000, 2))
    angle = rng.uniform(0, 2 * np.pi, 100)
    bursts = 4 * np.column_stack((np.cos(angle), np.sin(angle))) + rng.normal(size=(100, 2))
    low, high = (Classifier.fit(bursts, noise, weight=weight, rng=rng) for weight in (0.02, 0.5))
    assert 0.5 < np.mean(low.score(bursts) > 0) < np.mean(high.score(bursts) > 0)
    assert np.mean(low.score(noise) > 0) < np.mean(high.score(noise) > 0) < 0.05


def test_n20_of_a_real_average_is_found_and_its_baseline_has_none(data):
    average = np.loadtxt(data / "sep" / "eeg_256_channels_sep_data.csv", delimiter=",")
    windows = Windows(2048)
    # The file starts at -50 ms, and is mirrored out to the length of a trial.
    padded = np.pad(average, ((0, 0), (-windows.trial[0] - 102, 0)), "reflect")
    peak = find_n20(padded[:, : len(windows.trial)], windows)
    assert peak.latency_s == pytest.approx(0.02, abs=0.0015)
    assert peak.amplitude_uv < -1
    assert find_n20(np.random.default_rng(0).normal(size=(29, len(windows.trial))), windows) is None
