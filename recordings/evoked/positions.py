"""Where the EEG electrodes are: from the user's file, the recording, or their 10-05 names."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from config.errors import InputError
from config.names.electrodes import electrode_name
from config.names.labels import simplify
from recordings.evoked.mne_files import reading
from recordings.tables.table import read_table

_TABLES = (".csv", ".tsv", ".txt")
_LANDMARKS = {"nasion": ("nasion", "nas", "nz"), "lpa": ("lpa",), "rpa": ("rpa",)}
_STANDARD = ("colin27_1005", "standard_1005")  # One montage, as newer and older MNE name it.


def place_electrodes(raw: Any, path: Path | None) -> bool:
    """Give positions to as many electrodes as possible; True if they are only standard ones."""
    if path is None and len(unplaced(raw)) < len(mne.pick_types(raw.info, eeg=True, exclude=())):
        return False
    labels = [raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True, exclude=())]
    references = {electrode_name(label.rpartition("-")[2]) for label in labels if "-" in label}
    if len(references - {None}) > 1:
        raise InputError("Electrodes with one common reference are needed, and these are bipolar.")
    if path is None:
        name = next(name for name in _STANDARD if name in mne.channels.get_builtin_montages())
        montage = mne.channels.make_standard_montage(name)
    else:
        montage = _read_montage(path)
    geometry = montage.get_positions()
    known = {simplify(name): point for name, point in geometry.pop("ch_pos").items()}
    points = {}
    for label in labels:
        spellings = (
            label,
            electrode_name(label) or label.upper().removeprefix("EEG").split("-")[0],
        )
        if found := [known[key] for key in map(simplify, spellings) if key in known]:
            points[label] = found[0]
    if points:
        montage = mne.channels.make_dig_montage(points, **geometry)
        raw.set_montage(montage, on_missing="ignore")
    return path is None


def unplaced(raw: Any) -> list[str]:
    """The electrodes that have no position."""
    channels = [raw.info["chs"][row] for row in mne.pick_types(raw.info, eeg=True, exclude=())]
    return [each["ch_name"] for each in channels if not np.linalg.norm(each["loc"][:3]) > 0]


def _read_montage(path: Path) -> Any:
    if path.suffix.lower() not in _TABLES:
        with reading(path, "a file of electrode positions that MNE reads"):
            return mne.channels.read_custom_montage(path)
    table = read_table(path)
    label = table.find("name", "label", "channel", "electrode", "ch name")
    axes = [column for axis in "xyz" if (column := table.find(axis)) is not None]
    if label is None or len(axes) < 3:
        raise InputError(f"{path} needs columns headed name, x, y and z.")
    rows = np.column_stack([table.numbers(column) for column in axes])
    known = np.isfinite(rows).all(axis=1)
    size = np.ptp(rows[known], axis=0).max() if known.any() else 0
    # A head is about 0.18 m across, which tells meters, centimeters and millimeters apart.
    metres = next((unit for unit in (1, 0.01, 0.001) if 0.05 < size * unit < 0.35), None)
    if metres is None:
        raise InputError(f"The positions in {path} must be those of a head, in m, cm or mm.")
    names = np.array([simplify(name) for name in table.texts(label)])
    points = dict(zip(names[known].tolist(), metres * rows[known], strict=True))
    landmarks = {
        landmark: points[alias]
        for landmark, aliases in _LANDMARKS.items()
        for alias in aliases
        if alias in points
    }
    if len(landmarks) == len(_LANDMARKS):
        return mne.channels.make_dig_montage(points, **landmarks)
    return mne.channels.make_dig_montage(points, coord_frame="head")
