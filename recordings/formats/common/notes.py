"""Marker channels as events, and slow channels as vital signs or the reference index."""

import math

import numpy as np

from config.names.vital_names import REFERENCE, Quantity
from drivers.source import Event, Reference, Vital
from recordings.formats.common.contents import Group

_MAX_EVENTS = 1_000_000
_REPEAT_S = 5


def quantity_note(quantity: Quantity, stored: float, at_s: float) -> Vital | Reference:
    """Monitors store "no value" as a negative number or one beyond the scale."""
    value = stored * quantity.gain + quantity.offset
    if quantity.name == REFERENCE:
        return Reference(value if 0 <= value <= 100 else None, at_s)
    return Vital(quantity.name, value if 0 <= value < math.inf else None, at_s=at_s)


def quantity_notes(group: Group, position: int, quantity: Quantity) -> list[Vital | Reference]:
    """The first value in each second; while it stays the same, only one in five seconds."""
    notes = []
    last_second, last_value = -_REPEAT_S, math.nan
    for start, values in group.blocks(position):
        present = np.flatnonzero(np.isfinite(values))
        times = group.sample_map.place(start + present) / group.sample_map.rate_hz
        _, firsts = np.unique(times.astype(np.int64), return_index=True)
        for at_s, value in zip(
            times[firsts].tolist(), values[present[firsts]].tolist(), strict=True
        ):
            if int(at_s) - last_second >= (_REPEAT_S if value == last_value else 1):
                notes.append(quantity_note(quantity, value, at_s))
                last_second, last_value = int(at_s), value
    return notes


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
            if len(levels) > max(len(values) / 2, 20):
                return None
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
