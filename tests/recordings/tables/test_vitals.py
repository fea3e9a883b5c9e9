import pytest

from config.errors import InputError
from recordings.tables.vitals import read_vitals_csv


def vitals_of(folder, text):
    (folder / "vitals.csv").write_text(text, encoding="utf-8")
    vitals = read_vitals_csv(folder / "vitals.csv")
    return [(vital.at_s, vital.name, vital.value and round(vital.value, 1)) for vital in vitals]


def test_headings_are_recognised_and_units_converted(tmp_path):
    text = (
        "Time (min);Heart Rate [bpm];NIBP mean;EtCO₂ (kPa);Temp °F;Remark\n"
        "0;72;80;4,8;98,6;calm\n0,5;-1;;;;\n"
    )
    assert vitals_of(tmp_path, text) == [
        (0, "hr", 72),
        (0, "nibp_mean", 80),
        (0, "etco2", 36),
        (0, "temp", 37),
        (30, "hr", None),
    ]


def test_a_pressure_every_few_minutes_counts_as_a_cuff(tmp_path):
    assert vitals_of(tmp_path, "time_s,map\n0,80\n5,81\n")[1] == (5, "art_mean", 81)
    assert vitals_of(tmp_path, "time_s,map\n0,80\n180,81\n")[1] == (180, "nibp_mean", 81)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hr,map\n70,80\n", "no time column"),
        ("time,weight\n0,80\n", "HR, MAP"),
        ("time,MAP (psi)\n0,2\n", "'psi'"),
        ("time,etco2\n0,4.8\n", "kPa or %"),
    ],
)
def test_what_cannot_be_understood_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        vitals_of(tmp_path, text)
