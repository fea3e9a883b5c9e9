"""The suppression ratio, and whether quiet EEG is suppression at all.

A relaxed awake forehead can stay within ±5 µV between blinks, and then looks like burst
suppression. So quiet counts only while the activity around it looks anesthetised, or while there
has long been no activity.
"""

from collections import deque

from monitor.epochs import Epoch

WINDOW_S = 63

_BURST_CONTRAST_DB = 9.0
_LEAST_CREDIT, _MOST_CREDIT = -4.0, 8.0


class SuppressionTracker:
    """Call `update` once a second, with the usable epochs of the index signals."""

    def __init__(self) -> None:
        self._credit = 0.0
        self._suppressed: deque[float] = deque(maxlen=WINDOW_S)
        self._observed: deque[bool] = deque(maxlen=WINDOW_S)
        self._unexplained: deque[bool] = deque(maxlen=6)
        self._was_suppressed = False
        self.latest: float | None = None
        """The suppressed share of the last second."""
        self.burst_began = False

    @property
    def plausible(self) -> bool:
        return self._credit > 0

    @property
    def ratio(self) -> float | None:
        """Percent of the usable time in the window."""
        observed = sum(self._observed)
        return 100 * sum(self._suppressed) / observed if observed else None

    @property
    def unexplained_quiet(self) -> bool:
        """Nothing but quiet, where suppression is not plausible."""
        return len(self._unexplained) == self._unexplained.maxlen and all(self._unexplained)

    def update(self, epochs: list[Epoch]) -> None:
        self.latest, self.burst_began = None, False
        if epochs:
            # The liveliest signal decides: a shorted electrode is quiet too.
            epoch = min(epochs, key=lambda candidate: candidate.quiet)
            self._credit = min(max(self._credit + _evidence(epoch), _LEAST_CREDIT), _MOST_CREDIT)
            self.latest = epoch.quiet if self.plausible else 0.0
            self._unexplained.append(not self.plausible and epoch.quiet > 0.9 and not epoch.blink)
            self.burst_began = self.plausible and self._was_suppressed and epoch.quiet <= 0.5
            self._was_suppressed = self.latest > 0.75 or (
                self._was_suppressed and self.latest > 0.5
            )
        self._suppressed.append(self.latest or 0.0)
        self._observed.append(self.latest is not None)


def _evidence(epoch: Epoch) -> float:
    """For (positive) or against anesthesia."""
    if epoch.blink:
        return -2.0
    active = 1 - epoch.quiet
    burst = epoch.rhythm_db - epoch.noise_db > _BURST_CONTRAST_DB
    return 0.15 * epoch.quiet + (2.0 if burst else -1.0) * active
