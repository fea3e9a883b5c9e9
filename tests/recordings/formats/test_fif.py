import numpy as np
import pytest
from numpy.testing import assert_allclose

from config.errors import InputError
from recordings.formats import open_recording
from tests.recordings.formats.samples import signal, whole

mne = pytest.importorskip("mne")
EEG = signal(4, 2000)


@pytest.fixture
def path(tmp_path):
    trigger = np.zeros(2000)
    trigger[700:705] = 3
    kinds = ["eeg", "eeg", "eog", "mag", "stim"]
    info = mne.create_info(["Fp1", "Fp2", "eye", "MEG 0111", "STI 014"], 200, kinds)
    raw = mne.io.RawArray(np.vstack((EEG / 1e6, trigger)), info, first_samp=900, verbose="error")
    raw.set_annotations(mne.Annotations([1.5], [0], ["tone"]))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    return tmp_path / "a_raw.fif"


def test_eeg_is_in_microvolts_and_events_count_from_the_first_sample(path):
    recording = open_recording(path)
    assert_allclose(whole(recording), EEG[:2], atol=1e-4)
    assert [(e.text, e.at_s, e.channel) for e in recording.events] == [
        ("tone", 1.5, ""),
        ("3", 3.5, "STI 014"),
    ]


def test_a_cut_off_file_gives_what_it_has(path):
    path.write_bytes(path.read_bytes()[:-10_000])
    recording = open_recording(path)
    assert_allclose(whole(recording), EEG[:2, :1400], atol=1e-4)
    assert "cut off" in recording.warnings[0]


def test_averages_are_refused(data):
    with pytest.raises(InputError, match="not a continuous recording"):
        open_recording(data / "meg" / "test-ave.fif.gz")
