"""One vector of every input that models and rules may use, with NaN for what is absent."""

import numpy as np

from config.features import INPUT_GROUPS, INPUTS
from dsp.arrays import Floats
from monitor.observer import Observation
from monitor.vital_signs import Baseline, VitalSummary

_SPECTRUM = len(INPUT_GROUPS["spectrum"])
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

    def update(self, time_s: float, seen: Observation, vitals: VitalSummary) -> Floats:
        ste_xy, ste_yx, direction, *envelopes = map(
            _Average.update, self._connectivity, seen.connectivity[1:]
        )
        emg_rise, emg_db = None, self._emg.update(seen.emg_db)
        if emg_db is not None and vitals.states:
            baseline = self._emg_baseline.update(time_s, emg_db)
            emg_rise = None if baseline is None else emg_db - baseline
        inputs = np.empty(len(INPUTS))
        inputs[:_SPECTRUM] = np.nan if seen.spectrum is None else seen.spectrum
        inputs[_SPECTRUM:] = [
            np.nan if value is None else value
            for value in (
                seen.permutation_entropy,
                ste_xy,
                ste_yx,
                direction,
                None if direction is None else abs(direction),
                *envelopes,
                vitals.hr_rise,
                vitals.map_rise,
                vitals.mac,
                emg_rise,
            )
        ]
        return inputs
