"""What a polled driver is: its protocol, without a port, a clock or a thread."""

import math
from abc import ABC, abstractmethod

from drivers.sender_clock import LATE_S, SenderClock
from drivers.source import Item, LinkError

_GIVE_UP_LATE_S = 60.0


class Dialogue(ABC):
    """The host's side of one connection. Each new connection gets a new one.

    Another monitor's index is given as a `Vital` named `REFERENCE`.
    """

    silence_s: float
    """The connection is made anew after this long without a good frame."""
    farewell = b""
    """Sent before closing."""

    def __init__(self) -> None:
        self.frames = 0
        """How many good frames have come."""
        self.problem: str | None = None
        """Why there are no values, although the device answers."""
        self.eeg_problem: str | None = None
        """Likewise for the EEG."""
        self._clock = SenderClock()
        self._late_since: float | None = None
        self._due: dict[str, float] = {}

    @abstractmethod
    def receive(self, data: bytes, now: float) -> list[Item]:
        """Take bytes in any pieces, or one datagram. `LinkError` ends the connection."""

    @abstractmethod
    def requests(self, now: float) -> list[bytes]:
        """The messages that are to be sent now. It is asked many times a second."""

    def _is_due(self, what: str, now: float, *, every_s: float) -> bool:
        """True at once, and then each time that the interval has passed."""
        if now < self._due.get(what, -math.inf):
            return False
        self._postpone(what, until=now + every_s)
        return True

    def _postpone(self, what: str, *, until: float) -> None:
        self._due[what] = until

    def _age_s(self, stamp_s: float, now: float) -> float | None:
        """The age of values by the device's own stamp; None, with a `problem`, if they are late."""
        late_s = self._clock.lateness_s(stamp_s, now)
        if late_s <= LATE_S:
            self.problem = self._late_since = None
            return late_s
        self.problem = f"The monitor's values are {late_s:.0f} s behind, and are not used."
        self._late_since = now if self._late_since is None else self._late_since
        if now - self._late_since > _GIVE_UP_LATE_S:  # Its clock may have been set back.
            raise LinkError(self.problem)
        return None
