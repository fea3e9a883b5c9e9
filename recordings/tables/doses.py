"""Boluses and infusions from a table with the columns time_s, drug, amount and unit."""

import math
import unicodedata
from datetime import datetime
from pathlib import Path

from config.errors import InputError
from config.names.drugs import Dose, drug_name, parse_dose, parse_unit
from config.names.labels import listed, split_unit
from drivers.source import Event
from recordings.overrides import Renames
from recordings.tables.cells import DAY_S, may_be_grouped
from recordings.tables.table import LOG, Table, read_table
from recordings.tables.timing import Warn


def read_doses(
    path: Path,
    *,
    started: datetime | None = None,
    duration_s: float | None = None,
    renames: Renames = (),
    warn: Warn = LOG,
) -> tuple[Event, ...]:
    """Events of the kind "drug" in time order, with texts such as "Propofol 300 mg/h".

    Doses from the day before the start are kept, with a negative `at_s`, since they still act.
    A row that is no plain dose keeps its text as typed, and `warn` is told.
    """
    table = read_table(path, renames=renames, warn=warn)
    time = table.find_time()
    drug = table.find("drug", "medication", "agent", "substance", "name")
    amount = table.find("amount", "dose", "value", "rate")
    unit = table.find("unit", "units")
    if time is None or drug is None or amount is None:
        raise InputError(f"{path} needs the columns time_s, drug, amount and unit.")
    heading_unit = split_unit(table.names[amount])[1]
    if unit is None and not heading_unit:
        raise InputError(f"{path} needs a column unit, with cells such as mg or mg/h.")
    times = table.seconds(time, started=started, duration_s=duration_s).tolist()
    units = [""] * len(times) if unit is None else table.texts(unit)
    cells = zip(table.texts(drug), table.texts(amount), units, strict=True)
    events, unread = [], []
    for line, at_s, number, (name, typed, its_unit) in zip(
        table.line_numbers, times, table.numbers(amount).tolist(), cells, strict=True
    ):
        if not name or math.isnan(at_s) or not number >= 0:
            raise InputError(f"Line {line} of {path} needs a time, a drug and an amount from 0 up.")
        _refuse_if_ambiguous(table, line, typed)
        dose = _dose(name, number, its_unit or heading_unit)
        text = str(dose) if dose else f"{name} {typed} {its_unit or heading_unit}".strip()
        if dose is None:
            unread.append(f"line {line} ({text:.60})")
        if at_s >= -DAY_S:
            events.append(Event(text, "drug", at_s))
    if unread:
        warn(
            f"In {path.name}, no dose can be read from {listed(unread)}; the text is kept as typed."
        )
    used = {drug, amount, unit} | table.time_columns()
    if unused := [name for at, name in enumerate(table.names) if at not in used and name]:
        warn(f"Not used from {path.name}: {listed(unused)}.")
    return tuple(sorted(events, key=lambda event: event.at_s or 0.0))


def _dose(name: str, amount: float, unit_text: str) -> Dose | None:
    name, unit_text = (
        unicodedata.normalize("NFKC", text).strip(".\0") for text in (name, unit_text)
    )
    unit = parse_unit(unit_text)
    dose = unit and Dose(drug_name(" ".join(name.split())), round(amount, 6), unit)
    return dose if dose and parse_dose(str(dose)) == dose else None


def _refuse_if_ambiguous(table: Table, line: int, amount: str) -> None:
    is_plain = table.layout.separator == "," and "." in amount
    if may_be_grouped(amount) and not (is_plain or table.layout.is_mark_certain):
        raise InputError(
            f"'{amount}' in line {line} of {table.layout.path} may have a decimal mark or grouped "
            "thousands; write it without grouping, or with another number of decimals."
        )
