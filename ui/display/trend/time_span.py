"""Which part of a case the plots show."""

import math

from monitor.case.history import SPAN_S
from ui.display import controls

SPANS_S = tuple(60 * m for m in (2, 5, 10, 20, 30, 60, 120, 240, 480, 720, 1440, 2880, 4320))
_SHORTEST_OWN_SPAN_S = 300


class TimeSpan:
    """Live, it follows the present. With `whole_s` it moves within a recording."""

    def __init__(self, whole_s: float | None) -> None:
        self.span_s = whole_s or float(_SHORTEST_OWN_SPAN_S)
        self.start_s = 0.0
        self._whole_s = whole_s
        self._zoomed = whole_s is not None

    @property
    def stop_s(self) -> float:
        return self.start_s + self.span_s

    def zoom(self, by: int) -> None:
        self.span_s = min(controls.stepped(SPANS_S, self.span_s, by), self._whole_s or SPAN_S)
        self.start_s, self._zoomed = -math.inf, True

    def follow(self, now_s: float, *, usual_s: float) -> None:
        if not self._zoomed:  # A young case fills the width, until it reaches the usual length.
            fitting_s = controls.stepped(SPANS_S, max(now_s, _SHORTEST_OWN_SPAN_S - 1), 1)
            self.span_s = min(fitting_s, usual_s)
        if self._whole_s is None:
            self.start_s = max(0.0, now_s - self.span_s)
        elif not self.start_s <= now_s <= self.stop_s:
            self.start_s = max(0.0, min(now_s - self.span_s / 2, self._whole_s - self.span_s))
