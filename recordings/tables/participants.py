"""`participants.tsv`, as BIDS has it: each patient's age, sex, weight, height and drug."""

import csv
import functools
import io
import re
from pathlib import Path

from config.encoding import decode
from config.errors import InputError
from config.names.labels import simplify, split_unit
from recordings.recording import Patient

FILE_NAMES = ("participants.tsv", "participants.csv")

_MAX_BYTES = 16 << 20
_SEXES = {"m": "male", "male": "male", "man": "male"} | dict.fromkeys(
    ("f", "w", "female", "woman"), "female"
)
_LIMITS = {"age": (0, 120), "weight": (0.3, 400), "height": (20, 260)}
_UNITS = {
    "age": {"": 1, "y": 1, "years": 1, "year": 1, "yr": 1, "months": 1 / 12, "days": 1 / 365.25},
    "weight": {"": 1, "kg": 1, "lb": 0.45359, "lbs": 0.45359},
    "height": {"": 1, "cm": 1, "m": 100, "in": 2.54},
}


def patient_of(path: Path) -> Patient:
    """By the recording's name from the table beside it or, in BIDS, from that of the data set."""
    path = path.absolute()
    name, folders = path.name.partition(".")[0], path.parents[:1]
    if subject := re.match(r"sub-[^_.]+(?=_)", path.name):
        name, folders = subject[0], path.parents[:4]
    for table in (folder / file_name for folder in folders for file_name in FILE_NAMES):
        if table.is_file():
            status = table.stat()
            rows = _rows(table, status.st_size, status.st_mtime_ns)
            for key in (name, path.stem, path.name, name.removeprefix("sub-")):
                if key.casefold() in rows:
                    return _patient(table, name, rows[key.casefold()])
    return Patient(name if subject else "")


@functools.lru_cache(maxsize=4)
def _rows(table: Path, size: int, changed_ns: int) -> dict[str, dict[str, tuple[str, str]]]:
    """By the first column: for each heading, its cell and its unit."""
    if size > _MAX_BYTES:
        raise InputError(f"{table} is larger than the limit of {_MAX_BYTES >> 20} MB.")
    text = decode(table.read_bytes()).lstrip("\n")
    separator = max("\t;,", key=text.partition("\n")[0].count)
    try:
        headings, *rows = list(csv.reader(io.StringIO(text + "\n"), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"{table} is not a table: {error}.") from error
    columns = [re.sub(r"_(years|kg|cm)$", "", heading.strip().lower()) for heading in headings]
    return {
        row[0].strip().casefold(): {
            simplify(name): (cell.strip(), unit)
            for (name, unit), cell in zip(map(split_unit, columns), row, strict=False)
        }
        for row in rows
        if row
    }


def _patient(table: Path, name: str, row: dict[str, tuple[str, str]]) -> Patient:
    def text(*headings: str) -> str:
        cell = next((row[heading][0] for heading in headings if heading in row), "")
        return "" if cell.lower() in ("n/a", "na", "nan") else cell

    def number(heading: str) -> float | None:
        # The oldest are written as 89+ or >89, to keep them anonymous.
        match = re.fullmatch(r">?(\d+(?:[.,]\d+)?)\+?", text(heading))
        if match is None:
            return None
        value = float(match[1].replace(",", ".")) * _UNITS[heading].get(row[heading][1], 0)
        value *= 100 if heading == "height" and value < 2.6 else 1
        low, high = _LIMITS[heading]
        if row[heading][1] not in _UNITS[heading] or not low <= value <= high:
            raise InputError(
                f"In {table}, the {heading} of {name} is not within {low} to {high}, "
                "or has an unknown unit."
            )
        return round(value, 2)

    return Patient(
        id=text("patient", "subjectid") or name,
        age=number("age"),
        sex=_SEXES.get(text("sex", "gender").lower()),
        weight_kg=number("weight"),
        height_cm=number("height"),
        drug=text("drug", "anesthetic", "anaesthetic").lower()[:40],
    )
