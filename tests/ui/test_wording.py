import pytest

from drivers.source import Event
from ui import wording


@pytest.mark.parametrize(
    ("index", "bsr", "expected"),
    [
        (79.6, 0, "Awake"),
        (79.4, 0, "Sedated"),
        (60.4, None, "General anesthesia"),
        (39.6, 0, "General anesthesia"),
        (30, 0, "Deep anesthesia"),
        (30, 40, "Burst suppression"),
        (85, 40, "Awake"),
    ],
)
def test_the_words_agree_with_the_number_as_it_is_rounded(index, bsr, expected):
    assert wording.state_in_words(index, bsr) == expected


@pytest.mark.parametrize(
    ("text", "drugs"),
    [
        ("S-KETAMIN 25mg", ["ketamine"]),
        ("n2o 50%", ["N2O"]),
        ("Precedex 0.7 µg/kg/h", ["dexmedetomidine"]),
        ("Dexamethasone 8 mg, ketorolac 30 mg", []),
    ],
)
def test_misleading_drugs_are_found_as_people_type_them(text, drugs):
    assert list(wording.misleading_drugs([Event(text, "drug", 5)])) == drugs


@pytest.mark.parametrize(("age", "cause"), [(0, "children"), (17, "children"), (80, "old age")])
def test_the_caution_covers_both_ends_of_life(age, cause):
    assert cause in wording.caution([], age)
    assert wording.caution([], 45) == wording.caution([], None) == ""


@pytest.mark.parametrize("span_s", [1, 45, 1800, 3 * 3600, 72 * 3600])
def test_time_labels_are_few_and_distinct(span_s):
    labels = [label for _, label in wording.time_ticks(0, span_s, 7)]
    assert 2 <= len(set(labels)) == len(labels) <= 8


def test_no_value_and_negative_zero_are_never_shown_as_numbers_of_their_own():
    assert wording.number(None) == wording.number(float("nan")) == wording.DASHES
    assert wording.number(-0.0001, "+.3f") == "+0.000"


def test_short_channel_names_keep_what_tells_channels_apart():
    labels = ("EEG Fp1-Ref", "EEG Fp1-F7", "EEG", "Amplifier input 12")
    assert list(map(wording.channel_name, labels)) == ["Fp1", "Fp1-F7", "EEG", "…input 12"]
