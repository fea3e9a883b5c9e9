"""Rank-order symbols and permutation entropy.

antropy takes one signal at a time, and compiles its kernels on every import.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Integers
from dsp.kernels import kernel

MAX_ORDER = 8


def ordinal_symbols(data: ArrayLike, *, order: int = 3, lag: int = 1) -> Integers:
    """Number the rank order of `x[i], x[i + lag], ...` from 0 (rising) to order! - 1 (falling).

    (channels, samples) -> (channels, samples - (order - 1) * lag). Of two equal values the
    earlier ranks lower.
    """
    samples = np.ascontiguousarray(data, dtype=np.float64)
    if samples.ndim != 2:
        raise ValueError(f"Expected (channels, samples), got shape {samples.shape}.")
    if not 2 <= order <= MAX_ORDER or lag < 1:
        raise ValueError(f"The order must be 2-{MAX_ORDER} and the lag 1 or more: {order}, {lag}.")
    if samples.shape[1] - (order - 1) * lag < math.factorial(order):
        raise ValueError(f"{samples.shape[1]} samples are too few for order {order}, lag {lag}.")
    if not np.isfinite(samples).all():
        raise ValueError("The samples must be finite: NaN and infinity have no rank.")
    symbols = np.zeros((len(samples), samples.shape[1] - (order - 1) * lag), dtype=np.int64)
    _add_lehmer_codes(samples, order, lag, symbols)
    return symbols


@kernel
def _add_lehmer_codes(data: Floats, order: int, lag: int, symbols: Integers) -> None:
    count = symbols.shape[1]
    for channel in range(len(data)):
        codes = symbols[channel]
        weight = 1
        for first in range(order - 2, -1, -1):
            earlier = data[channel, first * lag :]
            for second in range(first + 1, order):
                later = data[channel, second * lag :]
                for i in range(count):
                    codes[i] += weight * (later[i] < earlier[i])
            weight *= order - first


def sliding_permutation_entropy(data: Floats, *, lag: int, step: int, order: int = 3) -> Floats:
    """Entropy of the symbols over log(order!): 0 for a ramp, near 1 for white noise.

    (channels, samples) -> (channels, windows), for windows of two steps that lie a step apart.
    Bandt and Pompe, Phys Rev Lett 88:174102 (2002).
    """
    symbols, states = ordinal_symbols(data, order=order, lag=lag), math.factorial(order)
    count = 2 * step - (order - 1) * lag
    windows = sliding_window_view(symbols, count, axis=1)[:, ::step]
    rows = np.arange(math.prod(windows.shape[:2])).reshape(*windows.shape[:2], 1)
    counts = np.bincount((windows + states * rows).ravel(), minlength=states * rows.size)
    shares = counts.reshape(*windows.shape[:2], states) / count
    terms = shares * np.log(np.where(shares, shares, 1.0))
    return np.asarray(0.0 - terms.sum(axis=-1) / math.log(states))
