"""Comparing the rate at which samples arrive with the rate that was declared."""

import statistics
from collections import deque

# Seconds of evidence, and the relative error that they can tell from a link's jitter.
_TOLERANCES = {6: 0.15, 15: 0.05, 40: 0.02}
_POINT_S = 0.95  # Just under a second, so that bursts on the second each give a point.


class RateCheck:
    """Finds a gross error in seconds and a slight one in under a minute. Crystal drift passes."""

    def __init__(self) -> None:
        self.ratio: float | None = None
        """True rate over declared rate while they differ, else None."""
        self._points: deque[tuple[float, float]] = deque(maxlen=max(_TOLERANCES))
        self._promptest: tuple[float, float] | None = None
        self._judge_at = 0.0
        self._failed_span = 0

    def add(self, now: float, received_s: float) -> None:
        """Note that by `now` the device had accounted for `received_s` at its declared rate."""
        if self._promptest is not None and now >= self._judge_at:
            self._points.append(self._promptest)
            self._promptest = None
            self._judge()
        if self._promptest is None:
            self._promptest, self._judge_at = (now, received_s), now + _POINT_S
        elif now - received_s < self._promptest[0] - self._promptest[1]:
            # A link only ever adds delay, so the promptest arrival is the truest.
            self._promptest = (now, received_s)

    def interrupt(self) -> None:
        """Forget the evidence, which a silence would distort. The verdict stands."""
        self._points.clear()
        self._promptest = None

    def _judge(self) -> None:
        if self.ratio is not None:
            if len(self._points) >= self._failed_span:
                self.ratio = self._quartiles(self._failed_span)[1]
                if abs(self.ratio - 1) < 0.75 * _TOLERANCES[self._failed_span]:
                    self.ratio = None
                    self.interrupt()
            return
        for span, tolerance in _TOLERANCES.items():
            if len(self._points) >= span:
                low, median, high = self._quartiles(span)
                if low > 1 + tolerance or high < 1 - tolerance:
                    self.ratio, self._failed_span = median, span
                    return

    def _quartiles(self, span: int) -> list[float]:
        """Of the slopes over short lags, so that one hiccup spoils fewer than a quarter."""
        points = list(self._points)[-span:]
        pairs = zip(points, points[span // 6 :], strict=False)
        slopes = [(late[1] - early[1]) / (late[0] - early[0]) for early, late in pairs]
        return statistics.quantiles(slopes, method="inclusive")
