"""Entries that correct earlier ones. The record keeps both."""

from collections import Counter
from collections.abc import Sequence

from drivers.source import Event

WITHDRAWN = "withdrawn"
"""The kind of an event that takes an entry back."""


def replaced(events: Sequence[Event]) -> list[bool]:
    """For each event, whether a later entry has taken its place."""
    corrections = Counter(event.corrects for event in events if event.corrects)
    flags = [False] * len(events)
    if corrections:
        # A correction can equal what it corrects, so the one entered first is meant.
        entered = sorted(range(len(events)), key=lambda place: entered_s(events[place]))
        for place in entered:
            event = events[place]
            key = (event.at_s or 0.0, event.text)
            if corrections[key] and event.kind != WITHDRAWN:
                corrections[key] -= 1
                flags[place] = True
    return flags


def standing(events: Sequence[Event]) -> list[Event]:
    """The events as they are after all corrections."""
    return [
        event
        for event, gone in zip(events, replaced(events), strict=True)
        if not gone and event.kind != WITHDRAWN
    ]


def entered_s(event: Event) -> float:
    return (event.at_s or 0.0) if event.entered_s is None else event.entered_s
