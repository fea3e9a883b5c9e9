from dataclasses import replace

import numpy as np
import pytest

from benchmarks.phase import ALPHA, analyze, random_onsets, simulate
from recordings.formats import open_recording


def test_antiphase_families_that_cancel_in_the_average_are_found(summary_of, save_edf, tmp_path):
    summary = summary_of("phase", save_edf(simulate((1, -1))))
    assert (summary["channel"], summary["component"]) == ("Cz", "8-13 Hz")
    assert summary["p_value"] <= 0.002
    assert summary["reset_p_value"] > 0.05
    assert summary["duration_s"] > 0.2
    course = np.genfromtxt(tmp_path / "out" / "time_course.csv", delimiter=",", names=True)
    assert np.abs(course["average_uv"]).max() < 1.5
    assert (tmp_path / "out" / "phase.png").read_bytes().startswith(b"\x89PNG")


def test_an_empirical_mode_finds_them_too():
    summary = analyze(simulate((1, -1), trials=200), modes=3, surrogates=199).summary
    assert summary["p_value"] <= 0.01
    assert summary["component"].startswith("mode 2")


def test_a_plain_reset_is_masked():
    result = analyze(simulate((1,)), surrogates=199, **ALPHA)
    assert result.summary["reset_p_value"] <= 0.005 < 0.05 < result.summary["p_value"]
    courses = result.strongest.distribution
    response = (courses.latency_s > 0.18) & (courses.latency_s < 0.32)
    assert courses.probability[response] == pytest.approx(1)
    assert not courses.masked_probability[response].any()


def test_the_whole_window_tests_fire_in_about_5_percent_of_200_runs_of_noise():
    summaries = [
        analyze(simulate((0,), trials=50, seed=seed), surrogates=39, seed=seed, **ALPHA).summary
        for seed in range(200)
    ]
    for key in ("p_value", "reset_p_value"):
        assert 0.01 <= np.mean([summary[key] <= 0.05 for summary in summaries]) <= 0.075
    assert np.mean([summary["masked_probability_positive"] for summary in summaries]) > 0.5


def test_real_tones_reset_the_phase_at_tp9_and_random_onsets_do_not(data):
    options = {"channels": ["TP9"], "bands_hz": [(3, 8)], "surrogates": 199}
    for path in (data / "auditory").glob("*.csv"):
        recording = open_recording(path)
        tones = analyze(recording, **options).summary
        assert tones["reset_p_value"] <= 0.005
        assert tones["peak_latency_s"] == pytest.approx(0.43, abs=0.05)
        assert (
            analyze(recording, random_onsets(recording, 0), **options).summary["reset_p_value"]
            > 0.05
        )


def test_trials_in_a_gap_are_left_out_and_a_dead_channel_is_named():
    whole = simulate((1, -1))
    eeg = np.vstack((whole.read(0, whole.sample_count), np.zeros(whole.sample_count)))
    eeg[:, 4000:6000] = np.nan
    info = replace(whole.info, labels=("Cz", "Pz"))
    broken = replace(whole, info=info, read=lambda start, stop: eeg[:, start:stop])
    summary = analyze(broken, surrogates=199, **ALPHA).summary
    assert 9 <= summary["trials_left_out"] <= 12
    assert [each["channel"] for each in summary["signals"]] == ["Cz"]
    assert summary["p_value"] <= 0.005


@pytest.mark.parametrize(
    ("trials", "markers", "options", "needed"),
    [
        (5, True, (), "At least 10 trials"),
        (20, False, (), "--onsets FILE.csv"),
        (20, True, ("--band", 80, 120), "sampling rate above 240 Hz"),
        (20, True, ("--band", 12, 8), "LOW below HIGH"),
        (20, True, ("--channels", "Oz"), "no channel 'Oz'"),
        (20, True, ("--offset", 1000), "outside the recording"),
    ],
)
def test_a_refusal_says_what_is_needed(refusal_of, save_edf, trials, markers, options, needed):
    path = save_edf(simulate((0,), trials=trials), markers=markers)
    assert needed in refusal_of("phase", path, *options)


def test_any_column_can_be_named_as_the_markers(summary_of, tmp_path):
    recording = simulate((1,), trials=20)
    time_s = np.arange(recording.sample_count) / recording.info.rate_hz
    beeps = np.isin(time_s, [event.at_s for event in recording.events])
    rows = np.column_stack((time_s, recording.read(0, len(time_s))[0], beeps))
    np.savetxt(tmp_path / "eeg.csv", rows, "%.3f", ",", header="time,signal,Beep", comments="")
    summary = summary_of("phase", tmp_path / "eeg.csv", "--events", "beep", "--band", 8, 12)
    assert summary["trials"] == 20
    assert len(summary["signals"]) == 1
