from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.errors import InputError
from recordings.tables.cells import parse_number
from recordings.tables.table import read_table


def table_of(folder, text):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return read_table(folder / "table.csv")


@pytest.mark.parametrize(
    "text",
    [
        "start,end,state\n0,90.5,awake\n120,1800,deep asleep\n",
        "Case 7\n\nSTART (s);End [s];State\n0;90,5;awake\n;;\n120;1.800,0;deep asleep\n",
        'start_ms\tend (ms)\tstate\n0\t90,500.0\tawake\n120000\t1800000\t"deep asleep"\n',
        "Start,End,State\n00:00:00,00:01:30.5,awake\n00:02:00,00:30:00,deep asleep",
    ],
)
def test_periods_read_the_same_however_they_are_written(tmp_path, text):
    table = table_of(tmp_path, text)
    assert table.seconds(table.find("begin", "start")).tolist() == [0, 120]
    assert table.seconds(table.find("end")).tolist() == [90.5, 1800]
    assert table.texts(table.find("state")) == ["awake", "deep asleep"]
    assert table.find("bis") is None


@pytest.mark.parametrize(
    "times",
    [
        ("2024-02-01 23:59:50", "2024-02-02 00:00:20"),
        ("01/02/2024 23:59:50", "02/02/2024 00:00:20"),
        ("2/1/24 11:59:50 PM", "2/2/24 12:00:20 AM"),
        ("23:59:50", "00:00:20"),
    ],
)
def test_clock_times_count_from_the_start_of_the_recording(tmp_path, times):
    table = table_of(tmp_path, "when,bis\n{},40\n{},41\n".format(*times))
    assert table.seconds(table.find_time()).tolist() == [0, 30]
    assert table.seconds(0, started=datetime(2024, 2, 1, 23, 59)).tolist() == [50, 80]


def test_clock_times_in_two_columns_share_their_origin(tmp_path):
    table = table_of(tmp_path, "start,end\n08:00:00,08:05:00\n08:06:00,09:00:00\n")
    assert table.seconds(0, 1).tolist() == [0, 300, 360, 3600]


def test_two_part_times_need_their_unit(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*hours:minutes or minutes:seconds"):
        table_of(tmp_path, "time,hr\n08:30,60\n08:35,61\n").seconds(0)
    assert table_of(tmp_path, "time (mm:ss),hr\n08:30,60\n").seconds(0).tolist() == [510]


def test_a_list_of_numbers_needs_no_heading(tmp_path):
    table = table_of(tmp_path, "0.5\n1.25\n")
    assert (table.names, table.numbers(0).tolist()) == (("",), [0.5, 1.25])


def test_a_comma_that_may_be_either_mark_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="one number or two"):
        table_of(tmp_path, "1,5\n2,25\n")


@pytest.mark.parametrize("row", [1, 2, 4])
def test_a_bad_cell_is_named_with_its_line(tmp_path, row):
    lines = ["time,bis", "0,40", "5,41", "10,42", "15,43"]
    lines[row] = "7,forty"
    with pytest.raises(InputError, match=f"line {row + 1}, bis: 'forty' is not a number"):
        table_of(tmp_path, "\n".join(lines)).numbers(1)


@given(st.floats(-1e9, 1e9), st.sampled_from(["{:.2f}", "{:,.2f}", "{:.12e}"]), st.booleans())
def test_numbers_survive_any_locale(number, layout, decimal_comma):
    text = layout.format(number)
    text = text.translate(str.maketrans(".,", ",.")) if decimal_comma else text
    assert np.isclose(parse_number(text, decimal_comma=decimal_comma), number, rtol=0, atol=0.006)
