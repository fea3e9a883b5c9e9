import pytest

from config.errors import InputError
from drivers.source import Event
from recordings.results import write_results
from recordings.tables.stimuli import Stimuli

TONES = [Event(text, at_s=at_s, channel="Marker0") for at_s, text in enumerate("121212")]
FLASHES = [Event("Stimulus/S  7", at_s=at_s) for at_s in (7, 8, 9)]


def onsets(events=(), **choice):
    return Stimuli(**choice).onsets_s(events, rate_hz=250)[0].tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("marker0", [0, 1, 2, 3, 4, 5]),
        ("2", [1, 3, 5]),
        ("Marker0=1", [0, 2, 4]),
        ("s7", [7, 8, 9]),
        ("2, S 7", [1, 3, 5, 7, 8, 9]),
    ],
)
def test_stimuli_are_chosen_by_column_or_text(name, expected):
    assert onsets(TONES + FLASHES, name=name) == expected


def test_remarks_and_entries_by_hand_are_no_stimuli():
    remarks = [Event("start", at_s=0), Event("propofol", "drug", 1), Event("BAD_move", at_s=2)]
    assert onsets(remarks + FLASHES, offset_s=0.5) == [7.5, 8.5, 9.5]


@pytest.mark.parametrize(
    ("events", "name", "message"),
    [
        ([], None, "--onsets FILE.csv"),
        (TONES + FLASHES, None, "--events NAME"),
        (TONES, "click", "3 × Marker0=1"),
    ],
)
def test_a_missing_or_ambiguous_choice_says_what_is_needed(events, name, message):
    with pytest.raises(InputError, match=message):
        onsets(events, name=name)


@pytest.mark.parametrize(
    "content",
    [
        b"1.5\n2.5\n",
        b"onset_s,label\n2.5,tone\n1.5,tone\n",
        "Tones\r\nOnset (ms);Label\r\n1500,0;a\r\n\r\n2500,0;b\r\n".encode("utf-16"),
        b"trial,SAMPLE\n1,375\n2,625\n",
        b"onset\tduration\ttrial_type\n1.5\tn/a\tgo\n2.5\tn/a\tgo\n",
    ],
)
def test_tables_of_onsets_are_read_as_users_save_them(tmp_path, content):
    (tmp_path / "onsets.csv").write_bytes(content)
    assert onsets(TONES, table=tmp_path / "onsets.csv") == [1.5, 2.5]


def test_results_are_written_together_or_not_at_all(tmp_path):
    write_results(tmp_path, {"a.csv": b"old", "stale.csv": b"old"})
    (tmp_path / "b.csv").mkdir()
    with pytest.raises(InputError):
        write_results(tmp_path, {"a.csv": b"new", "b.csv": b"new", "stale.csv": None})
    assert {path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == {b"old"}
    write_results(tmp_path, {"a.csv": b"new", "stale.csv": None})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "b.csv"]
