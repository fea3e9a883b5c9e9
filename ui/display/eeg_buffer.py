"""The EEG that is on screen: a few channels, filtered for the eye. No Qt."""

from collections.abc import Callable

import numpy as np

from drivers.source import StreamInfo
from dsp.arrays import Floats
from dsp.filters import StreamingFilter, band_pass, mains_notch
from monitor.case.view import EegWindow

LOW_HZ = 0.5
_HIGH_HZ = 45.0
_LEAD_IN_S = 4.0
"""Filtered but not shown, so that the filter has settled."""
_GLANCE_S = 1.0


def upper_edge_hz(rate_hz: float) -> float:
    return min(_HIGH_HZ, 0.4 * rate_hz)


class EegBuffer:
    """Follows a view. Each sample is filtered once, unless the view jumps."""

    def __init__(self, info: StreamInfo, channels: tuple[int, ...], span_s: float) -> None:
        self.info, self.channels, self.span_s = info, channels, span_s
        self.end_s = -np.inf
        self.compiled = True
        """Whether the filter's kernel can be called without a wait."""
        self._data = np.full((len(channels), round((span_s + _GLANCE_S) * info.rate_hz)), np.nan)
        rate = info.rate_hz
        self._sections = np.vstack(
            [
                band_pass(LOW_HZ, None, rate_hz=rate, order=2),
                band_pass(None, upper_edge_hz(rate), rate_hz=rate),
                mains_notch((50, 60), rate_hz=rate),
            ]
        )
        self._filter = StreamingFilter(self._sections, channels=len(channels))

    def follow(self, latest: Callable[[float], EegWindow | None]) -> bool:
        """Take what is new. True if that did not join on to what was there."""
        trace = latest(_GLANCE_S)
        if trace is None or trace.info != self.info or trace.end_s == self.end_s:
            return False
        new = (trace.end_s - self.end_s) * self.info.rate_hz
        if 0 < new <= trace.data.shape[1]:
            self._append(trace, round(new))
            return False
        trace = latest(self.span_s + _LEAD_IN_S)
        if trace is not None and trace.info == self.info:
            self._data[:] = np.nan
            self._filter = StreamingFilter(self._sections, channels=len(self.channels))
            self._append(trace, trace.data.shape[1])
        return True

    def _append(self, trace: EegWindow, count: int) -> None:
        self.end_s = trace.end_s
        if count:
            raw = trace.data[self.channels, -count:].astype(np.float64)
            fresh = self._filter.process(raw, compiled=self.compiled)
            self._data = np.hstack([self._data, fresh])[:, -self._data.shape[1] :]

    def between(self, start_s: float, stop_s: float) -> tuple[Floats, Floats]:
        """Times, and microvolts as (channels, samples), thinned to what the eye can use."""
        rate, length = self.info.rate_hz, self._data.shape[1]
        if not np.isfinite(self.end_s):
            return np.empty(0), self._data[:, :0]
        end, step = round(self.end_s * rate), max(1, int(rate // 200))
        first = max(end - length, int(start_s * rate) - 2 * step)
        # A fixed grid, so that strips drawn at different moments join up.
        numbers = np.arange(first + -first % step, min(end, int(stop_s * rate) + 2 * step), step)
        return numbers / rate, self._data[:, numbers - (end - length)]
