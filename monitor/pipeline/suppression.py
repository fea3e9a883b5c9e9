"""The suppression ratio, and whether quiet EEG is suppression at all.

A relaxed awake forehead can stay within ±5 µV, between blinks or after emergence. So a quiet
stretch counts only if it is also far smaller than the latest activity, and that activity looked
anesthetised. Quiet before any activity is undecided until it has lasted very long.
"""

from collections import deque

import numpy as np

from dsp.arrays import Floats
from dsp.epoch_artefacts import QUIET_UV
from monitor import status
from monitor.pipeline.epochs import Epoch
from monitor.status import OK

WINDOW_S = 63

_BURST_TO_QUIET = 3.2
_LARGEST_BURST_UV = 1.5 * _BURST_TO_QUIET * QUIET_UV
_AWAKE_LIMIT_UV = 0.8
_AWAKE_EPOCHS = 5
_ANESTHETISED_CONTRAST_DB = 7.0
_UNDECIDED_S = 40
_TOO_SMALL_UV = 1.3
_TOO_SMALL_S = 6
_OVERLOADS = (status.FAULTS - {status.NO_SIGNAL}) | {status.CLIPPED, status.CAUTERY}
_LONGEST_SETTLING_S = 24
_ESTABLISHED_RATIO = 5.0
_JOLT_UV, _ACTIVE_SPAN_UV = 60.0, 15.0


class SuppressionTracker:
    """Call `is_settling`, then `update` or `skip`, once a second."""

    def __init__(self) -> None:
        self._burst_uv: float | None = None
        self._suppressed: deque[float] = deque(maxlen=WINDOW_S)
        self._since_awake: deque[float] = deque(maxlen=WINDOW_S)
        self._observed: deque[bool] = deque(maxlen=WINDOW_S)
        self._undecided_s = self._too_small_s = self._settling_s = self._spiking_s = 0
        self._spans = deque([0.0], maxlen=2)
        self._awake_epochs = 0
        self._in_suppression = False
        self.latest: float | None = None
        """The suppressed share of the last second."""
        self.burst_began = False
        self.ratio = 0.0
        """Percent of the usable time in the window."""
        self.ratio_since_awake = 0.0
        """The same without what came before awake activity, which must show at once."""

    @property
    def too_small(self) -> bool:
        """There has been next to no signal for a while, and it may not be suppression."""
        return self._burst_uv is None or self._too_small_s >= _TOO_SMALL_S

    @property
    def _limit_uv(self) -> float:
        if self._burst_uv is None:
            return QUIET_UV
        return min(QUIET_UV, self._burst_uv / _BURST_TO_QUIET)

    def share_below_limit(self, epoch: Epoch, amplitudes_uv: Floats) -> float:
        """The share of a second's `amplitudes_uv` that would count as suppressed."""
        if not epoch.quiet:
            return 0.0
        return int(np.count_nonzero(amplitudes_uv < self._limit_uv)) / len(amplitudes_uv)

    def is_settling(self, verdict: str, epoch: Epoch, amplitudes_uv: Floats) -> bool:
        """Whether this second is the silence that follows an overload or an impedance check.

        Such a silence looks like a first suppression, but begins with a jolt.
        """
        # It stands out from its own epoch, or from the active seconds before it.
        before = 1.5 * max(self._spans) if min(self._spans) > _ACTIVE_SPAN_UV else np.inf
        spike = epoch.span > max(_JOLT_UV, min(12 * epoch.rms_uv, before))
        self._spans.append(epoch.span)
        self._spiking_s = self._spiking_s + 1 if spike else 0
        if self._spiking_s > 2:  # A heart or a pacemaker, and no switch.
            self._settling_s = 0
        elif spike or verdict in _OVERLOADS:
            self._settling_s = _LONGEST_SETTLING_S + 1
        if verdict != OK or not self._settling_s:
            return False
        quiet = self.share_below_limit(epoch, amplitudes_uv) > 0
        self._settling_s = max(0, self._settling_s - (1 if quiet else _LONGEST_SETTLING_S // 3 + 1))
        return quiet and self.ratio < _ESTABLISHED_RATIO

    def update(self, epoch: Epoch, amplitudes_uv: Floats) -> None:
        if epoch.quiet <= 0.5 or epoch.blink:
            self._follow_activity(epoch)
        elif self._burst_uv is None:
            self._undecided_s += 1
            self._burst_uv = _LARGEST_BURST_UV if self._undecided_s >= _UNDECIDED_S else None
        self.latest = share = self.share_below_limit(epoch, amplitudes_uv)
        small = epoch.quiet == 1 and share < 0.5 and amplitudes_uv.mean() < _TOO_SMALL_UV
        self._too_small_s = self._too_small_s + 1 if small and not epoch.blink else 0
        was_suppressed, self._in_suppression = self._in_suppression, share > 0.68
        self.burst_began = was_suppressed and not self._in_suppression
        self._append(share, observed=True)

    def skip(self) -> None:
        self.latest, self.burst_began = None, False
        self._append(0.0, observed=False)

    def _append(self, share: float, *, observed: bool) -> None:
        self._suppressed.append(share)
        self._since_awake.append(share)
        self._observed.append(observed)
        if share or self.ratio:
            percent = 100 / max(sum(self._observed), 1)
            self.ratio = percent * sum(self._suppressed)
            self.ratio_since_awake = percent * sum(self._since_awake)

    def _follow_activity(self, epoch: Epoch) -> None:
        size_uv = 0.0
        if epoch.rhythm_db - epoch.noise_db > _ANESTHETISED_CONTRAST_DB and not epoch.blink:
            # An eye movement is large too, but has no fast activity in it.
            size_uv = min(epoch.rms_uv, 2.5 * epoch.sustained, _LARGEST_BURST_UV)
        first = self._burst_uv is None
        previous = size_uv if self._burst_uv is None else self._burst_uv
        # A burst that fills only part of the second seems smaller than it is.
        falling = 0.2 * (1 - 1.5 * epoch.quiet) if size_uv else 0.2
        self._burst_uv = previous + (size_uv - previous) * (0.4 if size_uv > previous else falling)
        self._awake_epochs = 0 if size_uv else self._awake_epochs + 1
        if first and self._limit_uv < _AWAKE_LIMIT_UV:
            self._suppressed.clear()
            self._since_awake.clear()
        elif self._awake_epochs >= _AWAKE_EPOCHS:
            self._since_awake.clear()
