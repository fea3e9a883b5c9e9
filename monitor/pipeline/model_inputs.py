"""One vector of every input that models and rules may use, with NaN for what is absent."""

import numpy as np

from config.model_inputs import INPUT_GROUPS, INPUTS
from dsp.arrays import Floats
from monitor.pipeline.eeg import EegMeasurement
from monitor.pipeline.vitals import Baseline, VitalSummary

_SPECTRUM = len(INPUT_GROUPS["spectrum"])
_CONNECTIVITY = slice(INPUTS.index("ste_xy"), INPUTS.index("aec_beta") + 1)
_VITALS = slice(INPUTS.index("hr_rise"), None)
_ABSENT = np.full(len(INPUTS), np.nan)
_CONNECTIVITY_MEMORY_S = 15
_CONNECTIVITY_LIFETIME_S = 20


class _Average:
    """An exponential mean that outlasts a short absence of its value, and then is absent too."""

    def __init__(self, *, memory_s: int, lifetime_s: int) -> None:
        self._keep, self._lifetime_s = 1 - 1 / memory_s, lifetime_s
        self._sum = self._weight = 0.0
        self._absent_s = 0

    def update(self, value: float | None) -> float | None:
        self._absent_s = self._absent_s + 1 if value is None else 0
        if value is not None:
            self._sum, self._weight = self._keep * self._sum + value, self._keep * self._weight + 1
        elif self._absent_s > self._lifetime_s:
            self._sum = self._weight = 0.0
        return self._sum / self._weight if self._weight else None


class InputTracker:
    """Call `update` once a second. The vector follows the order of `INPUTS`."""

    def __init__(self) -> None:
        # One window's connectivity is mostly chance, so the combiner sees an average.
        self._connectivity = [
            _Average(memory_s=_CONNECTIVITY_MEMORY_S, lifetime_s=_CONNECTIVITY_LIFETIME_S)
            for _ in range(6)
        ]
        self._emg = _Average(memory_s=4, lifetime_s=3)
        self._emg_baseline = Baseline()

    def update(self, time_s: float, eeg: EegMeasurement, vitals: VitalSummary) -> Floats:
        inputs = _ABSENT.copy()
        if eeg.spectrum is not None:
            inputs[:_SPECTRUM], inputs[_SPECTRUM] = eeg.spectrum, eeg.permutation_entropy
        if eeg.connectivity.pairs:
            ste_xy, ste_yx, direction, *envelopes = map(
                _Average.update, self._connectivity, eeg.connectivity[1:]
            )
            inputs[_CONNECTIVITY] = (
                ste_xy,
                ste_yx,
                direction,
                direction and abs(direction),
                *envelopes,
            )
        if vitals.states:
            emg_rise, emg_db = None, self._emg.update(eeg.emg_db)
            if (
                emg_db is not None
                and (baseline := self._emg_baseline.update(time_s, emg_db)) is not None
            ):
                emg_rise = emg_db - baseline
            inputs[_VITALS] = (vitals.hr_rise, vitals.map_rise, vitals.mac, emg_rise)
        return inputs
