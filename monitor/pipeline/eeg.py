"""Everything that is known of the EEG each second, before any model is applied."""

import functools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from config.model_inputs import BANDS_HZ
from config.settings import Settings
from drivers.source import StreamInfo
from dsp.arrays import Floats, Integers
from dsp.epoch_artefacts import EPOCH
from dsp.rates import RATE_HZ
from dsp.spectra import decibels, multitaper_density, spectral_edge
from monitor import status
from monitor.pipeline.band_features import MEDIAN, FeatureWindow, spectrum_inputs
from monitor.pipeline.connectivity import ConnectivityMeter, PairValues
from monitor.pipeline.epochs import Epoch, EpochMeter, Second, check_rate
from monitor.pipeline.montage import build_montage
from monitor.pipeline.quality import QualityJudge
from monitor.pipeline.suppression import SuppressionTracker
from monitor.reading import SPECTRUM_HZ, ChannelState, Matrices, Spectrum
from monitor.status import OK, STARTING

_IS_BAND = np.arange(len(BANDS_HZ) + 2) < len(BANDS_HZ)
_NO_PAIRS = PairValues()
_QUALITY_WINDOW_S = 30
_SECONDS_TO_START = 7
_DROP_AFTER_S = 5
_FAULT_TO_FORGET_S = 3
# Ranks and log envelopes bear these; an awake patient would otherwise have no clean window.
_TOLERATED = frozenset({OK, status.BLINKS, status.SPIKES})


@dataclass(slots=True)
class EegMeasurement:
    """`verdict` is `OK` if this second brought usable EEG; otherwise it says what is wrong."""

    verdict: str
    withhold: bool = True
    """False where an earlier value may be held."""
    detail: str = ""
    sqi: float | None = None
    spectrum: Floats | None = None
    """The `spectrum` inputs; None where there is too little activity to tell."""
    permutation_entropy: float | None = None
    emg_db: float | None = None
    sef95: float | None = None
    bsr: float | None = None
    bsr_since_awake: float = 0.0
    suppressed_s: float | None = None
    burst_began: bool = False
    connectivity: PairValues = _NO_PAIRS
    notes: tuple[str, ...] = ()
    channels: tuple[ChannelState, ...] = ()
    spectra: tuple[Spectrum, ...] = ()
    matrices: Matrices | None = None


class EegMeasurer:
    """Follows one stream, whose channels and rate stay the same."""

    def __init__(
        self, info: StreamInfo, settings: Settings, *, spectra: bool, matrices: bool
    ) -> None:
        check_rate(info.rate_hz)
        self._montage = montage = build_montage(info.labels, settings)
        self._wants_spectra, self._wants_matrices = spectra, matrices
        signals = len(montage.labels)
        self._meter = EpochMeter(signals=signals, rate_hz=info.rate_hz, settings=settings)
        self._judges = [QualityJudge(full_scale_uv=info.full_scale_uv) for _ in range(signals)]
        self._connectivity = ConnectivityMeter(montage, settings) if montage.pairs else None
        self._suppression = SuppressionTracker()
        self._window = FeatureWindow(columns=len(_IS_BAND))
        self._rejected_s = [0] * signals
        self._usable: deque[bool] = deque(maxlen=_QUALITY_WINDOW_S)
        self._usable_since_fault_s = 0
        self._fault_s = 0

    def observe(self, data: Floats, edges: Integers) -> Iterator[EegMeasurement]:
        """`data` is (channels, samples) in µV, and `edges` bound the whole seconds in it."""
        for second in self._meter.measure(self._montage.apply(data), edges):
            verdicts = self._judge(second.epochs)
            chosen, dropped = self._choose(verdicts)
            seen = self._follow(second, chosen, verdicts)
            seen.notes = self._montage.notes
            seen.channels, seen.detail = _describe(
                self._montage.labels, tuple(verdicts), chosen, dropped
            )
            if self._connectivity:
                self._connectivity.advance(second, [verdict in _TOLERATED for verdict in verdicts])
                seen.connectivity = self._connectivity.chosen_pairs()
                seen.matrices = self._connectivity.all_pairs() if self._wants_matrices else None
            if self._wants_spectra:
                seen.spectra = tuple(
                    self._spectrum(second, n, verdicts[n] == OK) for n in chosen[:2]
                )
            yield seen

    def _judge(self, epochs: list[Epoch]) -> list[str]:
        verdicts = list(map(QualityJudge.judge, self._judges, epochs))
        for signal, terms in enumerate(self._montage.derived, len(self._montage.electrodes)):
            # A sum with a dead electrode in it looks like EEG, and is not the signal asked for.
            faults = [verdicts[term] for term in terms if verdicts[term] in status.FAULTS]
            verdicts[signal] = faults[0] if faults else verdicts[signal]
        return verdicts

    def _choose(self, verdicts: list[str]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The signals for the index, and all that are out of use."""
        dropped = []
        for signal, verdict in enumerate(verdicts):
            self._rejected_s[signal] = 0 if verdict == OK else self._rejected_s[signal] + 1
            if verdict in status.FAULTS or self._rejected_s[signal] >= _DROP_AFTER_S:
                dropped.append(signal)
        candidates, count = self._montage.index, self._montage.index_count
        if not dropped:
            return candidates[:count], ()
        working = [signal for signal in candidates if signal not in dropped]
        return tuple(working or candidates)[:count], tuple(dropped)

    def _follow(
        self, second: Second, chosen: tuple[int, ...], verdicts: list[str]
    ) -> EegMeasurement:
        usable = [signal for signal in chosen if verdicts[signal] == OK]
        # An artefact in one signal names the trouble better than a fault in another.
        verdict = (
            OK if usable else min((verdicts[n] for n in chosen), key=status.FAULTS.__contains__)
        )
        fault = verdict in status.FAULTS
        # The liveliest signal tells of suppression: a shorted electrode is quiet too.
        liveliest = min(usable, key=lambda signal: second.epochs[signal].quiet, default=chosen[0])
        if self._suppression.is_settling(
            verdict, second.epochs[liveliest], second.amplitudes_uv[liveliest]
        ):
            verdict, usable = status.SETTLING, []
        if not self._usable and not fault:  # The first epoch has only one of its two seconds.
            self._usable.append(True)
            return EegMeasurement(STARTING)
        self._fault_s = self._fault_s + 1 if fault else 0
        if self._fault_s >= _FAULT_TO_FORGET_S or verdict == status.TEST_SIGNAL:
            # The patient may have changed meanwhile, and junk may have passed for EEG before.
            self._window.clear()
            self._usable_since_fault_s = 0
        self._usable.append(bool(usable))
        self._usable_since_fault_s += bool(usable)

        suppression = self._suppression
        if usable:
            suppression.update(second.epochs[liveliest], second.amplitudes_uv[liveliest])
        else:
            suppression.skip()
        summary = self._window.add(self._feature_row(second, usable))
        seen = EegMeasurement(verdict, fault, sqi=100 * sum(self._usable) / len(self._usable))
        if fault:
            seen.sqi = 0.0
        elif self._usable_since_fault_s < _SECONDS_TO_START:
            seen.verdict, seen.withhold = STARTING if usable else verdict, True
        elif suppression.too_small:
            seen.verdict, seen.withhold = status.LOW_AMPLITUDE, True
        else:
            seen.bsr, seen.bsr_since_awake = suppression.ratio, suppression.ratio_since_awake
            seen.suppressed_s, seen.burst_began = suppression.latest, suppression.burst_began
        if summary is not None:
            seen.spectrum = spectrum_inputs(summary)
            seen.permutation_entropy, seen.sef95 = summary[MEDIAN, -2:].tolist()
        if usable:
            seen.emg_db = sum(second.epochs[signal].emg_db for signal in usable) / len(usable)
        return seen

    def _feature_row(self, second: Second, usable: list[int]) -> Floats | None:
        """The mean over the signals; during suppression, of the bursts alone."""
        rows = []
        for signal in usable:
            epoch = second.epochs[signal]
            active = 1 - self._suppression.share_below_limit(epoch, second.amplitudes_uv[signal])
            if active >= 0.75 and epoch.kept > 0.2:
                row = np.append(second.bands_db[signal], (epoch.permutation_entropy, epoch.sef95))
                rows.append(row if active == 1 else row - 10 * math.log10(active) * _IS_BAND)
        return None if not rows else rows[0] if len(rows) == 1 else np.add.reduce(rows) / len(rows)

    def _spectrum(self, second: Second, signal: int, usable: bool) -> Spectrum:
        label, side = self._montage.labels[signal], self._montage.side(signal)
        samples = second.recent[signal, -EPOCH:]
        if not usable or np.isnan(samples).any():
            return Spectrum(label, side, None, None)
        density = multitaper_density(samples, rate_hz=RATE_HZ)
        edge = float(spectral_edge(density, resolution_hz=RATE_HZ / EPOCH))
        return Spectrum(label, side, decibels(density[1 : len(SPECTRUM_HZ) + 1]).astype("f4"), edge)


@functools.lru_cache(maxsize=32)
def _describe(
    labels: tuple[str, ...],
    verdicts: tuple[str, ...],
    chosen: tuple[int, ...],
    dropped: tuple[int, ...],
) -> tuple[tuple[ChannelState, ...], str]:
    """The state of each channel, and a sentence on those that the index goes on without."""
    states = tuple(
        ChannelState(label, verdicts[signal], signal in chosen and signal not in dropped)
        for signal, label in enumerate(labels)
    )
    names = ", ".join(f"{labels[signal]} ({verdicts[signal]})" for signal in dropped)
    return states, f"Dropped: {names}." if dropped and chosen[0] not in dropped else ""
