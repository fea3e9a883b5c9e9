"""Judges one signal, epoch by epoch: usable EEG, an artefact, or no EEG at all.

Levels in dB are densities re 1 µV²/Hz. Awake foreheads reach about +5 dB at 30-45 Hz, and
anesthetised adults about +17 dB at 4-16 Hz.
"""

import math
import statistics
from collections import deque

from monitor import status
from monitor.pipeline.epochs import Epoch
from monitor.reading import OK

_LOUD_DB = 9.0
_WHITE_DB = 2.0
_HUGE_RHYTHM_DB = 28.0
_HUGE_COUNTS_DB = 22.0
_COARSE_STEP = 4
_VOLTS_UV = 0.08
_SILENT_UV = 0.2
_UNKNOWN_RAIL_UV = 3000.0
_PERIODIC = 0.88
_MAINS_UV = 8.0
_MOVEMENT_UV = 500.0
_LEAST_KEPT = 0.4
_PERSISTENT_S = 6
_LONGEST_QUIET_UNDER_MAINS_S = 7


class QualityJudge:
    """`judge` takes each second's epoch in turn, and gives `OK` or the status that rejects it."""

    def __init__(self, *, full_scale_uv: float | None) -> None:
        self._rail_uv = 0.95 * full_scale_uv if full_scale_uv else math.inf
        self._noisy: deque[bool] = deque(maxlen=_PERSISTENT_S + 1)
        self._huge: deque[bool] = deque(maxlen=_PERSISTENT_S + 1)
        self._slow_db: deque[float] = deque(maxlen=9)
        self._mains_uv: deque[float] = deque([0.0], maxlen=5)
        self._quiet_s = self._spiking_s = 0
        self._in_noise = False
        self._spoiled_by: str | None = None

    def judge(self, epoch: Epoch) -> str:
        # An epoch spans two seconds, so what the converter did in the last one spoils it too.
        spoiled_by, self._spoiled_by = self._spoiled_by, _converter_artefact(epoch)
        return self._fault(epoch) or self._spoiled_by or spoiled_by or self._artefact(epoch) or OK

    def _fault(self, epoch: Epoch) -> str | None:
        white = epoch.noise_db > _WHITE_DB and epoch.slow_db - epoch.noise_db < 3
        self._noisy.append(white or epoch.noise_db > _LOUD_DB)
        self._in_noise = sum(self._noisy) >= (
            _PERSISTENT_S - 2 if self._in_noise else _PERSISTENT_S
        )
        self._huge.append(_too_large(epoch))
        if epoch.missing >= 0.5:
            return status.NO_SIGNAL
        if epoch.level >= self._rail_uv:
            return status.RAILED
        if epoch.frozen > 0.99:
            railed = self._rail_uv == math.inf and epoch.level >= _UNKNOWN_RAIL_UV
            return status.RAILED if railed else status.FLAT
        if self._mains_alone(epoch):
            return status.MAINS
        if epoch.periodicity > _PERIODIC:
            return status.TEST_SIGNAL
        if epoch.clipped > 0.7 and epoch.span > 50:
            return status.RAILED
        if epoch.frozen >= 0.5 and epoch.span < 5:
            return status.FLAT
        if epoch.kept >= _LEAST_KEPT and epoch.rms_uv < _SILENT_UV:
            return status.WRONG_UNIT if epoch.rms_uv < _VOLTS_UV else status.FLAT
        if sum(self._huge) >= _PERSISTENT_S - 1:
            return status.WRONG_UNIT
        return status.NOISE if self._in_noise else None

    def _mains_alone(self, epoch: Epoch) -> bool:
        """Suppression under hum looks the same, unless EEG was just seen under the same hum."""
        featureless = epoch.slow_db - epoch.noise_db < 3 and epoch.mains_uv > 10 * epoch.rms_uv
        if epoch.quiet < 0.5 and not featureless and epoch.mains_uv < 120 * epoch.rms_uv:
            self._quiet_s = 0
            self._mains_uv.append(epoch.mains_uv)
            return False
        self._quiet_s += 1
        risen = epoch.mains_uv > 2 * statistics.median(self._mains_uv)
        return epoch.mains_uv > max(_MAINS_UV, epoch.rms_uv) and (
            risen or self._quiet_s > _LONGEST_QUIET_UNDER_MAINS_S
        )

    def _artefact(self, epoch: Epoch) -> str | None:
        if epoch.noise_db > _LOUD_DB:
            return status.CAUTERY
        if epoch.tone_db > max(12.0, epoch.noise_db + 22, epoch.rhythm_db):
            return status.IMPEDANCE_CHECK
        if epoch.peak > _MOVEMENT_UV or self._huge[-1]:
            return status.MOVEMENT
        self._spiking_s = self._spiking_s + 1 if epoch.spike > max(10, 6 * epoch.sustained) else 0
        if self._spiking_s > 2 and epoch.quiet < 0.9:
            return status.SPIKES  # What lies between large heartbeats is their T waves.
        if epoch.quiet >= 0.5:
            return None
        if epoch.kept < _LEAST_KEPT:
            if epoch.blink:
                return status.BLINKS
            return status.LOST_SAMPLES if epoch.lost else status.SPIKES
        self._slow_db.append(epoch.slow_db)
        if epoch.peak > 100 and epoch.slow_db > statistics.median(self._slow_db) + 12:
            return status.MOVEMENT
        return None


def _converter_artefact(epoch: Epoch) -> str | None:
    if epoch.clipped > (0.25 if epoch.blink else 0.06) and epoch.span > 50:
        return status.CLIPPED
    return status.SETTLING if epoch.frozen > 0.25 else None


def _too_large(epoch: Epoch) -> bool:
    """Shaped like EEG but far too large, or in coarse whole steps, as raw counts are."""
    limit_db = _HUGE_COUNTS_DB if epoch.step else _HUGE_RHYTHM_DB
    shaped = epoch.slow_db > epoch.noise_db + 6
    return epoch.step >= _COARSE_STEP or (shaped and epoch.rhythm_db > limit_db)
