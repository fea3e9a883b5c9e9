"""The EEG part's inputs: quantiles of the band powers of the recent clean epochs."""

import numpy as np

from config.model_inputs import BANDS_HZ, STATISTICS
from dsp.arrays import Floats
from dsp.kernels import kernel
from dsp.quantiles import weighted_quantiles

WINDOW_S = 22
MEDIAN = list(STATISTICS).index("median")

_REMOVED_DB = -32.0  # Below this, a band tells of the amplifier's filter and not of the EEG.
_EPOCHS_TO_START = 7
_EPOCHS_TO_CONTINUE = 4
_SHARES = np.array(list(STATISTICS.values()))
_BY_AGE = np.linspace(1, 0.35, WINDOW_S)
_WEIGHTS = [np.roll(_BY_AGE[::-1], newest + 1) for newest in range(WINDOW_S)]

_LEVEL_BANDS = tuple(band for band, (low, _) in enumerate(BANDS_HZ) if 4 <= low < 20)
_BANDS = len(BANDS_HZ)


class FeatureWindow:
    """Holds one row per second: the band levels in dB, then any further values."""

    def __init__(self, *, columns: int) -> None:
        self._rows = np.zeros((WINDOW_S, columns))
        self._usable = [False] * WINDOW_S
        self._newest = 0
        self._needed = _EPOCHS_TO_START

    def clear(self) -> None:
        self._usable = [False] * WINDOW_S
        self._needed = _EPOCHS_TO_START

    def add(self, row: Floats | None) -> Floats | None:
        """Advance a second, with or without a clean epoch. Gives (statistics, columns)."""
        self._newest = newest = (self._newest + 1) % WINDOW_S
        self._usable[newest] = row is not None
        if row is None:
            return None
        self._rows[newest] = row
        count = self._usable.count(True)
        if count < self._needed:
            return None
        self._needed = _EPOCHS_TO_CONTINUE
        weights = _WEIGHTS[newest] if count == WINDOW_S else _WEIGHTS[newest] * self._usable
        return weighted_quantiles(self._rows, weights, _SHARES)


@kernel
def spectrum_inputs(levels_db: Floats) -> Floats:
    """(statistics, columns) -> each band against 4-20 Hz, then the level of 4-20 Hz."""
    inputs = np.zeros(len(levels_db) * _BANDS + 1)
    for band in _LEVEL_BANDS:
        inputs[-1] += levels_db[MEDIAN, band] / len(_LEVEL_BANDS)
    for row in range(len(levels_db)):
        for band in range(_BANDS):
            inputs[row * _BANDS + band] = max(levels_db[row, band] - inputs[-1], _REMOVED_DB)
    return inputs


def band_levels(inputs: Floats) -> Floats:
    """The inverse of `spectrum_inputs`, along the last axis."""
    levels = inputs[..., :-1] + inputs[..., -1:]
    return levels.reshape(*inputs.shape[:-1], len(STATISTICS), len(BANDS_HZ))
