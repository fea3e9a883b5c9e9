"""How late a message is, by a sender's clock that need not be right."""

import math

LATE_S = 10.0
"""Values that arrive later than this are withheld."""

_DRIFT = 0.001  # Far more than any crystal's.
_LEAP_S = 60.0


class SenderClock:
    """A link only ever adds delay, so the promptest message so far is taken to be on time."""

    def __init__(self) -> None:
        self._least_delay = math.inf
        self._before_leap: float | None = None
        self._arrived = 0.0

    def lateness_s(self, stamp_s: float, now: float, *, resolution_s: float = 1.0) -> float:
        """Of a message that arrives `now`, and whose stamp is cut off at `resolution_s`."""
        delay = now - stamp_s
        least = self._least_delay + _DRIFT * max(0.0, now - self._arrived)
        if self._before_leap is not None and abs(delay - self._before_leap) < LATE_S:
            least = self._before_leap  # One stamp from the future must not make all others late.
        self._before_leap = least if delay < least - _LEAP_S - resolution_s else None
        self._least_delay, self._arrived = min(least, delay), now
        return max(0.0, delay - self._least_delay - resolution_s)
