"""MATLAB files: a signal with perhaps its rate, times, labels and BIS; or an EEGLAB set."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from recordings.cells import is_time_heading, seconds_per_unit, simplify
from recordings.formats.contents import (
    BLOCK_VALUES,
    Channel,
    Contents,
    Group,
    Read,
    check_shape,
    required_rate,
)
from recordings.formats.matlab_variables import HDF5_ERRORS, flattened, load_variables
from recordings.formats.notes import quantity_note
from recordings.formats.spool import Spool
from recordings.formats.stamps import timing_from_stamps
from recordings.formats.timeline import Timeline
from recordings.vital_names import REFERENCE, Quantity

_SIGNAL_NAMES = ("eeg", "eegdata", "timedomain", "data", "signal", "signals", "trial", "x")
_RATE_NAMES = ("fs", "srate", "sfreq", "fsample", "rate", "samplerate", "samplingrate", "sr")
_LABEL_NAMES = ("labels", "label", "channels", "chnames", "channelnames", "channellabels")
_BIS_INTERVAL_S = 5.0


def read(path: Path, rate: float | None) -> Contents:
    variables = load_variables(path)
    dataset = variables["EEG"] if isinstance(variables.get("EEG"), dict) else variables
    if {"data", "srate", "nbchan"} <= dataset.keys():
        from recordings.formats.eeglab import read_set

        return read_set(path, dataset)
    values = {simplify(name.rpartition(".")[2]): value for name, value in flattened(variables)}
    arrays = {name: value for name, value in values.items() if _is_series(value)}
    times = next((name for name in arrays if is_time_heading(name)), "")
    channel_count, count, samples = open_matrix(path, _signal(path, arrays, (times, "bis")))
    stated = next(filter(None, (scalar(values.get(name)) for name in _RATE_NAMES)), None)
    check_shape(path, channel_count, stated or 1.0)
    contents = Contents(groups=[], format_name="MATLAB file")
    if times and arrays[times].size == count:
        stamps = open_matrix(path, arrays[times])[2]
        timing = timing_from_stamps(
            path,
            lambda start, stop: stamps([0], start, stop)[0],
            count,
            unit_s=seconds_per_unit(times),
            stated_hz=stated,
            given_hz=rate,
        )
        timeline, contents.warnings = timing.timeline, timing.warnings
    else:
        timeline = Timeline.of(stated or required_rate(path, rate), count)
    listed = (texts(values.get(name)) for name in _LABEL_NAMES)
    labels = next((names for names in listed if len(names) == channel_count), [""] * channel_count)
    unit = next(iter(texts(values.get("unit")) + texts(values.get("units"))), "")
    contents.groups.append(
        Group([Channel(label, unit, "eeg") for label in labels], timeline, samples)
    )
    if "bis" in arrays:
        _add_bis(path, arrays["bis"], timeline, contents)
    return contents


def _is_series(value: Any) -> bool:
    return hasattr(value, "dtype") and value.dtype.kind in "fiu" and value.size > 1


def _signal(path: Path, arrays: dict[str, Any], others: tuple[str, ...]) -> Any:
    if name := next((name for name in _SIGNAL_NAMES if name in arrays), None):
        return arrays[name]
    sizes = {name: array.size for name, array in arrays.items() if name not in others}
    large = [name for name, size in sizes.items() if size * 10 > max(sizes.values())]
    if len(large) != 1:
        found = f"several arrays ({', '.join(large[:6])})" if large else "no array of samples"
        raise InputError(f"{path} holds {found}; save the signal in a variable named EEG.")
    return arrays[large[0]]


def _add_bis(path: Path, array: Any, timeline: Timeline, contents: Contents) -> None:
    """BIS comes every 5 s, unless there is just one value for each second or sample."""
    _, count, values = open_matrix(path, array)
    if count == timeline.stored_count:
        contents.groups.append(Group([Channel("BIS")], timeline, values))
        return
    each_second = abs(timeline.sample_count / timeline.rate_hz / count - 1) < 0.1
    interval_s = 1.0 if each_second else _BIS_INTERVAL_S
    contents.notes += [
        quantity_note(Quantity(REFERENCE), value, number * interval_s)
        for number, value in enumerate(values([0], 0, count)[0].tolist())
    ]


def scalar(value: Any) -> float | None:
    """The value, if it is a single finite number."""
    if isinstance(value, int | float | np.ndarray | np.generic):
        array = np.asarray(value)
        if array.size == 1 and array.dtype.kind in "fiu" and np.isfinite(array):
            return float(array.item())
    return None


def texts(value: Any) -> list[str]:
    """The strings of a string, character matrix or cell array."""
    items = value if isinstance(value, list | np.ndarray) and np.ndim(value) else [value]
    return [item.strip() for item in items if isinstance(item, str)]


def open_matrix(path: Path, array: Any) -> tuple[int, int, Read]:
    """Channel count, sample count and reader of an array whose longer side is time."""
    if not _is_series(array) or array.ndim > 2:
        raise InputError(f"{path} does not hold continuous samples as channels × time.")
    if isinstance(array, np.ndarray):
        rows = array.reshape(len(array), -1)
        rows = rows if len(rows) >= rows.shape[1] else rows.T
        spool = Spool(rows.shape[1])
        for block in np.array_split(rows, rows.size // BLOCK_VALUES + 1):
            spool.append(block)
        return rows.shape[1], len(rows), spool.read

    def read_from_disk(channels: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
        try:
            block = array[start:stop].T if array.shape[0] > array.shape[1] else array[:, start:stop]
        except HDF5_ERRORS as error:
            raise InputError(f"{path} is damaged near sample {start}.") from error
        return np.asarray(block[list(channels)], dtype=np.float64)

    return min(array.shape), max(array.shape), read_from_disk
