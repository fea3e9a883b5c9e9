from datetime import datetime

import pytest
from numpy.testing import assert_allclose

from config.errors import InputError
from recordings.formats import open_recording
from tests.recordings.formats.samples import gaps, signal, whole

EEG = signal()
HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=old name.eeg
DataFormat=BINARY
NumberOfChannels=2
SamplingInterval=4000
[Binary Infos]
BinaryFormat=IEEE_FLOAT_32
[Channel Infos]
Ch1=Fp1,,1,µV
Ch2=Fp2,,0.001,mV
"""
MARKERS = """[Marker Infos]
Mk1=New Segment,,1,1,0,20240201080000000000
Mk2=New Segment,,501,1,0,20240201080005000000
Mk3=Stimulus,S  1,751,1,0
"""


@pytest.fixture
def header(tmp_path):
    EEG.T.astype("<f4").tofile(tmp_path / "a.eeg")
    (tmp_path / "a.vmrk").write_text(MARKERS)
    (tmp_path / "a.vhdr").write_text(HEADER, encoding="utf-8")
    return tmp_path / "a.vhdr"


@pytest.mark.parametrize("name", ["test", "test_old_layout_latin1_software_filter"])
def test_real_files_read_as_mne_reads_them(data, name):
    mne = pytest.importorskip("mne")
    raw = mne.io.read_raw_brainvision(data / "formats" / f"{name}.vhdr", verbose="error")
    recording = open_recording(data / "formats" / f"{name}.vhdr")
    expected = raw.get_data(list(recording.info.labels), units="uV")
    assert_allclose(whole(recording)[:, 2:], expected[:, 2:], rtol=1e-6)
    assert [(f"{event.channel}/{event.text}", event.at_s) for event in recording.events] == [
        (note["description"], note["onset"])
        for note in raw.annotations
        if note["description"] != "New Segment/"
    ]


def test_a_pause_is_a_gap_in_a_renamed_recording(header):
    recording = open_recording(header.with_suffix(".eeg"))
    assert gaps(recording) == [(500, 750)]
    assert_allclose(recording.read(1250, 1750), EEG[:, 500:], atol=1e-4)
    assert [(event.text, event.at_s) for event in recording.events] == [("S  1", 6)]
    assert recording.started == datetime(2024, 2, 1, 8)


def test_a_missing_data_file_is_named(header):
    header.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"without old name\.eeg"):
        open_recording(header)
