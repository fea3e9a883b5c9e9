"""Replacing the stimulus artifact, which would ring through any high-frequency filter."""

from typing import Literal

import numpy as np
from scipy import interpolate

from dsp.arrays import Flags, Floats, Integers

Fill = Literal["linear", "cubic"]


def artefact_samples(length: int, onsets: Integers, *, start: int, stop: int) -> Flags:
    """Mark `start` to `stop` samples after each onset."""
    samples = (onsets[:, None] + np.arange(start, stop)).ravel()
    marked = np.zeros(length, dtype=np.bool_)
    marked[samples[(samples >= 0) & (samples < length)]] = True
    return marked


def interpolate_samples(signal: Floats, marked: Flags, *, fill: Fill = "cubic") -> Floats:
    """Fill the marked samples of one signal by lines, or by monotone cubics."""
    # A monotone cubic depends on two samples at either side of a gap, and on no others.
    edges = np.flatnonzero(np.diff(marked))
    beside = np.unique((edges[:, None] + np.arange(-1, 3)).clip(0, len(marked) - 1))
    support = beside[~marked[beside]]
    filled = signal.copy()
    if len(support) < 2:
        return filled
    targets = np.flatnonzero(marked).clip(support[0], support[-1])
    if fill == "linear":
        filled[marked] = np.interp(targets, support, signal[support])
    else:
        filled[marked] = interpolate.PchipInterpolator(support, signal[support])(targets)
    return filled


def relative_steps(signal: Floats) -> Floats:
    """The size of each sample-to-sample step, in medians of the steps that are not zero."""
    steps = np.abs(np.diff(signal, prepend=signal[0]))
    moving = steps[:: 1 + len(steps) // 20_000]
    moving = moving[moving > 0]
    return steps / np.median(moving) if len(moving) else steps
