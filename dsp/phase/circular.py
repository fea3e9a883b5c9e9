"""Statistics of phases that are scaled to 0-1. Trials run along the first axis."""

import numpy as np
from scipy import fft, signal

from dsp.arrays import Floats


def hilbert_phase(rhythm: Floats) -> Floats:
    """The phase of a narrow-band signal: 0 at its crests, rising to 1."""
    analytic = signal.hilbert(rhythm, fft.next_fast_len(len(rhythm)))[: len(rhythm)]
    return np.asarray(np.angle(analytic) / (2 * np.pi) % 1)


def resetting_index(phases: Floats) -> Floats:
    """`|mean exp(2πi·φ)|`: 1 if all trials share a phase, near 0 if none is preferred."""
    return np.asarray(np.abs(np.exp(2j * np.pi * phases).mean(axis=0)))


def kuiper_statistic(phases: Floats) -> Floats:
    """How far the empirical distribution lies above the uniform one, plus how far below."""
    count = len(phases)
    excess = np.arange(count) / count - np.sort(phases, axis=0).T
    return np.asarray(np.ptp(excess, axis=-1) + 1 / count)


def kuiper_p_value(statistic: Floats, *, trials: int) -> Floats:
    """The chance of such a statistic from uniform phases, by the series for many trials.

    The factor is Stephens' (1970) correction for a finite number of them.
    """
    scaled = statistic * (np.sqrt(trials) + 0.155 + 0.24 / np.sqrt(trials))
    squares = np.multiply.outer(scaled, np.arange(1, 21)) ** 2
    series = 2 * np.sum((4 * squares - 1) * np.exp(-2 * squares), axis=-1)
    # The series converges slowly below 0.4, where its sum is 1 to ten places.
    return np.where(scaled < 0.4, 1.0, np.clip(series, 0, 1))
