"""Readings as CSV. Scripts depend on these columns: add new ones at the end."""

import csv
import functools
from collections.abc import Iterable
from operator import attrgetter
from typing import TextIO

from monitor.reading import Reading
from recordings.safe_write import text_cell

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
_FORMATS = [None if places is None else f"z.{places}f" for places in _DECIMALS.values()]
_VALUES = attrgetter(*COLUMNS)


def _cells(reading: Reading) -> list[str | None]:
    return [
        None if value is None else format(value, style) if style else _text(value)
        for value, style in zip(_VALUES(reading), _FORMATS, strict=True)
    ]


@functools.lru_cache(maxsize=256)
def _text(value: str | bool) -> str:
    return text_cell(value) if isinstance(value, str) else "SIMULATED" * value


class RowWriter:
    """Writes the header at once, then a row for each reading."""

    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.writer(stream, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, readings: Iterable[Reading]) -> None:
        self._writer.writerows(map(_cells, readings))
