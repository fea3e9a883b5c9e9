"""A jittered sequence of identical tones, and whether it could entrain a rhythm."""

import numpy as np
from scipy import signal

from dsp.arrays import Floats

_LOCKING_LIMIT = 0.5


def jittered_onsets(
    count: int, *, length_s: float, pause_s: float, jitter_s: float, rng: np.random.Generator
) -> Floats:
    """Seconds from the first tone; each pause is `pause_s` plus a uniform part of `jitter_s`."""
    periods = length_s + pause_s + rng.uniform(0, jitter_s, count - 1)
    return np.concatenate(([0.0], np.cumsum(periods)))


def hann_tone(frequency_hz: float, *, length_s: float, rate_hz: float) -> Floats:
    """A sine of amplitude 1 under a Hann envelope."""
    time_s = np.arange(round(length_s * rate_hz)) / rate_hz
    return np.asarray(np.sin(2 * np.pi * frequency_hz * time_s) * signal.windows.hann(len(time_s)))


def entrained_frequency(onsets_s: Floats, *, low_hz: float, high_hz: float) -> float | None:
    """The frequency in a band that meets successive stimuli at much the same phase, if any.

    That takes a mean period near a multiple of the rhythm's, and jitter short against its cycle.
    """
    frequencies = np.linspace(low_hz, high_hz, 1000)
    periods = np.diff(onsets_s)[:1000]
    locking = np.cos(2 * np.pi * np.outer(frequencies, periods)).mean(axis=1)
    # Few periods agree by chance at one of so many frequencies.
    if len(periods) < 10 or locking.max() < max(_LOCKING_LIMIT, 3 / np.sqrt(len(periods))):
        return None
    return float(frequencies[np.argmax(locking >= 0.99 * locking.max())])
