"""BIDS folders: where their recordings lie, and what the tables beside each one say."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from config.errors import InputError
from drivers.source import Event
from recordings.formats.common.contents import Contents
from recordings.tables.cells import MISSING
from recordings.tables.table import read_table

_DATA_FILE = re.compile(r"(sub-[^_]+(?:_[^_]+)*?)_eeg\.\w+")
_SIDECARS = ("events", "channels")


def is_bids_folder(folder: Path) -> bool:
    """A data set, or one participant's or session's part of it."""
    is_part = folder.resolve().name.startswith(("sub-", "ses-", "eeg"))
    return (is_part or (folder / "dataset_description.json").is_file()) and any(data_files(folder))


def data_files(folder: Path) -> Iterator[Path]:
    """Derivatives and source data are not searched."""
    for place in ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/"):
        yield from folder.glob(f"{place}sub-*_eeg.*")


def sidecars(path: Path) -> dict[str, Path]:
    match = _DATA_FILE.fullmatch(path.name)
    named = {kind: path.with_name(f"{match[1]}_{kind}.tsv") for kind in _SIDECARS if match}
    return {kind: table for kind, table in named.items() if table.is_file()}


def add_sidecars(path: Path, contents: Contents) -> None:
    tables = sidecars(path)
    if "channels" in tables:
        _set_kinds(tables["channels"], contents)
    if "events" in tables:
        try:
            _set_events(tables["events"], contents)
        except InputError as error:
            contents.warnings.append(f"The table of events is not used: {error}")


def _set_events(path: Path, contents: Contents) -> None:
    """The table repeats the file's own markers, so it takes their place."""
    table = read_table(path, warn=contents.warnings.append)
    if (onset := table.find("onset")) is None:
        raise InputError(f"{path} has no column onset.")
    columns = [at for name in ("trial_type", "value") if (at := table.find(name)) is not None]
    rows = zip(table.numbers(onset).tolist(), *map(table.texts, columns), strict=True)
    contents.events = [
        Event(next((text for text in texts if text.lower() not in MISSING), "event"), at_s=at_s)
        for at_s, *texts in rows
        if np.isfinite(at_s)
    ]
    contents.has_own_markers = False


def _set_kinds(path: Path, contents: Contents) -> None:
    # BIDS fixes this table's form, and it may hold no number for `read_table` to go by.
    lines = path.read_text("utf-8-sig", errors="replace").splitlines() or [""]
    rows = (dict(zip(lines[0].split("\t"), line.split("\t"), strict=False)) for line in lines[1:])
    kinds = {
        row.get("name"): "other"
        if row.get("status") == "bad"
        else {"eeg": "eeg", "trig": "stim", "misc": "misc"}.get(row["type"].lower(), "other")
        for row in rows
        if row.get("type", "n/a") != "n/a"
    }
    contents.groups = [
        replace(
            group,
            channels=[one._replace(kind=kinds.get(one.label, one.kind)) for one in group.channels],
        )
        for group in contents.groups
    ]
