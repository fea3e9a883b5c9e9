"""Vital signs from a table with a time column and a column for each sign."""

from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.labels import split_unit
from config.names.vital_names import REFERENCE, identify_quantity, quantity_name
from drivers.source import Vital
from recordings.tables.table import read_table

_CUFF_INTERVAL_S = 45.0
# Without a unit, typical values in these ranges can only be in another one.
_OTHER_UNITS = {"temp": (80, 115, "°F"), "etco2": (1, 10, "kPa or %")}


def read_vitals_csv(path: Path, *, started: datetime | None = None) -> tuple[Vital, ...]:
    """The values in time order, in the units of `VITAL_KINDS`. An empty cell gives nothing.

    Dates and times of day count from `started` or, without it, from the first row.
    """
    table = read_table(path)
    time_column = table.find_time()
    if time_column is None:
        raise InputError(f"{path} has no time column; head one with time_s.")
    times = table.seconds(time_column, started=started)
    vitals: list[Vital] = []
    taken: set[str] = set()
    for column, heading in enumerate(table.names):
        label, unit = split_unit(heading)
        quantity = identify_quantity(label, unit)
        if quantity is None and quantity_name(label):
            raise InputError(f"{path} gives {label} in '{unit}', which is not a known unit for it.")
        if quantity is None or quantity.name in (REFERENCE, *taken):
            continue
        values = table.numbers(column)
        present = np.isfinite(values) & np.isfinite(times)
        if not present.any():
            continue
        taken.add(quantity.name)
        if not unit and quantity.name in _OTHER_UNITS:
            low, high, likely = _OTHER_UNITS[quantity.name]
            if low < np.median(values[present]) < high:
                raise InputError(
                    f"{label} in {path} seems to be in {likely}; "
                    "put the unit in brackets after its heading."
                )
        name = _by_interval(quantity.name, times[present])
        # Monitors write "no value" as a negative number.
        vitals += [
            Vital(name, value * quantity.gain + quantity.offset if value >= 0 else None, at_s=at_s)
            for at_s, value in zip(times[present].tolist(), values[present].tolist(), strict=True)
        ]
    if not vitals:
        raise InputError(f"{path} has no values under a heading such as HR, MAP, SpO2 or EtCO2.")
    return tuple(sorted(vitals, key=lambda vital: vital.at_s or 0.0))


def _by_interval(name: str, times: NDArray[np.float64]) -> str:
    """A pressure that comes every few minutes stays valid for as long as a cuff's does."""
    if len(times) > 1 and np.median(np.diff(np.sort(times))) > _CUFF_INTERVAL_S:
        return name.replace("art_", "nibp_")
    return name
