"""Symbolic transfer entropy (STE) between all pairs of signals.

With S = Σ c·log2(c) over the counts c of a histogram of N observations,

    STE(Y→X) = (S[x⁺, x, y] - S[x, y] - S[x⁺, x] + S[x]) / N

where x and y are the present symbols, with their histories, and x⁺ is X's symbol `delay` later.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.arrays import Floats, Integers, kernel
from dsp.ordinal import ordinal_symbols

_LANES = 6  # Order 3 has six symbols, and six counters of ten bits fill one 64-bit word.
_LANE_BITS = 10
_LANE_MAX = 2**_LANE_BITS - 1
_SURROGATE_SHIFTS = (1 / 3, 2 / 3)


def symbolic_transfer_entropy(
    data: ArrayLike,
    *,
    order: int = 3,
    lag: int = 1,
    delay: int = 10,
    target_history: int = 0,
    source_history: int = 0,
    bias_correction: bool = False,
) -> Floats:
    """(channels, samples) -> [source, target] in bits, with a zero diagonal.

    The histories, k and l in the literature, add that many earlier symbols of the target and of
    the source. `bias_correction` subtracts the STE from sources rotated in time, which keep
    their own structure and lose the coupling; the result scatters around 0 for independent signals.
    """
    if delay < 1 or min(target_history, source_history) < 0:
        raise ValueError("The delay must be 1 or more, and the histories 0 or more.")
    symbols = ordinal_symbols(data, order=order, lag=lag)
    first = max(target_history, source_history)
    count = symbols.shape[1] - delay - first
    if count < 1:
        raise ValueError(f"{np.shape(data)[1]} samples are too few for a delay of {delay}.")
    states = math.factorial(order)
    future = np.ascontiguousarray(symbols[:, first + delay :])
    present = _with_history(symbols[:, :-delay], first, target_history, states)
    source = present
    if source_history != target_history:
        source = _with_history(symbols[:, :-delay], first, source_history, states)
    estimate = _packed_counts if states <= _LANES and first == 0 else _grouped_counts
    table = _n_log_n(count)
    entropy = estimate(future, present, source, table)
    if bias_correction:
        for share in _SURROGATE_SHIFTS:
            rotated = np.roll(source, int(count * share), axis=1)
            entropy -= estimate(future, present, rotated, table) / len(_SURROGATE_SHIFTS)
    np.fill_diagonal(entropy, 0.0)
    return entropy / count


def direction_index(transfer_entropy: Floats) -> Floats:
    """[x, y] = STE(X→Y) - STE(Y→X): positive where X drives."""
    return transfer_entropy - transfer_entropy.T


def _with_history(symbols: Integers, first: int, history: int, states: int) -> Integers:
    """One small integer for each symbol from `first` on, together with its predecessors."""
    codes = np.array(symbols[:, first:], order="C")
    for back in range(1, history + 1):
        codes = codes * states + symbols[:, first - back : -back]
        for row in codes:
            row[:] = np.unique(row, return_inverse=True)[1]
    return codes


@functools.lru_cache(maxsize=4)
def _n_log_n(largest: int) -> Floats:
    counts = np.arange(largest + 1.0)
    return np.asarray(counts * np.log2(np.maximum(counts, 1.0)))


@kernel
def _packed_counts(future: Integers, present: Integers, source: Integers, table: Floats) -> Floats:
    """For six symbols at most: one vector addition counts a sample for every source at once."""
    channels, count = source.shape
    ones = np.empty((count, channels), dtype=np.int64)
    for i in range(count):
        for channel in range(channels):
            ones[i, channel] = 1 << (_LANE_BITS * source[channel, i])
    entropy = np.zeros((channels, channels))
    packed = np.zeros((_LANES * _LANES, channels), dtype=np.int64)
    counts = np.zeros((_LANES * _LANES, _LANES, channels), dtype=np.uint32)
    seen = np.zeros(_LANES * _LANES, dtype=np.int64)
    for target in range(channels):
        for i in range(count):
            key = present[target, i] * _LANES + future[target, i]
            for channel in range(channels):
                packed[key, channel] += ones[i, channel]
            seen[key] += 1
            if seen[key] % _LANE_MAX == 0:
                _unpack(packed, counts, key)
        for key in range(len(packed)):
            _unpack(packed, counts, key)
        entropy[:, target] = _sum_counts(counts, seen, table)
        counts[:] = 0
        seen[:] = 0
    return entropy


@kernel
def _unpack(packed: Integers, counts: NDArray[np.uint32], key: int) -> None:
    for lane in range(_LANES):
        for channel in range(packed.shape[1]):
            counts[key, lane, channel] += (packed[key, channel] >> (_LANE_BITS * lane)) & _LANE_MAX
    packed[key] = 0


@kernel
def _sum_counts(counts: NDArray[np.uint32], seen: Integers, table: Floats) -> Floats:
    sums = np.zeros(counts.shape[2])
    own = 0.0
    for first_key in range(0, len(seen), _LANES):
        total = 0
        for key in range(first_key, first_key + _LANES):
            own -= table[seen[key]]
            total += seen[key]
        own += table[total]
        for lane in range(_LANES):
            for channel in range(len(sums)):
                marginal, joint = np.uint64(0), 0.0
                for later in range(_LANES):
                    cell = counts[first_key + later, lane, channel]
                    marginal += cell
                    joint += table[cell]
                sums[channel] += joint - table[marginal]
    return sums + own


@kernel
def _grouped_counts(future: Integers, present: Integers, source: Integers, table: Floats) -> Floats:
    """For any alphabet: sorting by the target's state avoids a histogram of every combination."""
    entropy = np.zeros((len(source), len(source)))
    scratch = np.zeros(source.max() + 1, dtype=np.int64)
    states = future.max() + 1
    for target in range(len(source)):
        joint = present[target] * states + future[target]
        order = np.argsort(joint)
        fine, coarse = joint[order], present[target][order]
        nothing = np.zeros_like(order)
        own = _sum_groups(fine, nothing, scratch, table)
        own -= _sum_groups(coarse, nothing, scratch, table)
        for channel in range(len(source)):
            values = source[channel][order]
            gain = _sum_groups(fine, values, scratch, table)
            entropy[channel, target] = gain - _sum_groups(coarse, values, scratch, table) - own
    return entropy


@kernel
def _sum_groups(groups: Integers, values: Integers, scratch: Integers, table: Floats) -> float:
    """Σ c·log2(c) over the counts of (group, value); equal groups are adjacent."""
    total, start = 0.0, 0
    for i in range(len(groups)):
        scratch[values[i]] += 1
        if i + 1 == len(groups) or groups[i + 1] != groups[i]:
            for j in range(start, i + 1):
                total += table[scratch[values[j]]]
                scratch[values[j]] = 0
            start = i + 1
    return total
