"""Marker channels as events, and slow channels as series of values."""

import math

import numpy as np

from drivers.source import Event
from dsp.arrays import Floats
from recordings.formats.common.contents import Group
from recordings.signs import Series

_MAX_EVENTS = 1_000_000
_REPEAT_S = 5
_NOISY_SHARE = 0.3
_PULSE_OVER_NOISE = 30


def slow_series(group: Group, position: int) -> Series:
    """The first value in each second; while it stays the same, only one in five seconds."""
    kept = []
    last_second, last_value = -_REPEAT_S, math.nan
    for start, values in group.blocks(position):
        present = np.flatnonzero(np.isfinite(values))
        times = group.sample_map.place(start + present) / group.sample_map.rate_hz
        _, firsts = np.unique(times.astype(np.int64), return_index=True)
        for at_s, value in zip(
            times[firsts].tolist(), values[present[firsts]].tolist(), strict=True
        ):
            if int(at_s) - last_second >= (_REPEAT_S if value == last_value else 1):
                kept.append((at_s, value))
                last_second, last_value = int(at_s), value
    label, unit, _ = group.channels[position]
    times, values = np.array(kept).reshape(-1, 2).T
    return Series(label, unit, times, values)


def marker_events(group: Group, position: int) -> list[Event] | None:
    """An event wherever the channel takes on a code; None if it is really a continuous signal."""
    label, codes = group.channels[position].label, group.codes.get(position)
    events: list[Event] = []
    idle = previous = 0.0
    for start, values in group.blocks(position):
        values = np.nan_to_num(values, posinf=0, neginf=0)
        # Scaling in a 16-bit file leaves codes a little off their whole numbers.
        values = np.where(np.abs(values - np.rint(values)) < 0.05, np.rint(values), values)
        if start == 0 and not codes:
            levels, counts = np.unique(values, return_counts=True)
            if _is_analog(values, len(levels)):
                return _pulses(group, position, values)
            idle = levels[counts.argmax()] if counts.max() > 0.8 * len(values) else 0.0
        changes = values != np.append(previous, values[:-1])
        onsets = np.flatnonzero(changes & (values != idle) & (values != 0))
        if len(events) + len(onsets) > _MAX_EVENTS:
            return None
        times = group.sample_map.place(start + onsets) / group.sample_map.rate_hz
        for at_s, code in zip(times.tolist(), values[onsets].tolist(), strict=True):
            text = codes[int(code) - 1] if codes else f"{code:.10g}"
            events.append(Event(text, at_s=at_s, channel=label))
        previous = values[-1]
    return events


def _is_analog(values: Floats, level_count: int) -> bool:
    """Codes rest between their changes, and noise does not."""
    is_restless = len(values) > 50 and np.mean(np.diff(values) != 0) > _NOISY_SHARE
    return bool(is_restless or level_count > max(len(values) / 2, 20))


def _pulses(group: Group, position: int, head: Floats) -> list[Event] | None:
    """Where an analog trigger passes half its height, if that stands far above its noise."""
    idle = float(np.median(head))
    steps = np.abs(np.diff(head))
    noise = max(np.median(np.abs(head - idle)), np.median(steps[steps > 0]) / 2)
    height = max(np.nan_to_num(np.abs(values - idle)).max() for _, values in group.blocks(position))
    if not height > _PULSE_OVER_NOISE * noise:
        return None
    events: list[Event] = []
    was_high = False
    for start, values in group.blocks(position):
        high = np.abs(values - idle) > height / 2
        onsets = np.flatnonzero(high & ~np.append(was_high, high[:-1]))
        times = group.sample_map.place(start + onsets) / group.sample_map.rate_hz
        events += [
            Event("1", at_s=at_s, channel=group.channels[position].label) for at_s in times.tolist()
        ]
        if len(events) > _MAX_EVENTS:
            return None
        was_high = bool(high[-1])
    return events
