import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.sep import RATE_HZ, analyze, real_average, surrogate
from config.errors import InputError
from monitor.evoked.common import Log
from monitor.evoked.sep.analysis import SepOptions, analyze_sep
from recordings.evoked.detector_file import detector_json, read_detector


@pytest.fixture(scope="module")
def template():
    """Six electrodes in a row over a dipole, with an N20 of 2 µV at the first."""
    n20 = np.exp(-(((np.arange(600) / RATE_HZ - 0.02) / 0.003) ** 2))
    return np.outer(np.arange(6), (30, 0, 0)), np.outer([-2, -1, 0, 1, 1.5, 1], n20)


@pytest.fixture(scope="module")
def trained(template):
    return analyze(surrogate(*template, snr_db=3, trials=100)).detection.saved


def changed(recording, change):
    eeg = recording.read(0, recording.sample_count).copy()
    change(eeg)
    return replace(recording, read=lambda start, stop: eeg[:, start:stop])


def test_strong_bursts_with_a_real_topography_are_detected(data):
    summary = analyze(surrogate(*real_average(data, 29), snr_db=-6, trials=160)).summary
    assert summary["detection_rate"] >= 0.94
    assert summary["positive_predictive_value"] >= 0.90
    assert (summary["sigma"]["found"], summary["kappa"]["found"]) == (True, False)


def test_a_saved_detector_finds_the_bursts_of_a_file_without_markers(
    summary_of, save_edf, template, tmp_path
):
    summary = summary_of("sep", save_edf(surrogate(*template, snr_db=3, trials=100)))
    assert summary["n20"]["channel"] == "E1"
    assert summary["n20"]["latency_ms"] == pytest.approx(20, abs=1)
    assert summary["s_transform"]["added_energy"]["frequency_hz"] == pytest.approx(600, abs=60)
    other = surrogate(*template, snr_db=3, trials=28, seed=1)
    louder = changed(other, lambda eeg: np.multiply(eeg, 3, out=eeg))
    detector = tmp_path / "out" / "detector.json"
    summary = summary_of("sep", save_edf(louder, markers=False), "--detector", detector)
    found = np.loadtxt(tmp_path / "out" / "detections.csv", delimiter=",", skiprows=1)[:, 0]
    assert found == pytest.approx([event.at_s for event in other.events], abs=0.004)
    assert summary["detection_rate"] is None
    assert detector.exists()
    assert not (tmp_path / "out" / "average.csv").exists()


@pytest.mark.parametrize("harmonic_uv", [0, 1])
def test_artefacts_n20_and_interference_in_step_with_the_stimuli_are_no_burst(
    template, harmonic_uv
):
    def add_harmonic(eeg):
        eeg[0] += harmonic_uv * np.sin(2 * np.pi * 140 * 4.3 * np.arange(eeg.shape[1]) / RATE_HZ)

    result = analyze(changed(surrogate(*template, snr_db=None, trials=100), add_harmonic))
    assert result.summary["result"] == "no burst found"
    assert result.summary["sigma"]["single_trial_snr"] is None
    assert result.summary["detection_rate"] is None
    assert result.files()["detector.json"] is None


def test_a_saved_detector_finds_no_burst_where_there_is_none(template, trained):
    recording = surrogate(*template, snr_db=None, trials=50, seed=1)
    result = analyze_sep(recording, None, SepOptions(), Log(), saved=trained)
    assert result.summary["result"] == "no burst found"


def test_muscle_and_gaps_cost_their_trials_and_give_no_false_detections(template):
    def spoil(eeg):
        for start in (20_000, 90_000):
            eeg[:, start : start + 2000] += np.random.default_rng(0).normal(0, 3, (6, 2000))
            eeg[2, start + 5000 : start + 7000] = np.nan

    summary = analyze(changed(surrogate(*template, snr_db=3, trials=100), spoil)).summary
    assert 6 <= summary["trials_left_out"] <= 12
    assert summary["positive_predictive_value"] > 0.97
    assert summary["detection_rate"] > 0.9


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"version": 2}, "version 2 is unknown"),
        ({"format": "model"}, "is no detector"),
        ({"channels": ["E1"]}, "do not fit"),
        ({"burst_s": [0.03, 0.01]}, "burst window"),
    ],
)
def test_a_damaged_detector_is_refused(trained, tmp_path, damage, message):
    (tmp_path / "detector.json").write_text(json.dumps(json.loads(detector_json(trained)) | damage))
    with pytest.raises(InputError, match=message):
        read_detector(tmp_path / "detector.json")


@pytest.mark.parametrize(
    ("rate_hz", "markers", "options", "needed"),
    [
        (1000, False, (), "at least 2000 Hz"),
        (5000, False, (), "Stimulus times are needed"),
        (5000, True, (), "At least 40 trials"),
        (5000, True, ("--artefact", 0, 20), "--artefact must"),
    ],
)
def test_a_refusal_says_what_is_needed(
    refusal_of, save_edf, template, rate_hz, markers, options, needed
):
    recording = surrogate(*template, snr_db=None, trials=5)
    recording = replace(recording, info=replace(recording.info, rate_hz=rate_hz))
    assert needed in refusal_of("sep", save_edf(recording, markers=markers), *options)
