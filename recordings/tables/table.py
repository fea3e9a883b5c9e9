"""Small tables that users write: references, stimulus onsets, vital signs."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.labels import simplify, split_unit
from recordings.tables.cells import (
    DAY_S,
    Clock,
    is_clock,
    is_number,
    is_serial_date,
    is_time_heading,
    parse_number,
    seconds_per_unit,
)
from recordings.tables.layout import Layout, detect_layout

_MAX_BYTES = 64 << 20
_MAX_CELLS = 10_000_000
_UNIX_TIME_FROM_S = 1e9
_HOUR_S = 3600


@dataclass(frozen=True)
class Table:
    """Rows of text cells. Columns are addressed by position, which `find` gives."""

    layout: Layout
    rows: tuple[list[str], ...]
    line_numbers: tuple[int, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The headings; empty strings in a file that has none."""
        return self.layout.names

    def find(self, *names: str) -> int | None:
        """The column with the earliest of these names, whatever its case, punctuation and unit."""
        for name in map(simplify, names):
            for column, heading in enumerate(self.names):
                if name in (simplify(heading), simplify(split_unit(heading)[0])):
                    return column
        return None

    def find_time(self) -> int | None:
        """The first column that is headed like a time or, failing that, holds clock times."""
        headed = [column for column, name in enumerate(self.names) if is_time_heading(name)]
        clocks = [column for column, cell in enumerate(self.rows[0]) if is_clock(cell)]
        return next(iter(headed + clocks), None)

    def texts(self, column: int) -> list[str]:
        return [cells[column] for cells in self.rows]

    def numbers(self, column: int) -> NDArray[np.float64]:
        """A column's numbers, with NaN for empty cells."""
        return self._parse(column, partial(parse_number, decimal_comma=self.layout.decimal_comma))

    def seconds(self, column: int, *, started: datetime | None = None) -> NDArray[np.float64]:
        """A column of times as seconds into a recording that began at `started`; NaN if empty.

        Numbers are seconds unless the heading names another unit, and 00:01:30 is 90 s. Dates,
        times of day and Unix times count from `started` or, without it, from the table's first.
        """
        if any(map(is_clock, self.texts(column)[:100])):
            return self._clock_seconds(column, started)
        unit = seconds_per_unit(self.names[column])
        times = self.numbers(column) * (unit or 1.0)
        first = float(next(iter(times[np.isfinite(times)]), 0.0))
        if unit is None and is_serial_date(first) and 0 < np.nanmax(times) - first < 1:
            raise InputError(
                f"The times in {self.layout.path} seem to be a spreadsheet's day numbers; "
                "format them as dates, or put (s) in the heading."
            )
        if first < _UNIX_TIME_FROM_S:
            return times
        # An end counts from the start beside it.
        for cell in filter(is_number, self.rows[0]):
            beside = parse_number(cell, decimal_comma=self.layout.decimal_comma) * (unit or 1.0)
            first = beside if 0.99 * first < beside < first else first
        if unit is None and first > 100 * _UNIX_TIME_FROM_S:
            times, first = times / 1000, first / 1000
        return times - (started.timestamp() if started else first)

    def _clock_seconds(self, column: int, started: datetime | None) -> NDArray[np.float64]:
        # All columns count from the same cell, so that a period keeps its length.
        origin = next(cell for cells in self.rows for cell in cells if is_clock(cell))
        clock, first = Clock(self.names[column]), 0.0
        with contextlib.suppress(ValueError):  # Parsing its own column reports it with its line.
            first = clock.seconds(origin)
        times = self._parse(column, clock.seconds)
        is_dated = len(origin.partition(":")[0]) > 3
        if not is_dated and first < _HOUR_S:
            return times
        if started is None:
            return times - first
        started = started.replace(tzinfo=None)
        if clock.midnight is not None:
            return times + (clock.midnight - started).total_seconds()
        start_s = (started - datetime.combine(started.date(), time.min)).total_seconds()
        return times - start_s - DAY_S * round((first - start_s) / DAY_S)

    def _parse(self, column: int, parse: Callable[[str], float]) -> NDArray[np.float64]:
        values = np.empty(len(self.rows))
        for row, cells in enumerate(self.rows):
            try:
                values[row] = parse(cells[column])
            except ValueError as error:
                where = f"{self.layout.path}, line {self.line_numbers[row]}"
                raise InputError(f"{where}, {self.names[column] or column + 1}: {error}.") from None
        return values


def read_table(path: Path) -> Table:
    """Read a table in any common encoding, separator and decimal mark, below any title."""
    layout = detect_layout(path)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is larger than the {_MAX_BYTES >> 20} MB allowed for a table.")
    rows: list[list[str]] = []
    line_numbers = []
    with layout.open_at_values() as stream:
        for number, line in enumerate(stream, len(layout.preamble) + 1):
            cells = layout.cells(line)
            if cells is None or not any(cells):
                continue
            if any(cells[len(layout.names) :]):
                raise InputError(
                    f"{path}, line {number}, has {len(cells)} cells where {len(layout.names)} are "
                    "expected; quote any cell that contains the separator."
                )
            if len(rows) * len(cells) > _MAX_CELLS:
                raise InputError(
                    f"{path} has more than the {_MAX_CELLS:,} cells allowed in a table."
                )
            rows.append(cells)
            line_numbers.append(number)
    if not rows:
        raise InputError(f"{path} holds no rows of numbers.")
    if (
        layout.separator == ","
        and layout.names == ("", "")
        and all(is_number(",".join(cells)) and "." not in "".join(cells) for cells in rows)
    ):
        raise InputError(
            f"'{','.join(rows[0])}' in {path} may be one number or two; add a row of headings."
        )
    return Table(layout, tuple(rows), tuple(line_numbers))
