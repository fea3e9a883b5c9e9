"""Tables that users write or export: references, stimulus onsets, vital signs, doses."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import chain, repeat
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.labels import simplify, split_unit
from dsp.arrays import Floats
from recordings.overrides import Renames
from recordings.tables.cells import (
    MISSING,
    Clock,
    is_clock,
    is_date,
    is_number,
    is_serial_date,
    is_time_heading,
    parse_number,
    seconds_per_unit,
)
from recordings.tables.layout import Layout, detect_layout
from recordings.tables.timing import Timeline, Times, Warn, align

LOG: Warn = logging.getLogger("anesmon").warning
"""Where remarks go unless the caller takes them: standard error, by default."""

_MAX_BYTES = 64 << 20
_MAX_CELLS = 10_000_000
_BLOCK_CHARACTERS = 1 << 19
_IRREGULAR_LINE = re.compile(r"\n(?![-+]?\d)")
_LARGEST = 1e100  # So that sums of them stay finite.
_SHIFT = 0.1
_FEW_SHIFTED = 0.05


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells. Columns are addressed by position, which `find` gives."""

    layout: Layout
    blocks: Sequence[Sequence[str]]
    """For each run of rows and each column, its cells as lines: a string for each is too large."""
    line_numbers: NDArray[np.int64]
    warn: Warn
    shifted: NDArray[np.int64] | None = None
    """The rows whose numbers may stand under the wrong headings."""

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
        columns = range(len(self.names))
        headed = [at for at in columns if is_time_heading(self.names[at]) and self.first_cell(at)]
        clocks = [at for at in columns if is_clock(self.first_cell(at))]
        return next(iter(headed + clocks), None)

    def time_columns(self) -> set[int]:
        """All that give a time or a date."""
        return {
            column
            for column, name in enumerate(self.names)
            if is_time_heading(name) or is_clock(cell := self.first_cell(column)) or is_date(cell)
        }

    def first_cell(self, column: int) -> str:
        """The first that is not marked as missing; empty if all are."""
        for block in self.blocks:
            for cell in dict.fromkeys(block[column].split("\n")):
                if cell.strip().lower() not in MISSING:
                    return cell.strip()
        return ""

    def texts(self, column: int) -> list[str]:
        return list(self._cells(column))

    def numbers(self, column: int, parse: Callable[[str], float] | None = None) -> Floats:
        """A column's numbers, with NaN for empty cells."""
        values = self._numbers(column, self.layout.decimal_comma, parse)
        if self.shifted is not None:
            values[self.shifted] = np.nan
        return values

    def seconds(
        self,
        *columns: int,
        started: datetime | None = None,
        duration_s: float | None = None,
        required: bool = False,
    ) -> Floats:
        """Times as seconds into a recording, by the rule of `align`; NaN where a cell is empty.

        Several columns, such as a start and an end, are read in turn along each row.
        """
        if any(is_clock(self.first_cell(column)) for column in columns):
            times = self._clock_times(columns)
        else:
            numbers = np.column_stack([self._time_numbers(column) for column in columns]).ravel()
            if np.isnan(numbers).all():
                return numbers
            has_unit = seconds_per_unit(self.names[columns[0]]) is not None
            times = Times.of_numbers(numbers, has_unit=has_unit)
        timeline = Timeline(started, duration_s)
        return align(self.layout.path, times, timeline, self.warn, required=required)

    def _time_numbers(self, column: int) -> Floats:
        times = self._numbers(column, self.layout.decimal_comma)
        if not _rises(times) and not self.layout.is_mark_certain:
            # After 990 comes 1.020: only one reading of its mark lets time run forward.
            other = self._numbers(column, not self.layout.decimal_comma)
            times = other if _rises(other) else times
        unit = seconds_per_unit(self.names[column])
        first = float(times[np.isfinite(times).argmax()])
        if unit is None and is_serial_date(first) and 0 < np.nanmax(times) - first < 1:
            raise InputError(
                f"The times in {self.layout.path} seem to be a spreadsheet's day numbers; "
                "format them as dates, or put (s) in the heading."
            )
        return times * (unit or 1.0)

    def _clock_times(self, columns: Sequence[int]) -> Times:
        clock = Clock(self.names[columns[0]])
        dates = next((at for at in range(len(self.names)) if is_date(self.first_cell(at))), None)
        is_dated = len(self.first_cell(columns[0]).partition(":")[0]) > 3
        # A row has one date, but its period may end on the next day.
        days = repeat("") if dates is None or is_dated else self._cells(dates)
        seconds = np.empty((len(self.line_numbers), len(columns)))
        rows = zip(days, *map(self._cells, columns), strict=False)
        for row, (day, *cells) in enumerate(rows):
            for at, cell in enumerate(cells):
                try:
                    dated = f"{day} {cell}" if day and ":" in cell and not at else cell
                    seconds[row, at] = clock.seconds(dated)
                except ValueError as error:
                    raise self._bad_cell(row, columns[at], error) from None
        return Times(seconds.ravel(), True, clock.midnights, clock.zone)

    def _cells(self, column: int) -> Iterator[str]:
        return map(str.strip, chain.from_iterable(one[column].split("\n") for one in self.blocks))

    def _numbers(
        self, column: int, decimal_comma: bool, parse: Callable[[str], float] | None = None
    ) -> Floats:
        is_plain = parse is None and not decimal_comma
        parse = parse or partial(parse_number, decimal_comma=decimal_comma)
        values, row = np.empty(len(self.line_numbers)), 0
        for block in self.blocks:
            cells = block[column].split("\n")
            known = dict.fromkeys(cells, math.nan)
            for cell in known:
                try:
                    is_digits = is_plain and cell.replace(".", "", 1).isdecimal()
                    known[cell] = float(cell) if is_digits else parse(cell)
                except ValueError as error:
                    raise self._bad_cell(row + cells.index(cell), column, error) from None
            values[row : row + len(cells)] = list(map(known.get, cells))
            row += len(cells)
        values[np.isinf(values)] = np.nan
        return values.clip(-_LARGEST, _LARGEST, out=values)

    def _bad_cell(self, row: int, column: int, error: ValueError) -> InputError:
        where = f"{self.layout.path}, line {self.line_numbers[row]}"
        return InputError(f"{where}, {self.names[column] or column + 1}: {error}.")


def _rises(times: Floats) -> bool:
    return bool((np.diff(times[np.isfinite(times)]) >= 0).all())


def read_table(path: Path, *, renames: Renames = (), warn: Warn = LOG) -> Table:
    """Read a sheet, or text in any common encoding, separator and decimal mark, below any title."""
    layout = detect_layout(path, renames)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is larger than the {_MAX_BYTES >> 20} MB allowed for a table.")
    blocks, line_numbers, widths = [], [], []
    for first_line, text in _pieces(layout):
        columns, numbers, counts = _split_quickly(layout, text) or _split(layout, text, first_line)
        if len(numbers):
            blocks.append(["\n".join(cells) for cells in columns])
            line_numbers.append(np.add(numbers, first_line))
            widths.append(counts)
    if not blocks:
        raise InputError(f"{path} holds no rows of numbers.")
    for remark in layout.remarks:
        warn(remark)
    table = Table(layout, blocks, np.concatenate(line_numbers), warn)
    if layout.separator == "," and layout.names == ("", ""):
        _refuse_if_one_column(table)
    return _without_shifted_rows(table, np.concatenate(widths))


def _pieces(layout: Layout) -> Iterator[tuple[int, str]]:
    """Whole lines, with the number of the first. The size is checked before any is parsed."""
    pieces, line = [], len(layout.preamble) + 1
    with layout.open_at_values() as stream:
        while text := stream.read(_BLOCK_CHARACTERS):
            text = (text + stream.readline()).removesuffix("\n")
            pieces.append((line, text))
            line += text.count("\n") + 1
            if (line - len(layout.preamble) - 1) * len(layout.names) > _MAX_CELLS:
                raise InputError(
                    f"{layout.path} has more than the {_MAX_CELLS:,} cells allowed in a table."
                )
    pieces.reverse()
    while pieces:
        yield pieces.pop()


_Block = tuple[Iterable[Sequence[str]], NDArray[np.int64], NDArray[np.int64]]
"""The cells by column and, for each row, its line within the block and its number of cells."""


def _split_quickly(layout: Layout, text: str) -> _Block | None:
    """For a block in which every line is a full row."""
    separator, width = layout.separator, len(layout.names)
    if separator is None or '"' in text or _IRREGULAR_LINE.search("\n" + text):
        return None
    lines = text.split("\n")
    counts = set(map(str.count, lines, repeat(separator)))
    step = counts.pop() + 1
    cells = text.replace("\n", separator).split(separator)
    if counts or step < width or any(any(cells[at::step]) for at in range(width, step)):
        return None
    columns = (cells[column::step] for column in range(width))
    return columns, np.arange(len(lines)), np.full(len(lines), width)


def _split(layout: Layout, text: str, first_line: int) -> _Block:
    rows, numbers, counts = [], [], []
    width = len(layout.names)
    for number, line in enumerate(text.split("\n")):
        cells = layout.given_cells(line) if line else None
        if cells is None or not any(cells):
            continue
        if any(cells[width:]):
            raise InputError(
                f"{layout.path}, line {first_line + number}, has {len(cells)} cells where {width} "
                "are expected; quote any cell that contains the separator."
            )
        rows.append(cells[:width] + [""] * (width - len(cells)))
        numbers.append(number)
        counts.append(len(cells))
    return zip(*rows, strict=True), np.array(numbers, np.int64), np.array(counts, np.int64)


def _refuse_if_one_column(table: Table) -> None:
    rows = list(map(",".join, zip(table.texts(0), table.texts(1), strict=True)))
    if all(is_number(row) and "." not in row for row in rows):
        raise InputError(
            f"'{rows[0]}' in {table.layout.path} may be one number or two; add a row of headings."
        )


def _without_shifted_rows(table: Table, widths: NDArray[np.int64]) -> Table:
    """People leave out a row's last cells; some programs leave out any that have no value.

    A number that fits a later column of the nearest full row better than its own tells which.
    """
    width = len(table.names)
    short, full = np.flatnonzero(widths < width), np.flatnonzero(widths >= width)
    if not short.size:
        return table

    def leniently(cell: str) -> float:
        try:
            return parse_number(cell, decimal_comma=table.layout.decimal_comma)
        except ValueError:
            return math.nan

    shifted = np.zeros(len(short), dtype=bool)
    if full.size:
        nearest = full[np.maximum(np.searchsorted(full, short) - 1, 0)]
        times = table.time_columns()
        numbers = {at: table.numbers(at, leniently) for at in range(width) if at not in times}
        for column, values in numbers.items():
            given, own = values[short], values[nearest]
            error = np.where(np.abs(given - own) > _SHIFT * np.abs(own), np.abs(given - own), 0)
            for later in range(column + 1, min(column + 1 + width - widths.min(), column + 9)):
                if later in numbers:
                    could_be = later - column <= width - widths[short]
                    shifted |= could_be & (2 * np.abs(given - numbers[later][nearest]) < error)
    if shifted.mean() > _FEW_SHIFTED:
        shifted[:] = True
    rows = short[shifted] if shifted.any() else short
    outcome = (
        "their values seem to stand under the wrong headings, and are not used"
        if shifted.any()
        else "the last cells are taken to be the missing ones"
    )
    table.warn(
        f"{len(rows)} rows of {table.layout.path.name}, the first in line "
        f"{table.line_numbers[rows[0]]}, have fewer cells than there are headings; {outcome}."
    )
    return replace(table, shifted=short[shifted])
