"""Stimulus times: from a recording's markers, or from the user's table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.labels import simplify
from drivers.source import Event
from recordings.tables.table import read_table

_TIME_COLUMNS = ("onset", "onsets", "onset time", "stimulus time", "stim time", "start", "latency")
_SAMPLE_COLUMNS = ("sample", "samples", "onset sample", "sample index", "sample number")
_LABEL_COLUMNS = ("trial type", "label", "event", "marker", "condition", "description", "value")
_NO_STIMULUS = ("bad", "edge", "boundary", "newsegment")
_REPEATED = 3


@dataclass(frozen=True, kw_only=True)
class Stimuli:
    """Which stimuli to analyze."""

    name: str | None = None
    """A marker column, a marker's text or `COLUMN=TEXT`; several are separated by commas."""
    table: Path | None = None
    """A table of onsets that replaces the recording's markers."""
    offset_s: float = 0.0

    def given_for(self, events: Sequence[Event]) -> bool:
        """Whether the user named stimuli, or the recording has a series of markers."""
        return bool(self.name or self.table) or len(_markers(events)) >= _REPEATED

    def onsets_s(
        self, events: Sequence[Event], *, rate_hz: float, started: datetime | None = None
    ) -> tuple[NDArray[np.float64], str]:
        """Distinct seconds into the recording, in order, and a description of what was taken."""
        if self.table is not None:
            events = _read_onsets(self.table, rate_hz, started)
        chosen = _named(events, self.name) if self.name else _unnamed(events, self.table)
        times = np.unique([event.at_s or 0.0 for event in chosen])
        return times + self.offset_s, _listed(chosen)


def _named(events: Sequence[Event], names: str) -> list[Event]:
    chosen = [event for event in events if _matches(event, names)]
    if chosen:
        return chosen
    for name in names.split(","):
        found = [event for event in events if _matches(event, name)]
        if not found:
            known = f"there are {_listed(events)}" if events else "the recording has no markers"
            raise InputError(f"No marker column or annotation is called '{name}'; {known}.")
        chosen += found
    return chosen


def _matches(event: Event, name: str) -> bool:
    # BrainVision puts a marker's type before its text: "Stimulus/S  1".
    texts = {event.text, *event.text.split("/"), event.channel, f"{event.channel}={event.text}"}
    return _spelling(name) in {_spelling(text) for text in texts if text}


def _spelling(name: str) -> str:
    return "".join(name.casefold().split())


def _markers(events: Sequence[Event]) -> list[Event]:
    return [
        event
        for event in events
        if event.kind == "marker" and not simplify(event.text).startswith(_NO_STIMULUS)
    ]


def _unnamed(events: Sequence[Event], table: Path | None) -> list[Event]:
    """All the markers, less remarks such as "start" among stimuli whose text repeats."""
    markers = _markers(events)
    if not markers:
        raise InputError(
            "Stimulus times are needed, and the recording has no markers: give a table of onsets "
            "in seconds with --onsets FILE.csv."
        )
    counts = Counter((event.channel, event.text) for event in markers)
    repeated = [event for event in markers if counts[event.channel, event.text] >= _REPEATED]
    if table is None and 2 * len(repeated) > len(markers):
        markers = repeated
    if len({event.channel for event in markers}) > 1:
        raise InputError(f"Choose the stimuli with --events NAME; there are {_listed(markers)}.")
    return markers


def _listed(events: Sequence[Event]) -> str:
    counts = Counter(f"{event.channel}={event.text}".strip("=") or "onset" for event in events)
    shown = [f"{count} × {name:.40}" for name, count in counts.most_common(8)]
    return ", ".join(shown) + (", ..." if len(counts) > len(shown) else "")


def _read_onsets(path: Path, rate_hz: float, started: datetime | None) -> list[Event]:
    table = read_table(path)
    headed, in_samples = table.find(*_TIME_COLUMNS), table.find(*_SAMPLE_COLUMNS)
    if headed is None:
        headed = table.find_time()
    if headed is not None:
        times = table.seconds(headed, started=started)
    elif in_samples is not None:
        times = table.numbers(in_samples) / rate_hz
    elif len(table.names) == 1:
        times = table.seconds(0, started=started)
    else:
        raise InputError(
            f"{path} needs a heading onset_s, time or sample just above its numbers, which run "
            f"unbroken from line {table.line_numbers[0]}."
        )
    labelled = table.find(*_LABEL_COLUMNS)
    labels = [""] * len(times) if labelled is None else table.texts(labelled)
    onsets = [
        Event(label, at_s=time)
        for label, time in zip(labels, times.tolist(), strict=True)
        if np.isfinite(time)
    ]
    if not onsets:
        raise InputError(f"{path} holds no onset times.")
    return onsets
