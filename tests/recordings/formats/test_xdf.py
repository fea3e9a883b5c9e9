import gzip
import struct
import tracemalloc

import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose, assert_array_equal

from config.errors import InputError
from recordings.formats import open_recording
from recordings.formats.xdf.streams import read_streams
from tests.recordings.formats.samples import gaps, signal, whole, xdf_stream

EEG = signal(2, 5000)
STAMPS = 100 + np.r_[0:2500, 3250:5750] / 250


def open_streams(folder, *streams, name="a.xdf", pack=bytes):
    (folder / name).write_bytes(pack(b"XDF:" + b"".join(streams)))
    return open_recording(folder / name)


def eeg_stream(stamps=STAMPS):
    return xdf_stream(1, "amp", "signal", 250, ["Fp1", "Fp2"], stamps, EEG.T / 1e6, unit="volts")


def test_the_eeg_is_found_whatever_its_type_and_others_are_put_on_its_clock(tmp_path):
    jitter = np.random.default_rng(0).uniform(-0.003, 0.003, 5000)
    recording = open_streams(
        tmp_path,
        xdf_stream(2, "motion", "Accelerometer", 250, [""] * 3, STAMPS, signal(3, 5000).T),
        eeg_stream(STAMPS + jitter),
        xdf_stream(3, "tones", "Markers", 0, [""], [52.0, 70.0], ["low", "high"], offset=50),
        xdf_stream(4, "monitor", "Vitals", 1, ["HR", "BIS"], [101.0], [[64, 45]]),
    )
    assert gaps(recording) == [(2500, 750)]
    assert_allclose(recording.read(0, 2500), EEG[:, :2500])
    assert [(event.text, round(event.at_s * 250), event.channel) for event in recording.events] == [
        ("low", 500, "tones"),
        ("high", 5000, "tones"),
    ]
    assert (recording.vitals[0].value, recording.reference[0].value) == (64, 45)
    assert "left out: motion" in recording.warnings[0]


def test_a_stream_of_another_kind_is_not_taken_for_eeg(tmp_path):
    with pytest.raises(InputError, match="no EEG"):
        open_streams(tmp_path, xdf_stream(1, "belt", "ECG", 250, ["", ""], STAMPS, EEG.T))


def test_a_compressed_and_cut_off_file_gives_its_whole_chunks(tmp_path):
    recording = open_streams(tmp_path, eeg_stream()[:-9], name="a.xdfz", pack=gzip.compress)
    assert recording.sample_count == 5650
    assert "cut off" in recording.warnings[0]


@pytest.mark.parametrize("name", ["minimal.xdf", "clock_resets.xdf"])
def test_real_files_agree_with_pyxdf(data, name):
    streams, _ = pyxdf.load_xdf(data / "formats" / name, dejitter_timestamps=False)
    eeg, markers = sorted(streams, key=lambda stream: stream["info"]["type"] != ["EEG"])
    recording = open_recording(data / "formats" / name)
    present = np.isfinite(whole(recording)[0])
    assert_array_equal(whole(recording)[:, present], eeg["time_series"].T)
    assert [event.text for event in recording.events] == [row[0] for row in markers["time_series"]]
    expected = np.interp(markers["time_stamps"], eeg["time_stamps"], np.flatnonzero(present))
    places = [event.at_s * recording.info.rate_hz for event in recording.events]
    assert np.percentile(np.abs(places - expected), 90) < 3  # The sender stalled a few times.


def test_memory_does_not_grow_with_the_length_of_the_file(tmp_path):
    def peak_bytes(count):
        labels, stamps = [f"E{n}" for n in range(64)], np.arange(count) / 250
        stream = xdf_stream(1, "amp", "EEG", 250, labels, stamps, signal(64, count).T)
        (tmp_path / "a.xdf").write_bytes(b"XDF:" + stream)
        tracemalloc.start()
        read_streams(tmp_path / "a.xdf")
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak_bytes(60_000) - peak_bytes(20_000) < 0.02 * 40_000 * 64 * 8


def test_a_chunk_that_claims_billions_of_markers_ends_the_file(tmp_path):
    markers = xdf_stream(3, "tones", "Markers", 0, [""], [102.0], ["low"])
    claim = struct.pack("<BIHIBI", 4, 11, 3, 3, 4, 2**32 - 1)
    recording = open_streams(tmp_path, eeg_stream(), markers, claim)
    assert [event.text for event in recording.events] == ["low"]
    assert "cut off" in recording.warnings[0]
