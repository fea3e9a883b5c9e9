"""What an output is."""

from collections.abc import Sequence
from typing import Protocol

from monitor.alarm import Alarm
from monitor.reading import Reading


class Sink(Protocol):
    """A receiver of the current reading, such as an LSL outlet. One thread calls it."""

    def publish(self, reading: Reading, alarms: Sequence[Alarm]) -> None:
        """Pass on a reading and the active alarms, most urgent first. It never blocks.

        While analysis is stalled it gets a withheld reading each second, with `time_s` standing.
        """

    @property
    def problem(self) -> str | None:
        """A sentence on why readings do not get through, or None while all is well."""

    def close(self) -> None:
        """Release the connection."""
