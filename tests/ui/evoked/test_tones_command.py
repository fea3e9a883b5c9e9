import sys
import threading
import uuid
import wave

import numpy as np
import pylsl
import pytest

from ui.evoked import playback


def test_each_tone_lies_at_its_onset_in_the_table(anesmon, tmp_path):
    outcome = anesmon("tones", "--out", tmp_path / "tones.wav", "--count", 30, "--pitch", 440)
    assert (outcome.status, outcome.err) == (0, "")
    onsets_s = np.loadtxt(tmp_path / "tones.csv", delimiter=",", skiprows=1, usecols=0)
    with wave.open(str(tmp_path / "tones.wav")) as file:
        rate, sound = file.getframerate(), np.frombuffer(file.readframes(10**8), "<i2").copy()
    assert 0.7 <= np.diff(onsets_s).min() < np.diff(onsets_s).max() <= 1.408
    samples = np.rint(onsets_s * rate).astype(int)[:, None] + np.arange(rate // 5)
    assert sound[samples].shape == (30, 8820)
    assert (sound[samples] == sound[samples[0]]).all()
    assert 5 * np.abs(np.fft.rfft(sound[samples[0]])).argmax() == 440
    sound[samples] = 0
    assert not sound.any()


def test_a_steady_sequence_draws_a_warning(anesmon, tmp_path):
    outcome = anesmon("tones", "--out", tmp_path / "tones.wav", "--jitter", 0, "--band", 9, 11)
    assert "entrainment of a rhythm of 10.0 Hz" in outcome.err


@pytest.fixture
def recorder(monkeypatch):
    """Gives the time stamps of the markers that arrive."""
    monkeypatch.setattr(playback, "STREAM_NAME", uuid.uuid4().hex)
    stamps, done = [], threading.Event()

    def record():
        (stream,) = pylsl.resolve_byprop("name", playback.STREAM_NAME, timeout=60)
        inlet = pylsl.StreamInlet(stream)
        while not done.is_set():
            stamps.extend(inlet.pull_chunk(0.05)[1])

    thread = threading.Thread(target=record)
    thread.start()
    yield stamps
    done.set()
    thread.join()


def test_markers_follow_the_onsets_after_a_broken_player_is_passed_over(recorder, tmp_path):
    players = [(sys.executable, "-Sc", code) for code in ("1/0", "import time; time.sleep(3)")]
    playback.play_with_markers(tmp_path, [1.5, 1.6, 1.85], players, latency_s=0, say=print)
    assert np.diff(recorder) == pytest.approx([0.1, 0.25])


def test_without_sound_no_marker_is_sent(anesmon, recorder, tmp_path, monkeypatch):
    monkeypatch.setattr(playback, "find_players", lambda: [(sys.executable, "-Sc", "1/0")])
    outcome = anesmon("tones", "--out", tmp_path / "tones.wav", "--count", 2, "--play")
    assert (outcome.status, recorder) == (2, [])
    assert "No sound could be played" in outcome.err
