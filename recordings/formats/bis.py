"""A BIS monitor's USB export: raw EEG (.r2a), with the monitor's own index (.spa) beside it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.encoding import decode
from config.names.channels import Channel
from config.names.vital_names import REFERENCE, Quantity
from recordings.formats.common.binary import SampleFile, companion
from recordings.formats.common.contents import Contents, Group, cut_off
from recordings.formats.common.notes import quantity_note
from recordings.formats.common.sample_map import SampleMap
from recordings.tables.cells import Clock, parse_number

_RATE_HZ = 128.0
_FULL_SCALE_UV = 1675.42688
_INDEX_COLUMNS = (39, 11, 25)
"""Both channels combined, then each alone. Their headings vary with the firmware."""
_MISMATCH_S = 30


def read(path: Path, rate: float | None) -> Contents:
    file = SampleFile(path, "<i2", 2)

    def microvolts(chosen: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
        return file.read(chosen, start, stop) * (_FULL_SCALE_UV / 32767)

    contents = Contents(
        groups=[Group([Channel("", "µV")] * 2, SampleMap.of(_RATE_HZ, file.count), microvolts)],
        format_name="BIS export",
        full_scale=_FULL_SCALE_UV,
        warnings=[cut_off(path)] * file.ends_midway,
    )
    if trend := companion(path, ".spa"):
        _add_trend(trend, file.count / _RATE_HZ, contents)
    return contents


def _add_trend(path: Path, duration_s: float, contents: Contents) -> None:
    """The EEG has no time of its own; it is taken to begin with the trend's first row."""
    clock, first_s = Clock(), None
    columns: Sequence[int] = _INDEX_COLUMNS
    for line in decode(path.read_bytes()).split("\n"):
        cells = [cell.strip(" \0") for cell in line.split("|")]
        if named := [at for at, cell in enumerate(cells) if cell.upper() == "BIS"]:
            columns = named[-1:] + named[:-1]
        try:
            values = [parse_number(cells[at]) for at in columns]
            seconds = clock.seconds(cells[0])
        except (ValueError, IndexError):
            continue
        if not cells[0]:
            continue
        if first_s is None:
            first_s, contents.started = seconds, _date(cells[0])
        value = next((value for value in values if 0 <= value <= 100), -1.0)
        contents.notes.append(quantity_note(Quantity(REFERENCE), value, seconds - first_s))
    if not contents.notes:
        contents.warnings.append(f"No BIS values were found in {path.name}.")
    elif abs((span_s := contents.notes[-1].at_s or 0) - duration_s) > _MISMATCH_S:
        contents.warnings.append(
            f"{path.name} covers {span_s:.0f} s and the EEG {duration_s:.0f} s; "
            "the two may be out of step."
        )


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%m/%d/%Y %H:%M:%S")
    except ValueError:
        return None
