"""From a file's contents to a recording: EEG in microvolts at one rate, and its notes."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.channels import Role, assign_roles, microvolts_per
from config.names.labels import simplify
from config.names.vital_names import identify_quantity
from drivers.source import Event, Reference, StreamInfo, Vital
from recordings.formats.common.contents import MAX_DURATION_S, Blank, Contents, Group, check_shape
from recordings.formats.common.notes import marker_events, quantity_notes
from recordings.formats.common.sample_map import SampleMap
from recordings.recording import Recording

Timed = TypeVar("Timed", Event, Vital, Reference)
ReadPlaced = Callable[[int, int], NDArray[np.float64]]

_LOWEST_RESAMPLED_HZ = 60.0
_ALWAYS_ALLOWED_S = 6 * 3600.0
_MAX_STRETCH = 100


class _Part(NamedTuple):
    """The EEG channels of one group."""

    group: Group
    positions: list[int]


def assemble(
    path: Path,
    contents: Contents,
    *,
    rate: float | None,
    scale: float | None,
    markers: Collection[str] = (),
) -> Recording:
    """Choose the EEG, and turn what other channels hold into notes."""
    parts, left_out = _sort_channels(contents, {simplify(name) for name in markers})
    if not parts:
        found = f", only {_listed(left_out)}" if left_out else ""
        raise InputError(f"{path} has no EEG channel{found}.")
    widths: Counter[float] = Counter()
    for group, positions in parts:
        widths[group.sample_map.rate_hz] += len(positions)
    rate_hz = float(max(widths, key=lambda hz: (hz >= _LOWEST_RESAMPLED_HZ, widths[hz], hz)))
    for group, positions in list(parts):
        if group.sample_map.rate_hz < min(rate_hz, _LOWEST_RESAMPLED_HZ):
            parts.remove(_Part(group, positions))
            left_out += [group.channels[position].label for position in positions]
    channels = [group.channels[position] for group, positions in parts for position in positions]
    sample_map = max(
        (group.sample_map for group, _ in parts if group.sample_map.rate_hz == rate_hz),
        key=lambda line: line.sample_count,
    )
    check_shape(path, len(channels), rate_hz)
    _check_length(path, sample_map)

    warnings = contents.warnings
    if left_out:
        warnings.append(f"Left out of {path.name} as not EEG: {_listed(left_out)}.")
    if any(group.sample_map.rate_hz != rate_hz for group, _ in parts):
        warnings.append(f"{path.name} has EEG at several rates; all is brought to {rate_hz:g} Hz.")
    if rate is not None and abs(rate / rate_hz - 1) > 1e-6:
        warnings.append(f"{path.name} is sampled at {rate_hz:g} Hz; --rate {rate:g} is ignored.")
    stated = [microvolts_per(channel.unit) for channel in channels]
    if scale is not None and any(factor not in (None, scale) for factor in stated):
        warnings.append(f"--scale {scale:g} replaces the unit that {path.name} states.")
    factors = np.array([scale or factor or 1.0 for factor in stated])
    labels = [channel.label for channel in channels]
    if {"A3", "B1"} <= set(labels):
        warnings.append(
            f"{path.name} has BioSemi's labels, where C3 or F1 is a socket and not that "
            "electrode; choose the frontal channels with --channels."
        )
    full_scale = contents.full_scale and contents.full_scale * float(factors[0])
    return Recording(
        info=StreamInfo(
            _distinct(labels), rate_hz, contents.format_name, contents.simulated, full_scale
        ),
        sample_count=sample_map.sample_count,
        read=_reader(parts, sample_map, factors, _Blanks(contents.blanks, labels, rate_hz)),
        events=_in_order(contents.events),
        vitals=_in_order(note for note in contents.notes if isinstance(note, Vital)),
        reference=_in_order(note for note in contents.notes if isinstance(note, Reference)),
        started=contents.started,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _sort_channels(contents: Contents, markers: set[str]) -> tuple[list[_Part], list[str]]:
    """The EEG and the labels of what is of no use; events and notes are added to `contents`."""
    roles = iter(assign_roles([channel for group in contents.groups for channel in group.channels]))
    parts, left_out, quantities = [], [], set()
    for group in contents.groups:
        eeg = []
        for position, channel in enumerate(group.channels):
            role = next(roles)
            if simplify(channel.label) in markers:
                role = Role.MARKER
            quantity = identify_quantity(channel.label, channel.unit)
            if role is Role.EEG:
                eeg.append(position)
            elif role is Role.MARKER and (events := marker_events(group, position)) is not None:
                contents.events += events
            elif role is Role.QUANTITY and quantity and quantity.name not in quantities:
                quantities.add(quantity.name)
                contents.notes += quantity_notes(group, position, quantity)
            else:
                left_out.append(channel.label)
        if eeg:
            parts.append(_Part(group, eeg))
    return parts, left_out


def _check_length(path: Path, sample_map: SampleMap) -> None:
    if sample_map.stored_count <= 0:
        raise InputError(f"{path} holds no samples.")
    span_s, signal_s = (
        count / sample_map.rate_hz for count in (sample_map.sample_count, sample_map.stored_count)
    )
    if not signal_s <= span_s <= min(MAX_DURATION_S, _ALWAYS_ALLOWED_S + _MAX_STRETCH * signal_s):
        raise InputError(
            f"{path} claims to span {span_s / 3600:.4g} h with {sample_map.stored_count} samples "
            f"at {sample_map.rate_hz:g} Hz; check its times and its rate."
        )


class _Blanks:
    """Puts NaN where the file holds only filler."""

    def __init__(self, blanks: Sequence[Blank], labels: list[str], rate_hz: float) -> None:
        known = [blank for blank in blanks if not blank.label or blank.label in labels]
        self._rows = [labels.index(blank.label) if blank.label else slice(None) for blank in known]
        self._starts = np.rint([blank.start_s * rate_hz for blank in known])
        self._stops = np.rint([(blank.start_s + blank.seconds) * rate_hz for blank in known])

    def apply(self, data: NDArray[np.float64], start: int) -> None:
        stop = start + data.shape[1]
        for at in np.flatnonzero((self._starts < stop) & (self._stops > start)).tolist():
            low, high = int(max(self._starts[at], start)), int(min(self._stops[at], stop))
            data[self._rows[at], low - start : high - start] = np.nan


def _reader(
    parts: list[_Part], sample_map: SampleMap, factors: NDArray[np.float64], blanks: _Blanks
) -> ReadPlaced:
    readers = [_at_rate(part, sample_map.rate_hz) for part in parts]

    def read(start: int, stop: int) -> NDArray[np.float64]:
        stop = max(start, min(stop, sample_map.sample_count))
        pieces = [read_part(start, stop) for read_part in readers]
        data = pieces[0] if len(pieces) == 1 else np.vstack(pieces)
        with np.errstate(over="ignore", invalid="ignore"):
            data *= factors[:, np.newaxis]
        data[np.isinf(data)] = np.nan
        blanks.apply(data, start)
        return data

    return read


def _at_rate(part: _Part, rate_hz: float) -> ReadPlaced:
    group, positions = part

    def placed(start: int, stop: int) -> NDArray[np.float64]:
        data = np.full((len(positions), stop - start), np.nan)
        group.sample_map.fill(data, start, lambda low, high: group.read(positions, low, high))
        return data

    if group.sample_map.rate_hz == rate_hz:
        return placed
    up, down = (
        Fraction(rate_hz / group.sample_map.rate_hz).limit_denominator(5000).as_integer_ratio()
    )
    margin = 10 // min(up, down) + 1

    def resampled(start: int, stop: int) -> NDArray[np.float64]:
        from scipy.signal import resample_poly

        first = max(start // up - margin, 0)
        low, high = first * down, (stop // up + 1 + margin) * down
        data = placed(low, high)
        inside = np.arange(low, high) < group.sample_map.sample_count
        data[:, ~inside] = 0
        # Dividing by the response to a constant keeps an electrode offset from turning into a tone.
        with np.errstate(invalid="ignore"):
            data = resample_poly(data, up, down, axis=1) / resample_poly(inside * 1.0, up, down)
        return data[:, start - first * up : stop - first * up]

    return resampled


def _in_order(notes: Iterable[Timed]) -> tuple[Timed, ...]:
    placed = (note for note in notes if abs(note.at_s or 0.0) <= MAX_DURATION_S)
    return tuple(sorted(placed, key=lambda note: note.at_s or 0.0))


def _distinct(labels: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    distinct = []
    for number, label in enumerate(labels, 1):
        label = label or ("EEG" if len(labels) == 1 else f"EEG {number}")
        seen[label.lower()] += 1
        distinct.append(label if seen[label.lower()] == 1 else f"{label} #{seen[label.lower()]}")
    return tuple(distinct)


def _listed(labels: list[str]) -> str:
    more = f" and {len(labels) - 6} more" if len(labels) > 6 else ""
    return ", ".join(label or "an unnamed channel" for label in labels[:6]) + more
