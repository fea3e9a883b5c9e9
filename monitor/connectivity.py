"""Transfer entropy and envelope correlation of the latest window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from config.settings import Settings
from dsp.arrays import Floats
from dsp.envelope import BANDS_HZ, analytic_bands, envelope_correlation, fourier_bands
from dsp.filters import StreamingFilter, band_pass
from dsp.transfer_entropy import symbolic_transfer_entropy
from dsp.transients import RATE_HZ
from monitor.epochs import Second
from monitor.montage import Montage
from monitor.reading import Matrices

_SHORTEST_ENVELOPE_S = 8


class PairValues(NamedTuple):
    """Means over the pairs in use."""

    pairs: tuple[tuple[str, str], ...] = ()
    ste_xy: float | None = None
    ste_yx: float | None = None
    ste_di: float | None = None
    aec_theta: float | None = None
    aec_alpha: float | None = None
    aec_beta: float | None = None


class ConnectivityMeter:
    """Call `advance` once a second. A window holds only samples since a signal's last artefact."""

    def __init__(self, montage: Montage, settings: Settings) -> None:
        self._montage, self._ste, self._envelope = montage, settings.ste, settings.envelope
        signals = len(montage.labels)
        band = band_pass(*self._ste.band_hz, rate_hz=RATE_HZ)
        self._band_filter = StreamingFilter(band, channels=signals)
        self._banded = np.zeros((signals, self._ste.window_s * RATE_HZ))
        self._wide = np.empty((signals, 0))
        self._clean_s = np.zeros(signals, dtype=np.int64)
        self._envelope_needs_s = min(self._envelope.window_s, _SHORTEST_ENVELOPE_S)

    def advance(self, second: Second, clean: Sequence[bool]) -> None:
        self._wide = second.recent
        banded = self._band_filter.process(second.recent[:, -RATE_HZ:])
        self._banded = np.concatenate((self._banded[:, RATE_HZ:], banded), axis=1)
        self._clean_s = np.where(np.isfinite(banded).all(axis=1) & clean, self._clean_s + 1, 0)

    def chosen_pairs(self) -> PairValues:
        clean_s, montage = self._clean_s.tolist(), self._montage
        needed_s = min(self._ste.window_s, self._envelope_needs_s)
        ready = [pair for pair in montage.pairs if min(clean_s[n] for n in pair) >= needed_s]
        pairs = (ready or montage.pairs)[: montage.pair_count]
        names = tuple((montage.labels[x], montage.labels[y]) for x, y in pairs)
        if not ready:
            return PairValues(names)
        signals = sorted({signal for pair in pairs for signal in pair})
        ste, aec = self._matrices(signals)
        x, y = ([signals.index(signal) for signal in side] for side in zip(*pairs, strict=True))
        values = [ste[x, y], ste[y, x], ste[x, y] - ste[y, x], *(band[x, y] for band in aec)]
        return PairValues(names, *(_mean(row) for row in np.array(values).tolist()))

    def all_pairs(self) -> Matrices:
        ste, aec = self._matrices(range(len(self._montage.labels)))
        return Matrices(self._montage.labels, ste, dict(zip(BANDS_HZ, aec, strict=True)))

    def _matrices(self, signals: Sequence[int]) -> tuple[Floats, Floats]:
        rows = np.array(signals)
        ste = np.full((len(rows), len(rows)), np.nan)
        aec = np.full((len(BANDS_HZ), *ste.shape), np.nan)
        (usable,) = np.nonzero(self._clean_s[rows] >= self._ste.window_s)
        if len(usable) > 1:
            ste[usable[:, None], usable] = symbolic_transfer_entropy(
                self._banded[rows[usable]],
                order=self._ste.order,
                lag=self._ste.lag,
                delay=self._ste.delay,
                target_history=self._ste.target_history,
                source_history=self._ste.source_history,
                bias_correction=self._ste.bias_correction,
            )
        (usable,) = np.nonzero(self._clean_s[rows] >= self._envelope_needs_s)
        if len(usable) > 1:
            window_s = min(self._envelope.window_s, int(self._clean_s[rows[usable]].min()))
            window = self._wide[rows[usable], -window_s * RATE_HZ :]
            transform = analytic_bands if self._envelope.transform == "analytic" else fourier_bands
            bands = transform(window, tuple(BANDS_HZ.values()), rate_hz=RATE_HZ)
            for matrix, band in zip(aec, bands, strict=True):
                matrix[usable[:, None], usable] = envelope_correlation(
                    band,
                    orthogonalize=self._envelope.orthogonalize,
                    correlation=self._envelope.correlation,
                )
        return ste, aec


def _mean(values: list[float]) -> float | None:
    present = [value for value in values if value == value]
    return sum(present) / len(present) if present else None
