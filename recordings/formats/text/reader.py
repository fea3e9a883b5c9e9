"""Recordings as text: plain CSV, Muse, OpenBCI old and new, and BrainFlow."""

import math
from datetime import timedelta
from pathlib import Path

import numpy as np

from config.errors import InputError
from config.names.channels import is_marker_label
from recordings.formats.common.contents import (
    Contents,
    Group,
    check_shape,
    required_rate,
    unix_date,
)
from recordings.formats.common.sample_map import SampleMap
from recordings.formats.common.spool import Spool
from recordings.formats.common.stamps import lost_by_counter, timing_from_stamps
from recordings.formats.text.columns import Columns, holds_clock, interpret_columns
from recordings.formats.text.rows import Convert, RowParser
from recordings.tables.cells import MISSING, Clock, is_number, parse_number, seconds_per_unit
from recordings.tables.layout import Layout, detect_layout

_MAX_MARKER_TEXTS = 100_000


class _Codes:
    """Numbers the texts of a marker column, from 1; 0 is no marker."""

    def __init__(self, *, decimal_comma: bool) -> None:
        self.texts: list[str] = []
        self._decimal_comma = decimal_comma
        self._by_cell: dict[str, int] = {}

    def number(self, cell: str) -> float:
        if cell not in self._by_cell:
            if len(self._by_cell) > _MAX_MARKER_TEXTS:
                return math.nan
            text = " ".join(cell.replace("\0", " ").split())
            if is_number(text):
                text = f"{parse_number(text, decimal_comma=self._decimal_comma):z.10g}"
            if text == "0" or text.lower() in MISSING or text.lower() == "false":
                self._by_cell[cell] = 0
            else:
                self.texts.append(text)
                self._by_cell[cell] = len(self.texts)
        return self._by_cell[cell]


def read(path: Path, rate: float | None) -> Contents:
    layout = detect_layout(path)
    columns = interpret_columns(layout)
    if not columns.channels:
        raise InputError(f"{path} has no column of EEG samples.")
    check_shape(path, len(columns.channels), columns.stated_hz or 1.0)
    if columns.time is None:
        required_rate(path, columns.stated_hz or rate)  # Refuse before reading it all.
    converters: dict[int, Convert] = {}
    marker_texts: dict[int, list[str]] = {}
    for position, (column, channel) in enumerate(columns.channels.items()):
        if is_marker_label(channel.label):
            codes = _Codes(decimal_comma=layout.decimal_comma)
            converters[column] = codes.number
            marker_texts[position] = codes.texts
    clock = None
    if columns.time is not None and holds_clock(layout, columns.time):
        clock = Clock(layout.names[columns.time])
        converters[columns.time] = clock.seconds
    timing_columns = [column for column in (columns.time, columns.counter) if column is not None]
    order = [*columns.channels, *timing_columns]
    parser = RowParser(layout, order, converters)
    spool, timing_spool = Spool(len(columns.channels)), Spool(len(timing_columns))
    sampled = [at for at, column in enumerate(columns.channels) if column not in converters]
    for block in parser.blocks():
        if columns.has_event_rows:
            block = block[np.isfinite(block[:, sampled]).any(axis=1)]
        spool.append(block[:, : len(columns.channels)])
        timing_spool.append(block[:, len(columns.channels) :])
    if not spool.count:
        raise InputError(f"{path} holds no samples.")
    if len(columns.channels) > max(spool.count, 64) and not any(layout.names):
        raise InputError(f"{path} has more columns than rows; time must run down the rows.")
    contents = Contents(
        groups=[],
        format_name=columns.format_name,
        simulated=columns.simulated,
        full_scale=columns.full_scale,
        warnings=parser.warnings,
    )
    sample_map = _sample_map(layout, columns, timing_spool, clock, rate, contents)
    contents.groups.append(
        Group(list(columns.channels.values()), sample_map, spool.read, marker_texts)
    )
    return contents


def _sample_map(
    layout: Layout,
    columns: Columns,
    spool: Spool,
    clock: Clock | None,
    rate: float | None,
    contents: Contents,
) -> SampleMap:
    """Place the rows by their time, the spool's first column, and their counter, its last."""
    lost = {} if columns.counter is None else lost_by_counter(spool.column(-1), spool.count)
    if columns.time is None:
        return SampleMap.of(
            required_rate(layout.path, columns.stated_hz or rate), spool.count, lost
        )
    timing = timing_from_stamps(
        layout.path,
        spool.column(0),
        spool.count,
        unit_s=1.0 if clock else seconds_per_unit(layout.names[columns.time]),
        stated_hz=columns.stated_hz,
        given_hz=rate,
        lost=lost,
    )
    contents.warnings += timing.warnings
    if clock is None:
        contents.started = unix_date(timing.first_s)
    elif len(clock.midnights) == 1:
        contents.started = clock.midnights[0] + timedelta(seconds=timing.first_s)
    return timing.sample_map
