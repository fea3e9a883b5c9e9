from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from config.errors import InputError
from recordings.formats import open_recording
from tests.recordings.formats.samples import csv_text, gaps, open_text, signal, whole

EEG = signal()
TIMES = np.arange(1000) / 250
COLUMNS = {"time": TIMES, "Fp1": EEG[0], "Fp2": EEG[1]}
CLEAN = csv_text(COLUMNS)
LINES = CLEAN.splitlines(keepends=True)
BEFORE_MIDNIGHT = datetime(2024, 2, 1, 23, 59, 58)


def with_times(heading, times, separator=","):
    return csv_text({heading: times, "Fp1": EEG[0], "Fp2": EEG[1]}, separator)


def dated(layout, separator=","):
    moments = (BEFORE_MIDNIGHT + timedelta(seconds=at) for at in TIMES)
    return with_times("Time", [moment.strftime(layout) for moment in moments], separator)


SPELLINGS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "quoted decimal commas": "".join(
        '"' + line.strip().replace(",", '";"').replace(".", ",").replace(";", ",") + '"\n'
        for line in LINES
    ),
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "title": "Theater 3, case 12\n2024-02-01\n\n" + CLEAN,
    "padded title and empty rows": "EEG,,\n,,\n" + "".join([*LINES[:400], "\n,,\n", *LINES[400:]]),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "repeated headings": "".join([*LINES[:500], LINES[0], *LINES[500:]]),
    "commented headings": "# " + CLEAN,
    "row of units": "".join([LINES[0], "s,µV,µV\n", *LINES[1:]]),
    "footer": CLEAN + "End of export\n",
    "total": CLEAN + "Total,1.5,2.5\n",
    "row of dashes": "".join([LINES[0], "-,-,-\n", *LINES[1:]]),
    "no headings for the time": with_times("", TIMES),
    "spreadsheet days": with_times("Time", 45323.5 + TIMES / 86400),
    "row numbers": csv_text({"": range(1000)} | COLUMNS),
    "minus signs": CLEAN.replace("-", "−"),
    "milliseconds": with_times("Time (ms)", TIMES * 1000),
    "unlabeled milliseconds": with_times("TIME", TIMES * 1000),
    "Unix seconds": with_times("timestamp", TIMES + 1.7e9),
    "Unix nanoseconds": with_times("timestamp", np.arange(1000) * 4_000_000 + 17 * 10**17),
    "unknown heading": with_times("Czas", TIMES),
    "ISO dates": dated("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "day first": dated("%d/%m/%Y %H:%M:%S.%f"),
    "month first": dated("%m/%d/%Y %I:%M:%S.%f %p"),
    "German dates": dated("%d.%m.%Y %H:%M:%S,%f", ";"),
    "month names": dated("%d-%b-%Y %H:%M:%S.%f"),
    "time of day": dated("%H:%M:%S.%f"),
}


def assert_reads_as_clean(recording):
    assert (recording.info.labels, recording.info.rate_hz) == (("Fp1", "Fp2"), 250)
    assert_array_equal(whole(recording), EEG)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_is_written(tmp_path, spelling):
    assert_reads_as_clean(open_text(tmp_path, SPELLINGS[spelling]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_is_read(tmp_path, encoding):
    text = CLEAN.replace("Fp1", "Fp1 (µV)")
    assert_reads_as_clean(open_text(tmp_path, text, encoding=encoding))


def test_an_ambiguous_date_is_taken_day_first_and_says_so(tmp_path):
    assert open_text(tmp_path, SPELLINGS["German dates"]).started == BEFORE_MIDNIGHT
    one_day = "".join(SPELLINGS["day first"].splitlines(keepends=True)[:100])
    assert "day first, as 2024-02-01" in open_text(tmp_path, one_day).warnings[0]


def test_units_in_headings_are_converted_and_scale_replaces_them(tmp_path):
    text = csv_text({"time": TIMES, "Fp1 [mV]": EEG[0] / 1e3, "Fp2_V": EEG[1] / 1e6})
    assert whole(open_text(tmp_path, text)) == pytest.approx(EEG)
    scaled = open_text(tmp_path, text, scale=2.0)
    assert whole(scaled)[0] == pytest.approx(EEG[0] / 500)
    assert "replaces the unit" in scaled.warnings[0]


@pytest.mark.parametrize("heading", ["", "EEG\n"])
@pytest.mark.parametrize("mark", ".,")
def test_one_column_needs_a_rate(tmp_path, heading, mark):
    text = heading + "\n".join(map(str, EEG[0])).replace(".", mark)
    with pytest.raises(InputError, match="--rate"):
        open_text(tmp_path, text)
    recording = open_text(tmp_path, text, rate=128)
    assert recording.info.labels == ("EEG",)
    assert_array_equal(whole(recording), EEG[:1])


def test_a_time_that_counts_rows_is_ambiguous(tmp_path):
    text = with_times("time", range(1000))
    with pytest.raises(InputError, match="samples or milliseconds"):
        open_text(tmp_path, text)
    assert_reads_as_clean(open_text(tmp_path, text, rate=250))


def test_the_option_replaces_the_rate_of_the_file_with_a_warning(tmp_path):
    recording = open_text(tmp_path, CLEAN, rate=125)
    assert recording.info.rate_hz == 125
    assert "--rate 125 replaces the 250 Hz" in recording.warnings[0]


def test_missing_rows_and_cells_stay_missing(tmp_path):
    lines = [*LINES[:101], "0.4,,NaN\n", *LINES[102:501], *LINES[751:]]
    recording = open_text(tmp_path, "".join(lines))
    assert gaps(recording) == [(100, 1), (500, 250)]
    assert_array_equal(recording.read(750, 1000), EEG[:, 750:])


def test_many_empty_rows_without_a_time_are_missing_samples(tmp_path):
    rows = csv_text({"Fp1": EEG[0], "Fp2": EEG[1]}).splitlines(keepends=True)
    recording = open_text(tmp_path, "".join(rows[:501] + [",\n"] * 50 + rows[501:]), rate=250)
    assert gaps(recording) == [(500, 50)]


@pytest.mark.parametrize("missing", ["", "NaN"])
def test_one_column_may_begin_with_a_long_gap(tmp_path, missing):
    lines = ["EEG", *[missing] * 700, *map(str, EEG[0]), "", ""]
    assert gaps(open_text(tmp_path, "\n".join(lines), rate=250)) == [(0, 700)]


@pytest.mark.parametrize("later_hz", [200, 500])
def test_a_stretch_at_another_rate_is_withheld(tmp_path, later_hz):
    times = np.r_[np.arange(70_000) / 250, 280 + np.arange(5000) / later_hz]
    recording = open_text(tmp_path, csv_text({"time": times, "Fp1": signal(1, 75_000)[0]}))
    [(start, length)] = gaps(recording)
    assert 69_000 <= start <= 70_000
    assert start + length == 75_000
    assert "rate of recording.csv changes" in recording.warnings[0]


def test_an_unreadable_row_is_missing_and_is_named(tmp_path):
    recording = open_text(tmp_path, "".join([*LINES[:701], "2.8,oops,1\n", *LINES[702:]]))
    assert gaps(recording) == [(700, 1)]
    assert "line 702: 'oops' is not a number" in recording.warnings[0]


def test_a_cut_off_file_gives_what_it_has(tmp_path):
    recording = open_text(tmp_path, "".join(LINES[:601]) + LINES[601][:6])
    assert_array_equal(whole(recording), EEG[:, :600])
    assert "cut off" in recording.warnings[0]


def test_vitals_reference_and_markers_are_not_eeg(tmp_path):
    marks = [""] * 1000
    marks[123], marks[700] = "incision", "7"
    others = {
        "ECG": EEG[0],
        "Heart rate": [72] * 1000,
        "MAP (kPa)": [10, *[""] * 999],
        "BIS": [45] * 500 + [-1] * 500,
        "Event": marks,
    }
    recording = open_text(tmp_path, csv_text(COLUMNS | others))
    assert_reads_as_clean(recording)
    assert {v.name: round(v.value) for v in recording.vitals} == {"hr": 72, "art_mean": 75}
    assert [(note.at_s, note.value) for note in recording.reference] == [(0, 45), (2, None)]
    assert [(event.text, event.at_s * 250, event.channel) for event in recording.events] == [
        ("incision", 123, "Event"),
        ("7", 700, "Event"),
    ]


def test_mind_monitor_rows_between_samples_take_no_time(tmp_path):
    rows = [f"{at},0.5,{x},{y},\n" for at, x, y in zip(TIMES, *EEG, strict=True)]
    rows.insert(300, "1.198,,,,/muse/elements/blink\n")
    recording = open_text(
        tmp_path, "TimeStamp,Delta_AF7,RAW_AF7,RAW_AF8,Elements\n" + "".join(rows)
    )
    assert recording.info.labels == ("AF7", "AF8")
    assert_array_equal(whole(recording), EEG)


def test_muse_markers_keep_their_sample_despite_jitter(data):
    path = data / "auditory" / "P300_data_2017-09-13-16.01.28.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    recording = open_recording(path)
    assert recording.info.labels == ("TP9", "AF7", "AF8", "TP10")
    assert_array_equal(whole(recording), table[:, 1:5].T)
    assert [e.at_s * 256 for e in recording.events] == np.flatnonzero(table[:, 6]).tolist()
    assert {event.channel for event in recording.events} == {"Marker0"}


@pytest.mark.parametrize("rows", [800, 5000])
def test_the_first_part_of_a_muse_file_reads_as_the_whole(data, tmp_path, rows):
    for path in (data / "auditory").glob("*.csv"):
        part = open_text(tmp_path, "\n".join(path.read_text().split("\n")[: rows + 1]))
        assert (part.info.rate_hz, part.sample_count) == (256, rows)


def test_old_and_new_openbci_text_agree(data):
    old = open_recording(data / "formats" / "OpenBCI-sampleData-1-blinks-jawClench-alpha.txt")
    new = open_recording(data / "awake" / "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    assert old.info == new.info
    assert (old.info.rate_hz, whole(old).shape, whole(old)[7, 0]) == (250, (8, 22490), 1740.11)
    assert_array_equal(whole(old), whole(new))


def test_lost_openbci_packets_are_gaps(data, tmp_path):
    lines = (data / "awake" / "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt").read_text().split("\n")
    recording = open_text(tmp_path, "\n".join(lines[:1005] + lines[1007:3005] + lines[3605:6000]))
    (_, few), (start, many) = gaps(recording)
    assert (few, start, many) == (2, 3000, pytest.approx(600, abs=2))


def test_brainflow_columns_are_known_without_headings(data):
    path = data / "formats" / "synthetic_board_test_data.csv"
    recording = open_recording(path)
    assert recording.info.rate_hz == 250
    assert_array_equal(whole(recording), np.loadtxt(path)[:, 1:17].T)


@given(
    st.text(alphabet='0123456789,;.\t\n\n\n "-:e#tm', max_size=200), st.sampled_from([None, 250])
)
def test_any_text_is_read_or_refused_in_words(tmp_path, text, rate):
    try:
        recording = open_text(tmp_path, text, rate=rate)
    except InputError as error:
        assert "recording.csv" in str(error)  # noqa: PT017
    else:
        assert len(recording.read(0, 1)) == len(recording.info.labels)
