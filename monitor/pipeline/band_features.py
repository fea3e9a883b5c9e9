"""The EEG part's inputs: the band powers and the alpha peak of the recent clean epochs."""

from typing import NamedTuple

import numpy as np

from config.model_inputs import BANDS_HZ, STATISTICS
from dsp.arrays import Floats
from dsp.kernels import kernel
from dsp.quantiles import weighted_quantiles
from monitor.pipeline.epochs import ALPHA_BINS_HZ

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
_FLANK_BINS = 5  # 2.5 Hz.


class EpochFeatures(NamedTuple):
    bands_db: Floats
    top_db: float
    permutation_entropy: float
    sef95: float
    alpha_db: Floats


_SHAPES = {"bands_db": (_BANDS,), "alpha_db": (len(ALPHA_BINS_HZ),)}
_ROW = np.dtype([(name, "f8", _SHAPES.get(name, ())) for name in EpochFeatures._fields])
_COLUMN = {name: offset // 8 for name, (_, offset, *_) in (_ROW.fields or {}).items()}


class Features(NamedTuple):
    """Of the window. Where no statistic is named, it is the median."""

    levels_db: Floats
    """Shaped (`STATISTICS`, `BANDS_HZ`)."""
    top_db: float
    permutation_entropy: float
    sef95: float
    alpha_prominence_db: float
    epochs: int
    """How many were clean."""


class FeatureWindow:
    """Holds each second's mean over the signals in use."""

    def __init__(self) -> None:
        self._rows = np.zeros(WINDOW_S, _ROW)
        self._newest = 0
        self.clear()

    def clear(self) -> None:
        self._usable = [False] * WINDOW_S
        self._needed = _EPOCHS_TO_START

    def add(self, signals: list[EpochFeatures]) -> Features | None:
        """Advance a second, with the signals that have a clean epoch."""
        self._newest = newest = (self._newest + 1) % WINDOW_S
        self._usable[newest] = bool(signals)
        if not signals:
            return None
        if len(signals) == 1:
            self._rows[newest] = signals[0]
        else:
            self._rows[newest] = tuple(
                sum(field) / len(signals) for field in zip(*signals, strict=True)
            )
        return self.summarize()

    def summarize(self) -> Features | None:
        """None while there are too few clean epochs."""
        newest, count = self._newest, self._usable.count(True)
        if count < self._needed:
            return None
        self._needed = _EPOCHS_TO_CONTINUE
        weights = _WEIGHTS[newest] if count == WINDOW_S else _WEIGHTS[newest] * self._usable
        table = self._rows.view("f8").reshape(WINDOW_S, -1)
        quantiles = weighted_quantiles(table[:, : _COLUMN["alpha_db"]], weights, _SHARES)
        medians = quantiles[MEDIAN].tolist()
        return Features(
            levels_db=quantiles[:, _COLUMN["bands_db"] : _COLUMN["bands_db"] + _BANDS].copy(),
            top_db=medians[_COLUMN["top_db"]],
            permutation_entropy=medians[_COLUMN["permutation_entropy"]],
            sef95=medians[_COLUMN["sef95"]],
            alpha_prominence_db=_prominence(weights @ self._rows["alpha_db"] / weights.sum()),
            epochs=count,
        )


def _prominence(spectrum_db: Floats) -> float:
    """How far the sharpest peak at 7-12.5 Hz stands over its flanks.

    The alpha of closed eyes is a narrow line; that of anesthesia is a broad hump.
    """
    smooth = (spectrum_db[:-2] + spectrum_db[1:-1] + spectrum_db[2:]) / 3
    flanks = (smooth[: -2 * _FLANK_BINS] + smooth[2 * _FLANK_BINS :]) / 2
    return float((smooth[_FLANK_BINS:-_FLANK_BINS] - flanks).max())


@kernel
def spectrum_inputs(levels_db: Floats) -> Floats:
    """(statistics, bands) -> each band against 4-20 Hz, then the level of 4-20 Hz."""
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


def bands_within(low_hz: float, high_hz: float) -> slice:
    inside = [band for band, (low, high) in enumerate(BANDS_HZ) if low_hz <= low < high <= high_hz]
    return slice(inside[0], inside[-1] + 1)
