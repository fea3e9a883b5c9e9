"""A recording as a source."""

from collections.abc import Iterable, Iterator, Sequence

from drivers.pacing import PacedSource
from drivers.source import Item, Vital
from drivers.stream_clock import StreamClock
from recordings.recording import Recording


class ReplaySource(PacedSource):
    """Plays a recording at `speed` times real time; 0 is as fast as it is read."""

    def __init__(
        self, recording: Recording, *, speed: float = 1.0, vitals: Sequence[Vital] = ()
    ) -> None:
        super().__init__(with_vitals(recording.items(chunk_s=10), vitals), speed=speed)


def with_vitals(items: Iterable[Item], vitals: Sequence[Vital]) -> Iterator[Item]:
    """A stream with further vital signs, sorted by `at_s`, in place of its own of those names."""
    names, clock, waiting = {vital.name for vital in vitals}, StreamClock(), list(vitals)[::-1]
    for item in items:
        if isinstance(item, Vital) and item.name in names:
            continue
        clock.advance(item)
        while waiting and (waiting[-1].at_s or 0.0) < clock.time_s:
            yield waiting.pop()
        yield item
