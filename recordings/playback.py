"""Files as inputs to the monitor: a recording as a source, and a table of vital signs."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from config.names import anesthetics
from config.names.drugs import parse_dose
from drivers.pacing import PacedSource
from drivers.source import Event, Item, Note, StreamInfo, Vital
from drivers.stream_clock import StreamClock
from recordings.recording import Recording

AnyItem = TypeVar("AnyItem", bound=Item)


class ReplaySource(PacedSource):
    """Plays a recording at `speed` times real time; 0 is as fast as it is read."""

    def __init__(
        self,
        recording: Recording,
        *,
        speed: float = 1.0,
        vitals: Sequence[Vital] = (),
        doses: Sequence[Event] = (),
    ) -> None:
        items = with_doses(with_vitals(recording.items(chunk_s=10), vitals), doses)
        super().__init__(items, speed=speed)


def with_vitals(items: Iterable[Item], vitals: Sequence[Vital]) -> Iterator[Item]:
    """A stream with further vital signs, sorted by `at_s`, in place of its own of those names."""
    names = {vital.name for vital in vitals}
    kept = (item for item in items if not (isinstance(item, Vital) and item.name in names))
    return _with_notes(kept, vitals)


def with_doses(items: Iterable[Item], doses: Sequence[Event]) -> Iterator[Item]:
    """A stream with further doses, sorted by `at_s`, in place of its own of those drugs."""
    return _with_notes(without_drugs_of(items, doses), doses)


def without_drugs_of(items: Iterable[AnyItem], doses: Sequence[Event]) -> Iterator[AnyItem]:
    drugs = {_drug(dose) for dose in doses} - {None}
    return (item for item in items if not (isinstance(item, Event) and _drug(item) in drugs))


def _drug(event: Event) -> str | None:
    dose = parse_dose(event.text) if event.kind == "drug" else None
    return (anesthetics.named(dose.drug) or dose.drug) if dose else None


def _with_notes(items: Iterable[Item], notes: Iterable[Note]) -> Iterator[Item]:
    clock, waiting = StreamClock(), iter(notes)
    note = next(waiting, None)
    for item in items:
        clock.advance(item)
        while note and not isinstance(item, StreamInfo) and (note.at_s or 0.0) < clock.time_s:
            yield note
            note = next(waiting, None)
        yield item


_READ_S = 0.2
_AHEAD_S = 3.0


class TimedVitals:
    """Hands over each value shortly before its `at_s`, at which time it takes effect."""

    def __init__(
        self, vitals: Sequence[Vital], *, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._waiting = iter(vitals)
        self._next = next(self._waiting, None)
        self._end_s = (vitals[-1].at_s or 0.0) if vitals else 0.0
        self._clock = clock
        self._began = clock()

    @property
    def problem(self) -> str | None:
        ended = self._clock() - self._began > self._end_s + _AHEAD_S
        return "The file of vital signs has ended." if ended else None

    def open(self) -> None:
        self._began = self._clock()

    def read(self) -> Sequence[Note]:
        until_s, due = self._clock() - self._began + _AHEAD_S, []
        while self._next is not None and (self._next.at_s or 0.0) <= until_s:
            due.append(self._next)
            self._next = next(self._waiting, None)
        if not due:
            time.sleep(_READ_S)
        return due

    def close(self) -> None:
        self._next = None
