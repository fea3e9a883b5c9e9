"""The S-transform (Stockwell et al. 1996), and two maps of a response made from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, stats

from dsp.arrays import Complexes, Flags, Floats

FALSE_DISCOVERY_RATE = 0.05


@dataclass(frozen=True, eq=False)
class AmplitudeMap:
    """(frequencies, latencies): amplitude over its baseline median, and where it is raised."""

    ratio: Floats
    significant: Flags


def s_transform(data: Floats, frequencies_hz: Floats, *, rate_hz: float) -> Iterator[Complexes]:
    """For each frequency, the transform along the last axis, whose ends wrap around.

    The window is a Gaussian with a standard deviation of one cycle. A cosine of amplitude A gives
    A/2 at its frequency, with the phase that it has at the first sample.
    """
    length = data.shape[-1]
    spectrum = fft.fft(data)
    for frequency in frequencies_hz:
        distance = (fft.fftfreq(length, 1 / rate_hz) - frequency + rate_hz / 2) % rate_hz
        window = np.exp(-2 * (np.pi * (distance - rate_hz / 2) / frequency) ** 2)
        carrier = np.exp(-2j * np.pi * frequency * np.arange(length) / rate_hz)
        yield fft.ifft(spectrum * window) * carrier


def amplitude_maps(
    trials: Floats, frequencies_hz: Floats, *, rate_hz: float, baseline: Flags, response: Flags
) -> tuple[AmplitudeMap, AmplitudeMap]:
    """The amplitude of the average (phase-locked), and the average of amplitudes (added energy).

    `trials` is (trials, latencies). Only the `response` latencies are tested.
    """
    count = len(trials)
    rows = []
    for transformed in s_transform(trials, frequencies_hz, rate_hz=rate_hz):
        locked = np.abs(transformed.mean(axis=0))
        # The mean of circular Gaussian noise, over its standard error, follows this F distribution.
        locked_p = stats.f.sf(count * locked**2 / transformed.var(axis=0, ddof=1), 2, 2 * count - 2)
        amplitude = np.abs(transformed)
        rise = amplitude - amplitude[:, baseline].mean(axis=1, keepdims=True)
        rise_p = stats.t.sf(rise.mean(axis=0) / stats.sem(rise), count - 1)
        rows.append((locked, locked_p, amplitude.mean(axis=0), rise_p))
    locked, locked_p, added, added_p = np.moveaxis(np.array(rows), 1, 0)

    def normalised(amplitude: Floats, p_values: Floats) -> AmplitudeMap:
        significant = np.zeros(amplitude.shape, dtype=np.bool_)
        adjusted = stats.false_discovery_control(p_values[:, response].ravel())
        significant[:, response] = adjusted.reshape(len(amplitude), -1) <= FALSE_DISCOVERY_RATE
        median = np.median(amplitude[:, baseline], axis=1, keepdims=True)
        return AmplitudeMap(amplitude / median, significant)

    return normalised(locked, locked_p), normalised(added, added_p)
