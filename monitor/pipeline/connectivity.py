"""Transfer entropy and envelope correlation of the latest window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from config.settings import EnvelopeSettings, Settings
from dsp.arrays import Complexes, Floats
from dsp.envelope import ENVELOPE_BANDS_HZ, analytic_bands, envelope_correlation, fourier_bands
from dsp.filters import StreamingFilter, band_pass
from dsp.rates import RATE_HZ
from dsp.transfer_entropy import symbolic_transfer_entropy
from monitor.pipeline.epochs import Second
from monitor.pipeline.montage import Montage
from monitor.reading import Matrices

_BANDS = tuple(ENVELOPE_BANDS_HZ.values())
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


class CleanWindow:
    """The latest seconds of each signal in one band, and for how long each has been clean."""

    def __init__(self, signals: int, band_hz: tuple[float, float], *, window_s: int) -> None:
        self._filter = StreamingFilter(band_pass(*band_hz, rate_hz=RATE_HZ), channels=signals)
        self.samples = np.zeros((signals, window_s * RATE_HZ))
        self.clean_s = [0] * signals

    def advance(self, second: Second, clean: Sequence[bool]) -> None:
        newest = self._filter.process(second.recent[:, -RATE_HZ:])
        self.samples = np.concatenate((self.samples[:, RATE_HZ:], newest), axis=1)
        whole = np.isfinite(newest.sum(axis=1)).tolist()
        self.clean_s = [
            seconds + 1 if is_clean and is_whole else 0
            for seconds, is_clean, is_whole in zip(self.clean_s, clean, whole, strict=True)
        ]


class ConnectivityMeter:
    """Call `advance` once a second. A window holds only samples since a signal's last artefact."""

    def __init__(self, montage: Montage, settings: Settings) -> None:
        self._montage, self._ste, self._envelope = montage, settings.ste, settings.envelope
        signals = len(montage.labels)
        self._window = CleanWindow(signals, self._ste.band_hz, window_s=self._ste.window_s)
        self._wide = np.empty((signals, 0))
        envelope_s = min(self._envelope.window_s, _SHORTEST_ENVELOPE_S)
        self._needed_s = max(self._ste.window_s, envelope_s)

    def advance(self, second: Second, clean: Sequence[bool]) -> None:
        self._wide = second.recent
        self._window.advance(second, clean)

    def chosen_pairs(self) -> PairValues:
        montage, needed_s = self._montage, self._needed_s
        ready = [
            (x, y)
            for x, y in montage.pairs
            if min(self._window.clean_s[x], self._window.clean_s[y]) >= needed_s
        ]
        pairs = (ready or montage.pairs)[: montage.pair_count]
        names = tuple((montage.labels[x], montage.labels[y]) for x, y in pairs)
        if not ready:
            return PairValues(names)
        signals = sorted({signal for pair in pairs for signal in pair})
        ste, *aec = self._matrices(signals).tolist()
        places = [(signals.index(x), signals.index(y)) for x, y in pairs]
        return PairValues(
            names,
            ste_xy=_mean([ste[x][y] for x, y in places]),
            ste_yx=_mean([ste[y][x] for x, y in places]),
            ste_di=_mean([ste[x][y] - ste[y][x] for x, y in places]),
            **{
                f"aec_{name}": _mean([band[x][y] for x, y in places])
                for name, band in zip(ENVELOPE_BANDS_HZ, aec, strict=True)
            },
        )

    def clean_signals(self) -> list[int]:
        """Those that have a whole window."""
        clean_s = self._window.clean_s
        return [signal for signal, seconds in enumerate(clean_s) if seconds >= self._needed_s]

    def all_pairs(self) -> Matrices:
        signals = self.clean_signals()
        matrices = np.full(
            (1 + len(ENVELOPE_BANDS_HZ), len(self._window.clean_s), len(self._window.clean_s)),
            np.nan,
        )
        if len(signals) > 1:
            matrices[:, np.array(signals)[:, None], signals] = self._matrices(signals)
        aec = dict(zip(ENVELOPE_BANDS_HZ, matrices[1:], strict=True))
        return Matrices(self._montage.labels, matrices[0], aec)

    def transfer_entropy(self, signals: list[int]) -> Floats:
        ste = self._ste
        return symbolic_transfer_entropy(
            self._window.samples[signals],
            order=ste.order,
            lag=ste.lag,
            delay=ste.delay,
            target_history=ste.target_history,
            source_history=ste.source_history,
            bias_correction=ste.bias_correction,
        )

    def bands(self, signals: list[int], bands_hz: Sequence[tuple[float, float]]) -> list[Complexes]:
        envelope = self._envelope
        window_s = min(envelope.window_s, *(self._window.clean_s[signal] for signal in signals))
        return complex_bands(self._wide[signals, -window_s * RATE_HZ :], bands_hz, envelope)

    def _matrices(self, signals: list[int]) -> Floats:
        """Transfer entropy, then the envelope correlation of each band."""
        envelope = self._envelope
        correlations = [
            envelope_correlation(
                band, orthogonalize=envelope.orthogonalize, correlation=envelope.correlation
            )
            for band in self.bands(signals, _BANDS)
        ]
        return np.array([self.transfer_entropy(signals), *correlations])


def complex_bands(
    data: Floats, bands_hz: Sequence[tuple[float, float]], envelope: EnvelopeSettings
) -> list[Complexes]:
    transform = analytic_bands if envelope.transform == "analytic" else fourier_bands
    return transform(data, bands_hz, rate_hz=RATE_HZ)


def _mean(values: Sequence[float]) -> float | None:
    present = [value for value in values if value == value]
    return sum(present) / len(present) if present else None
