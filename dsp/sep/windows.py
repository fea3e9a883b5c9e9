"""Where the burst and the noise are looked for, and which trials are outliers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dsp.arrays import Flags, Floats, Integers
from dsp.filters import zero_phase
from dsp.sep.artefact import relative_steps
from dsp.trials import cut_trials

Signals = NDArray[np.float32]
"""(channels, samples) in microvolts. Single precision halves what a long recording takes."""

MIN_RATE_HZ = 2000
TRIAL_S = (-0.07, 0.08)
NOISE_S = (-0.06, -0.015)
"""Late enough after the previous stimulus, and clear of the filters' ringing before the next."""
OUTLIER_FACTOR = 2.0
"""Times the largest value in a typical trial."""
_ROUGHNESS_S = 0.02


@dataclass(frozen=True)
class Windows:
    """Sample offsets from a stimulus."""

    rate_hz: float
    burst_s: tuple[float, float] = (0.015, 0.030)

    def __post_init__(self) -> None:
        start, stop = self.burst_s
        if not (start > 0 and stop <= 0.06 and 0.0049 < stop - start <= 0.04):
            raise ValueError("the burst window must be 5-40 ms long and end within 60 ms")

    def offsets(self, span_s: tuple[float, float]) -> Integers:
        return np.arange(round(span_s[0] * self.rate_hz), round(span_s[1] * self.rate_hz))

    @property
    def trial(self) -> Integers:
        return self.offsets(TRIAL_S)

    @property
    def burst(self) -> Integers:
        return self.offsets(self.burst_s)

    @property
    def noise(self) -> Integers:
        """(windows, samples): as many windows of the burst's length as fit before the stimulus."""
        offsets, length = self.offsets(NOISE_S), len(self.burst)
        return offsets[len(offsets) % length :].reshape(-1, length)

    def cut(self, data: Signals, onsets: Integers, sections: Floats) -> tuple[Floats, Floats]:
        """Filtered burst and noise windows, (windows, channels, samples), in the trials' order."""
        burst = np.empty((len(onsets), len(data), len(self.burst)))
        noise = np.empty((len(onsets) * len(self.noise), *burst.shape[1:]))
        for channel, signal in enumerate(data):
            filtered = zero_phase(sections, signal.astype(np.float64))
            burst[:, channel] = cut_trials(filtered, onsets, self.burst)
            before = cut_trials(filtered, onsets, self.noise.ravel())
            noise[:, channel] = before.reshape(len(noise), -1)
        return burst, noise

    def roughness(self, step_power: Floats) -> Floats:
        """Smooth the channels' mean squared relative steps, which muscle and movement raise."""
        return ndimage.uniform_filter1d(step_power, round(_ROUGHNESS_S * self.rate_hz))

    def largest(self, values: Floats, onsets: Integers) -> Floats:
        """The largest value in each trial."""
        return np.asarray(cut_trials(values, onsets, self.trial).max(axis=1))

    def ordinary_trials(self, data: Signals, onsets: Integers) -> Flags:
        """The trials that are no outliers in high-frequency power."""
        power = np.zeros(data.shape[1])
        for signal in data:
            power += relative_steps(signal.astype(np.float64)) ** 2 / len(data)
        largest = self.largest(self.roughness(power), onsets)
        return np.asarray(largest <= OUTLIER_FACTOR * np.median(largest))
