"""What the columns of a text recording mean: by their headings, or by the program that wrote it."""

import contextlib
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.channels import Channel, Role, assign_roles, is_marker_label, microvolts_per
from config.names.labels import simplify, split_unit
from config.names.vital_names import quantity_name
from recordings.tables.cells import MISSING, is_clock, is_number, is_time_heading, parse_number
from recordings.tables.layout import Layout

_COUNTER = re.compile(
    r"(sample|packet|package|row|frame)s?(index|number|num|no|id|count(er)?)?|counter|index|idx|n"
    r"|unnamed0"
)
_STATED_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate|(?<![a-z] )rate)"
    r"\W{0,9}(?:hz\W{0,9})?(\d+(?:\.\d+)?)\s*(k?)",
    re.IGNORECASE,
)
_CYTON_FULL_SCALE_UV = 187_500.0
# BrainFlow's files have no headings. By their width: how many EEG columns follow the counter.
# Boards with the same count differ in their electrodes, so the channels stay unlabelled.
_BRAINFLOW_EEG = {4: 1, 7: 4, 8: 4, 13: 8, 14: 8, 15: 4, 24: 8, 32: 16, 34: 24, 131: 128}
_BRAINFLOW_EEG |= dict.fromkeys((35, 36, 38, 62), 32) | dict.fromkeys((70, 94), 64)
_UNICORN_WIDTH = 19
_UNICORN_LABELS = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")


@dataclass(kw_only=True)
class Columns:
    channels: dict[int, Channel]
    format_name: str = "text file"
    time: int | None = None
    counter: int | None = None
    stated_hz: float | None = None
    full_scale: float | None = None
    simulated: bool = False
    has_event_rows: bool = False
    """Whether rows without samples are remarks between them, rather than missing samples."""


def interpret_columns(layout: Layout) -> Columns:
    preamble = "\n".join(layout.preamble)
    is_openbci = "openbci" in preamble.lower()
    if any(layout.names):
        columns = _by_headings(layout)
    else:
        columns = _old_openbci(layout, preamble) if is_openbci else _by_values(layout)
    if stated := _STATED_RATE.search(preamble):
        columns.stated_hz = float(stated[1]) * (1000 if stated[2] else 1) or None
    if is_openbci:
        columns.format_name = "OpenBCI file"
        # Every such file has a dozen auxiliary columns: not worth reading, or a warning.
        roles = zip(
            columns.channels.items(), assign_roles(list(columns.channels.values())), strict=True
        )
        columns.channels = dict(entry for entry, role in roles if role is not Role.OTHER)
        if len(columns.channels) >= 8 and "ganglion" not in preamble.lower():
            columns.full_scale = _CYTON_FULL_SCALE_UV
    columns.simulated = "SIMULATED" in preamble or "SIMULATED" in layout.sample[0]
    return columns


def cells_of(layout: Layout, column: int) -> list[str]:
    """The cells of the first rows that are not marked as missing."""
    return [cells[column] for cells in layout.sample if cells[column].lower() not in MISSING]


def holds_clock(layout: Layout, column: int) -> bool:
    return any(map(is_clock, cells_of(layout, column)[:3]))


def _numbers(layout: Layout, column: int) -> NDArray[np.float64]:
    numbers = []
    for cell in cells_of(layout, column):
        with contextlib.suppress(ValueError):
            numbers.append(parse_number(cell, decimal_comma=layout.decimal_comma))
    return np.array(numbers)


def _counts(layout: Layout, column: int) -> bool:
    steps = np.diff(_numbers(layout, column))
    return len(steps) > 3 and max(np.mean(steps == 1), np.mean(steps == 2)) > 0.9


def _is_unix_time(layout: Layout, column: int) -> bool:
    numbers = _numbers(layout, column)
    return bool(numbers.size and numbers.min() > 9e8 and np.ptp(numbers) < 1e-3 * numbers.min())


def _by_headings(layout: Layout) -> Columns:
    columns = Columns(channels={})
    times = []
    for column, heading in enumerate(layout.names):
        label, unit = split_unit(heading)
        cells = cells_of(layout, column)
        if is_time_heading(heading) or holds_clock(layout, column):
            times += [column] if cells else []
        elif _COUNTER.fullmatch(simplify(label)) or (not label and _counts(layout, column)):
            columns.counter = column if columns.counter is None else columns.counter
        elif is_marker_label(label):
            columns.channels[column] = Channel(label)
        elif sum(map(is_number, cells)) * 2 > len(cells) or (
            not cells and label and simplify(label) != "simulated"
        ):
            if microvolts_per(unit) is None and not quantity_name(label):
                label, unit = heading, ""
            if re.fullmatch(r"raw_[a-z]+\d+", label.lower()):  # Mind Monitor, for the Muse.
                label, columns.has_event_rows = label[4:], True
            columns.channels[column] = Channel(label, unit)
    # Of several, numbers are quicker to read than dates, and are often finer.
    columns.time = min(times, key=lambda column: holds_clock(layout, column), default=None)
    if columns.time is None and columns.channels:
        first = min(columns.channels)
        is_unknown = assign_roles([columns.channels[first], Channel("Cz")])[0] is Role.OTHER
        if len(columns.channels) > 1 and is_unknown and _rises_evenly(layout, first):
            columns.time = first
            del columns.channels[first]
    return columns


def _rises_evenly(layout: Layout, column: int) -> bool:
    """As time does, and as no EEG does, even on a drifting electrode."""
    steps = np.diff(_numbers(layout, column))
    usual = np.median(steps) if len(steps) > 3 else 0
    return bool(usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.55) > 0.9)


def _old_openbci(layout: Layout, preamble: str) -> Columns:
    """Sample index, EEG, three auxiliary values, then perhaps a clock time and a Unix time."""
    width = len(layout.names)
    times = [
        column
        for column in range(width - 1, 0, -1)
        if holds_clock(layout, column) or _is_unix_time(layout, column)
    ]
    stated = re.search(r"number of channels\W+(\d+)", preamble, re.IGNORECASE)
    room = width - 1 - len(times)
    count = int(stated[1]) if stated else max((n for n in (4, 8, 16) if n <= room), default=room)
    if count > room:
        raise InputError(f"{layout.path} states {count} channels but has columns for {room}.")
    return Columns(
        channels={at + 1: Channel(f"EXG Channel {at}") for at in range(count)},
        time=times[0] if times else None,
        counter=0,
    )


def _brainflow(layout: Layout) -> Columns:
    width = len(layout.names)
    columns = Columns(channels={}, format_name="BrainFlow file", time=width - 2)
    if width == _UNICORN_WIDTH:
        columns.channels = dict(enumerate(map(Channel, _UNICORN_LABELS)))
    elif width in _BRAINFLOW_EEG:
        columns.channels = dict.fromkeys(range(1, _BRAINFLOW_EEG[width] + 1), Channel(""))
        columns.counter = 0
    else:
        raise InputError(
            f"{layout.path} seems to be from a BrainFlow board that its {width} columns do not "
            "identify; add a first row that names them, such as counter, Fp1, other and timestamp."
        )
    columns.channels[width - 1] = Channel("Marker")
    return columns


def _by_values(layout: Layout) -> Columns:
    width = len(layout.names)
    if width > 3 and _is_unix_time(layout, width - 2) and not _is_unix_time(layout, 0):
        return _brainflow(layout)
    columns = Columns(channels={})
    for column in range(width):
        leads = not columns.channels and column < width - 1
        if holds_clock(layout, column) or _is_unix_time(layout, column):
            columns.time = column if columns.time is None else columns.time
        elif leads and _counts(layout, column) and _numbers(layout, column)[0] % 1 == 0:
            columns.counter = column
        elif leads and columns.time is None and _rises_evenly(layout, column):
            columns.time = column
        elif _numbers(layout, column).size:
            columns.channels[column] = Channel("")
    return columns
