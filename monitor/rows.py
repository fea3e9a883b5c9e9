"""Readings as CSV. Scripts depend on these columns: add new ones at the end."""

import csv
from collections.abc import Iterable
from typing import TextIO

from monitor.reading import Reading
from recordings.output import text_cell

_DECIMALS = {
    "time_s": 0,
    "index": 1,
    "status": None,
    "sqi": 0,
    "emg_db": 1,
    "bsr": 1,
    "sef95": 1,
    "ste_xy": 5,
    "ste_yx": 5,
    "ste_di": 5,
    "aec_theta": 3,
    "aec_alpha": 3,
    "aec_beta": 3,
    "hr": 0,
    "map": 0,
    "index_eeg": 1,
    "adj_connectivity": 1,
    "adj_vitals": 1,
    "nociception": 0,
    "permutation_entropy": 3,
    "reference": 1,
    "detail": None,
    "simulated": None,
}
COLUMNS = tuple(_DECIMALS)
_FORMATS = [
    (name, None if places is None else f"z.{places}f") for name, places in _DECIMALS.items()
]


def _cells(reading: Reading) -> list[str]:
    cells = []
    for name, number_format in _FORMATS:
        value = getattr(reading, name)
        if value is None or value is False:
            cells.append("")
        elif number_format is not None:
            cells.append(format(value, number_format))
        else:
            cells.append("SIMULATED" if value is True else text_cell(value))
    return cells


class RowWriter:
    """Writes the header at once, then a row for each reading."""

    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.writer(stream, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, readings: Iterable[Reading]) -> None:
        self._writer.writerows(map(_cells, readings))
