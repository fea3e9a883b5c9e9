"""Symbolic transfer entropy (STE) between all pairs of signals.

With S = Σ c·log2(c) over the counts c of a histogram of N observations,

    STE(Y→X) = (S[x⁺, x, y] - S[x, y] - S[x⁺, x] + S[x]) / N

where x and y are the present symbols, with their histories, and x⁺ is X's symbol `delay` later.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.arrays import Floats, Integers
from dsp.kernels import inner_kernel, kernel
from dsp.ordinal import ordinal_symbols

Counts = NDArray[np.uint32]

_FEW_CHANNELS = 6  # Up to here, counting pair by pair beats vectors.
_MOST_CELLS = 1 << 16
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
    """Compute the symbolic transfer entropy from every signal to every other.

    Parameters
    ----------
    data
        Signals shaped (channels, samples), in any unit.
    order, lag
        A symbol is the rank order of `order` values that lie `lag` samples apart. Of two equal
        values the earlier ranks lower.
    delay
        How many samples ahead the target's symbol is predicted.
    target_history, source_history
        How many earlier symbols of each are added: k and l in the literature.
    bias_correction
        Subtract the STE from sources rotated in time, which keep their own structure and lose the
        coupling. The result then scatters around 0 for independent signals.

    Returns
    -------
    Bits, shaped [source, target], with a zero diagonal.

    References
    ----------
    Jordan and Kochs, EP 2 704 629 B1.

    Examples
    --------
    The second signal repeats the first 10 samples later.

    >>> import anesmon, numpy
    >>> noise = numpy.random.default_rng(0).normal(size=20_010)
    >>> anesmon.symbolic_transfer_entropy([noise[10:], noise[:-10]]).round(1)
    array([[0. , 2.6],
           [0. , 0. ]])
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
    estimate: Callable[[Integers, Integers, Integers, Floats], Floats]
    if states <= _LANES and first == 0 and len(symbols) > _FEW_CHANNELS:
        estimate = _all_sources_at_once
    elif states ** (3 + target_history + source_history) <= _MOST_CELLS:
        estimate = functools.partial(
            _pair_by_pair,
            sizes=(states ** (1 + target_history), states ** (1 + source_history), states),
        )
    else:
        estimate = _grouped_counts
    table = _n_log_n(count)
    entropy: Floats = estimate(future, present, source, table)
    if bias_correction:
        for share in _SURROGATE_SHIFTS:
            cut = int(count * share)
            rotated = np.concatenate((source[:, cut:], source[:, :cut]), axis=1)
            entropy -= estimate(future, present, rotated, table) / len(_SURROGATE_SHIFTS)
    np.fill_diagonal(entropy, 0.0)
    entropy /= count
    return entropy


def direction_index(transfer_entropy: Floats) -> Floats:
    """Compute which signal of each pair drives the other.

    Parameters
    ----------
    transfer_entropy
        [source, target], as from `symbolic_transfer_entropy`.

    Returns
    -------
    [x, y] = STE(X→Y) - STE(Y→X), which is positive where X drives.

    References
    ----------
    Jordan and Kochs, EP 2 704 629 B1.

    Examples
    --------
    >>> import anesmon, numpy
    >>> anesmon.direction_index(numpy.array([[0, 0.5], [0.1, 0]]))
    array([[ 0. ,  0.4],
           [-0.4,  0. ]])
    """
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


def _pair_by_pair(
    future: Integers, present: Integers, source: Integers, table: Floats, sizes: tuple[int, ...]
) -> Floats:
    """For a histogram of (x, y, x⁺) that is small; `sizes` are its sides."""
    entropy = np.zeros((len(source), len(source)))
    xs, ys, laters = sizes
    cells, by_y, by_later, by_x = (
        np.zeros(size, np.uint32) for size in (xs * ys * laters, xs * ys, xs * laters, xs)
    )
    filled = np.empty(source.shape[1] + 1, np.uint32)
    _count_pairs(future, present, source, table, cells, by_y, by_later, by_x, filled, entropy)
    return entropy


@kernel
def _count_pairs(
    future: Integers,
    present: Integers,
    source: Integers,
    table: Floats,
    cells: Counts,
    by_y: Counts,
    by_later: Counts,
    by_x: Counts,
    filled: Counts,
    entropy: Floats,
) -> None:
    """Only the cells that were filled are visited again, and are left empty."""
    ys, laters = len(by_y) // len(by_x), len(by_later) // len(by_x)
    for target in range(len(source)):
        for channel in range(len(source)):
            count = 0
            for i in range(source.shape[1] if channel != target else 0):
                cell = np.uint32((present[target, i] * ys + source[channel, i]) * laters)
                cell += np.uint32(future[target, i])
                filled[count] = cell
                count += cells[cell] == 0
                cells[cell] += 1
            total = 0.0
            for place in range(count):
                cell = filled[place]
                pair, seen = cell // laters, cells[cell]
                by_y[pair] += seen
                by_later[pair // ys * laters + cell % laters] += seen
                by_x[pair // ys] += seen
                total += table[seen]
                cells[cell] = 0
            total += _drain(by_x, table) - _drain(by_y, table) - _drain(by_later, table)
            entropy[channel, target] = total


@inner_kernel
def _drain(counts: Counts, table: Floats) -> float:
    total = 0.0
    for place in range(len(counts)):
        total += table[counts[place]]
        counts[place] = 0
    return total


def _all_sources_at_once(
    future: Integers, present: Integers, source: Integers, table: Floats
) -> Floats:
    """For six symbols at most: a histogram of (x, x⁺) by y for every source of one target."""
    channels = len(source)
    keys = (present * _LANES + future).astype(np.uint8)
    ones = np.left_shift(1, _LANE_BITS * source.T, order="C")
    packed = np.zeros((_LANES * _LANES, channels), np.int64)
    counts = np.zeros((_LANES * _LANES, _LANES, channels), np.uint32)
    entropy = np.zeros((channels, channels))
    _count_packed(keys, ones, table, packed, counts, np.zeros(_LANES * _LANES, np.uint32), entropy)
    return np.ascontiguousarray(entropy.T)


@kernel
def _count_packed(
    keys: NDArray[np.uint8],
    ones: Integers,
    table: Floats,
    packed: Integers,
    counts: Counts,
    seen: Counts,
    entropy: Floats,
) -> None:
    """One vector addition counts a sample for every source at once. It fills [target, source]."""
    count, channels = ones.shape
    for target in range(channels):
        step = count
        for i in range(count):
            seen[keys[target, i]] += 1
        for key in range(len(seen)):
            step = _LANE_MAX if seen[key] > _LANE_MAX else step
        for start in range(0, count, step):
            block, block_keys = ones[start : start + step], keys[target, start : start + step]
            for i in range(len(block)):
                key = block_keys[i]
                for channel in range(channels):
                    packed[key, channel] += block[i, channel]
            for row in range(len(packed)):
                for lane in range(_LANES):
                    shift = _LANE_BITS * lane
                    for channel in range(channels):
                        counts[row, lane, channel] += (packed[row, channel] >> shift) & _LANE_MAX
                for channel in range(channels):
                    packed[row, channel] = 0
        _drain_counts(counts, seen, table, entropy[target])


@inner_kernel
def _drain_counts(counts: Counts, seen: Counts, table: Floats, sums: Floats) -> None:
    own = 0.0
    for first_key in range(0, len(seen), _LANES):
        total = 0
        for key in range(first_key, first_key + _LANES):
            own -= table[seen[key]]
            total += seen[key]
            seen[key] = 0
        own += table[total]
        for lane in range(_LANES):
            for channel in range(len(sums)):
                marginal, joint = np.uint64(0), 0.0
                for later in range(_LANES):
                    cell = counts[first_key + later, lane, channel]
                    counts[first_key + later, lane, channel] = 0
                    marginal += cell
                    joint += table[cell]
                sums[channel] += joint - table[marginal]
    for channel in range(len(sums)):
        sums[channel] += own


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


@inner_kernel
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
