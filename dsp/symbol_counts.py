"""Three ways to count the histograms behind transfer entropy, each for its size of problem.

With S = Σ c·log2(c) over the counts c of a histogram of N observations, each gives

    N · STE(Y→X) = S[x⁺, x, y] - S[x, y] - S[x⁺, x] + S[x]

from codes shaped (channels, observations): x⁺ in `future`, x in `present` and y in `source`.
`table` is from `n_log_n`.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Floats, Integers
from dsp.kernels import allocating_kernel, inner_kernel, kernel

Counts = NDArray[np.uint32]

LANES = 6  # Order 3 has six symbols, and six counters of ten bits fill one 64-bit word.
_LANE_BITS = 10
_LANE_MAX = 2**_LANE_BITS - 1


@functools.lru_cache(maxsize=4)
def n_log_n(largest: int) -> Floats:
    counts = np.arange(largest + 1.0)
    return np.asarray(counts * np.log2(np.maximum(counts, 1.0)))


def sliding_counts(
    future: Integers,
    present: Integers,
    source: Integers,
    table: Floats,
    *,
    pairs: Integers,
    sides: tuple[int, int, int],
    step: int,
    rotation: int,
) -> Floats:
    """(windows, pairs), for windows of `len(table) - 1` observations that lie `step` apart.

    `pairs` has rows of (source, target), and `sides` are those of the histogram of (x, y, x⁺).
    Within each window, the source is rotated by `rotation` observations.
    """
    count = len(table) - 1
    _, ys, laters = sides
    sums = np.zeros(((source.shape[1] - count) // step + 1, len(pairs)))
    own, other = present * (ys * laters) + future, source * laters
    cells, by_later = np.zeros(sides, np.int32), np.zeros(laters, np.int32)
    _slide(own, other, pairs, step, rotation, table, cells, cells.reshape(-1), by_later, sums)
    return sums


@kernel
def _slide(
    own: Integers,
    other: Integers,
    pairs: Integers,
    step: int,
    rotation: int,
    table: Floats,
    cells: np.ndarray,
    flat: np.ndarray,
    by_later: np.ndarray,
    sums: Floats,
) -> None:
    """Only what enters or leaves a window is counted. `flat` is a view of `cells`."""
    count = len(table) - 1
    for pair in range(len(pairs)):
        ys, xs = other[pairs[pair, 0]], own[pairs[pair, 1]]
        for cell in range(len(flat)):
            flat[cell] = 0
        for window in range(len(sums)):
            # A rotated source is two runs: one that is ahead of the target, and one behind it.
            for shift in range(rotation, -count, -count):
                start = window * step + (0 if shift >= 0 else count - rotation)
                stop = start + (count - rotation if shift >= 0 else rotation)
                for i in range(stop - step if window else start, stop):
                    flat[np.uint64(xs[np.uint64(i)] + ys[np.uint64(i + shift)])] += 1
                for i in range(start - step if window else start, start):
                    flat[np.uint64(xs[np.uint64(i)] + ys[np.uint64(i + shift)])] -= 1
            sums[window, pair] = _sum_cells(cells, by_later, table)


@inner_kernel
def _sum_cells(cells: np.ndarray, by_later: np.ndarray, table: Floats) -> float:
    total = 0.0
    for x in range(cells.shape[0]):
        by_x = 0
        for y in range(cells.shape[1]):
            by_y, joint = 0, 0.0
            for later in range(cells.shape[2]):
                seen = cells[x, y, later]
                by_y, joint = by_y + seen, joint + table[np.uint64(seen)]
                by_later[later] += seen
            by_x, total = by_x + by_y, total + (joint - table[by_y])
        total += table[by_x]
        for later in range(cells.shape[2]):
            total -= table[by_later[later]]
            by_later[later] = 0
    return total


def all_sources_at_once(
    future: Integers, present: Integers, source: Integers, table: Floats
) -> Floats:
    """For six symbols at most: a histogram of (x, x⁺) by y for every source of one target."""
    channels = len(source)
    keys = present.astype(np.uint8) * np.uint8(LANES) + future.astype(np.uint8)
    ones = np.left_shift(np.int64(1), np.ascontiguousarray(_LANE_BITS * source.astype(np.uint8).T))
    packed = _aligned_zeros(LANES * LANES * channels).reshape(-1, channels)
    counts = np.zeros((LANES * LANES, LANES, channels), np.uint32)
    entropy = np.zeros((channels, channels))
    _count_packed(keys, ones, table, packed, counts, np.zeros(LANES * LANES, np.uint32), entropy)
    return np.ascontiguousarray(entropy.T)


def _aligned_zeros(count: int) -> Integers:
    """Starting on a cache line: stores that straddle two cost a fifth of the time."""
    room = np.zeros(count + 8, np.int64)
    return room[-room.ctypes.data % 64 // 8 :][:count]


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
                for lane in range(LANES):
                    shift = _LANE_BITS * lane
                    for channel in range(channels):
                        counts[row, lane, channel] += (packed[row, channel] >> shift) & _LANE_MAX
                for channel in range(channels):
                    packed[row, channel] = 0
        _drain_counts(counts, seen, table, entropy[target])


@inner_kernel
def _drain_counts(counts: Counts, seen: Counts, table: Floats, sums: Floats) -> None:
    own = 0.0
    for first_key in range(0, len(seen), LANES):
        total = 0
        for key in range(first_key, first_key + LANES):
            own -= table[seen[key]]
            total += seen[key]
            seen[key] = 0
        own += table[total]
        for lane in range(LANES):
            for channel in range(len(sums)):
                marginal, joint = np.uint64(0), 0.0
                for later in range(LANES):
                    cell = counts[first_key + later, lane, channel]
                    counts[first_key + later, lane, channel] = 0
                    marginal += cell
                    joint += table[cell]
                sums[channel] += joint - table[marginal]
    for channel in range(len(sums)):
        sums[channel] += own


@allocating_kernel
def grouped_counts(future: Integers, present: Integers, source: Integers, table: Floats) -> Floats:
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
