from datetime import datetime

import pytest

from config.errors import InputError
from config.names.drugs import parse_dose
from recordings.tables.doses import read_doses


def doses_of(folder, text, **options):
    (folder / "doses.csv").write_text(text, encoding="utf-8")
    said = []
    events = read_doses(folder / "doses.csv", warn=said.append, **options)
    assert {event.kind for event in events} == {"drug"}
    return [(event.at_s, event.text) for event in events], " ".join(said)


@pytest.mark.parametrize(
    "text",
    [
        "time_s,drug,amount,unit\n60,remifentanil,0.25,mcg/kg/min\n-30,propofol,150,mg\n",
        "Case 4\n\nTime;Drug;Dose;Unit\n08:59:30;PROPOFOL;150;MG\n"
        "09:01:00;Remifentanil;0,25;µg/kg/min",
    ],
)
def test_doses_come_in_time_order_and_those_before_the_start_are_kept(tmp_path, text):
    doses, said = doses_of(tmp_path, text, started=datetime(2024, 3, 15, 9), duration_s=600)
    assert doses == [(-30, "Propofol 150 mg"), (60, "Remifentanil 0.25 µg/kg/min")]
    assert parse_dose(doses[1][1]).unit.period_s == 60
    assert not said


def test_an_unknown_unit_keeps_its_text_and_is_named(tmp_path):
    doses, said = doses_of(tmp_path, "time_s,drug,amount,unit\n5,propofol,2,ampoules\n")
    assert doses == [(5, "propofol 2 ampoules")]
    assert "line 2 (propofol 2 ampoules)" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,drug,amount\n0,propofol,100\n", "needs a column unit"),
        ("time_s,drug,amount,unit\n0,propofol,-5,mg\n", "Line 2"),
        ("time_s;drug;amount;unit\n0;propofol;1,000;mg/h\n", "grouped thousands"),
    ],
)
def test_a_dose_that_is_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        doses_of(tmp_path, text)
