"""Blinks, spikes, gaps and quiet stretches within two-second epochs at 200 Hz.

An epoch is judged in blocks of 50 ms. Blocks that hold a blink, a spike or a gap are faded out
of the epoch's window, so that the rest of it still gives a spectrum.
"""

import math
from typing import NamedTuple

import numpy as np

from dsp.arrays import Flags, Floats
from dsp.kernels import inner_kernel, kernel
from dsp.rates import RATE_HZ

EPOCH = 2 * RATE_HZ
QUIET_UV = 2.2
"""Noise of this RMS stays within about ±5 µV."""

_BLOCK = 10
_BLOCKS = EPOCH // _BLOCK
_FADE = 20
_HANN = np.hanning(EPOCH + 2)[1:-1]

_MAX_LOST_SHARE = 0.5
_SPIKE_RATIO = 14.0
_SPIKE_BLOCKS = 7
_BLINK_UV = 25.0
_BLINK_BLOCKS = 4
_QUIET_BLOCKS = 10
_NOISE_CREST = 2.5
_FAST_SHARE = 0.7  # Of the RMS of white noise below 30 Hz, at least this much is at 8-30 Hz.


class Transients(NamedTuple):
    """Each is shaped (epochs, channels); the shares are 0-1."""

    kept: Floats
    """The share of the window's energy that was not faded out."""
    blink: Floats
    """The size of the largest blink in µV, or 0."""
    quiet: Floats
    """The share of the middle second that lies in quiet stretches of half a second or more."""
    peak: Floats
    """The largest magnitude that was kept, in µV."""
    lost: Floats
    """The share that gaps took, with what the filters spread them over."""
    spike: Floats
    """The RMS of the tallest spike's block at 8-30 Hz in µV, or 0."""
    sustained: Floats
    """The median RMS of the middle second's blocks at 8-30 Hz, in µV."""


def window_epochs(wide: Floats, slow: Floats, fast: Floats) -> tuple[Floats, Floats, Transients]:
    """Cut (channels, samples) into epochs a second apart, and window them for a spectrum.

    `slow` is `wide` below 30 Hz and `fast` its 8-30 Hz part. The frames, (epochs, channels, 400),
    are scaled so that their sum of squares is the mean power of what was kept. The amplitudes,
    (epochs, channels, 20), give for each block of the middle second the RMS of the quietest half
    second that holds it, spikes aside.
    """
    shape = (wide.shape[1] // RATE_HZ - 1, len(wide))
    frames, amplitudes = np.zeros((*shape, EPOCH)), np.full((*shape, _BLOCKS // 2), np.inf)
    found = Transients._make(np.zeros((len(Transients._fields), *shape)))
    powers = np.square(fast).reshape(len(wide), -1, _BLOCK).mean(axis=-1)
    means = slow.reshape(len(wide), -1, _BLOCK).mean(axis=-1)
    scratch = np.empty(_BLOCKS, np.bool_), np.empty(_BLOCKS)
    _window_epochs(
        wide, slow, powers, means, _HANN, *scratch, frames, amplitudes, kept=found.kept,
        blink=found.blink, peak=found.peak, lost=found.lost, spike=found.spike,
        sustained=found.sustained,
    )  # fmt: skip
    found.quiet[:] = (amplitudes < QUIET_UV).mean(axis=-1)
    return frames, amplitudes, found


@kernel
def _window_epochs(
    wide: Floats, slow: Floats, powers: Floats, means: Floats, hann: Floats, faded: Flags,
    deviation: Floats, frames: Floats, amplitudes: Floats, kept: Floats, blink: Floats,
    peak: Floats, lost: Floats, spike: Floats, sustained: Floats,
) -> None:  # fmt: skip
    for channel in range(len(wide)):
        for epoch in range(len(frames)):
            at, start, first = (epoch, channel), epoch * RATE_HZ, epoch * RATE_HZ // _BLOCK
            power = powers[channel, first : first + _BLOCKS]
            missing = 0
            for block in range(_BLOCKS):
                faded[block] = power[block] != power[block]
                missing += faded[block]
            lost[at] = missing / _BLOCKS
            if lost[at] > _MAX_LOST_SHARE:
                continue
            spike[at] = _mark_spikes(power, faded)
            middle = _quantile(power[_BLOCKS // 4 : -_BLOCKS // 4], 0.5)
            sustained[at] = math.sqrt(max(middle, 0.0))
            _find_quiet(
                slow[channel, start : start + EPOCH], power, faded, spike[at], amplitudes[at]
            )
            blink[at] = _mark_blinks(
                means[channel, first : first + _BLOCKS], power, faded, deviation
            )
            kept[at], peak[at] = _fade(wide[channel, start:], hann, faded, frames[at])


@inner_kernel
def _quantile(values: Floats, share: float) -> float:
    """The value at that rank among those that are not NaN. Counting beats sorting 40 values."""
    present = 0
    for value in values:
        present += value == value
    best = -np.inf
    for value in values:
        if value > best:
            below = 0
            for other in values:
                below += other < value
            if below <= share * present:
                best = value
    return best


@inner_kernel
def _mark_spikes(power: Floats, faded: Flags) -> float:
    """Fade out tall, narrow excursions such as ECG and pacer spikes; return the tallest's RMS."""
    floor = _quantile(power, 0.33)
    tallest, height, start = 0.0, 0.0, 0
    for block in range(_BLOCKS + 1):
        if block < _BLOCKS and power[block] > 4 * floor:
            height = max(height, power[block])
            continue
        if height > max(_SPIKE_RATIO * floor, 4.0) and block - start <= _SPIKE_BLOCKS:
            for inside in range(start, block):
                faded[inside] = True
            tallest = max(tallest, height)
        height, start = 0.0, block + 1
    return math.sqrt(tallest)


@inner_kernel
def _mark_blinks(mean: Floats, power: Floats, faded: Flags, deviation: Floats) -> float:
    """Fade out smooth deflections that tower over the rest of the epoch; return the largest."""
    centre = _quantile(mean, 0.5)
    for block in range(_BLOCKS):
        deviation[block] = abs(mean[block] - centre)
    limit = max(_BLINK_UV, 7 * _quantile(deviation, 0.4))
    largest = 0.0
    for block in range(_BLOCKS):
        if deviation[block] > limit:
            first, last = max(0, block - _BLINK_BLOCKS), min(block + _BLINK_BLOCKS + 1, _BLOCKS)
            highest = sharpest = 0.0
            for near in range(first, last):
                highest, sharpest = max(highest, deviation[near]), max(sharpest, power[near])
            if deviation[block] == highest and math.sqrt(sharpest) < 0.25 * highest:
                for near in range(first, last):
                    faded[near] = True
                largest = max(largest, highest)
    return largest


@inner_kernel
def _find_quiet(
    signal: Floats, power: Floats, faded: Flags, spike: float, quietest: Floats
) -> None:
    # A large spike is followed by a T wave and by the high-pass filter's undershoot.
    allowance = 0.35 * max(spike - 6.0, 0.0)
    for first in range(1, _BLOCKS - _QUIET_BLOCKS):
        last = first + _QUIET_BLOCKS
        total, count = 0.0, 0
        for block in range(first, last):
            if not faded[block]:
                total, count = total + power[block], count + 1
        amplitude = math.sqrt(total / count) / _FAST_SHARE if count >= 3 else np.inf
        if amplitude < QUIET_UV:
            residual = _detrended_size(signal[first * _BLOCK : last * _BLOCK], faded[first:last])
            amplitude = max(amplitude, residual - allowance)
            for block in range(
                max(first - _BLOCKS // 4, 0), min(last - _BLOCKS // 4, len(quietest))
            ):
                quietest[block] = min(quietest[block], amplitude)


@inner_kernel
def _detrended_size(signal: Floats, faded: Flags) -> float:
    """The RMS around a straight line, or more where the peak is beyond that of noise.

    A line is a high-pass that, unlike a filter, does not ring on after a burst.
    """
    count = times = values = time_squares = products = squares = peak = 0.0
    for i in range(len(signal)):
        if not faded[i // _BLOCK]:
            count, times, values = count + 1, times + i, values + signal[i]
            time_squares, products = time_squares + i * i, products + i * signal[i]
    slope = (products - times * values / count) / (time_squares - times * times / count)
    offset = (values - slope * times) / count
    for i in range(len(signal)):
        if not faded[i // _BLOCK]:
            square = (signal[i] - offset - slope * i) ** 2
            squares, peak = squares + square, max(peak, square)
    return math.sqrt(max(squares / count, peak / _NOISE_CREST**2))


@inner_kernel
def _fade(signal: Floats, hann: Floats, faded: Flags, frame: Floats) -> tuple[float, float]:
    """Write the windowed epoch into `frame`; return the share of energy kept, and the peak."""
    for i in range(EPOCH):
        frame[i] = hann[i]
    for block in range(_BLOCKS):
        if faded[block]:
            start, stop = block * _BLOCK, (block + 1) * _BLOCK
            for i in range(max(0, start - _FADE), min(EPOCH, stop + _FADE)):
                distance = max(0, start - i, i - stop + 1)
                frame[i] = min(frame[i], hann[i] * math.sin(np.pi / 2 * distance / _FADE) ** 2)
    weight = energy = whole = centre = peak = 0.0
    for i in range(EPOCH):
        whole += hann[i] * hann[i]
        if frame[i] > 0:
            weight, energy = weight + frame[i], energy + frame[i] * frame[i]
            centre += frame[i] * signal[i]
            peak = max(peak, abs(signal[i]))
    for i in range(EPOCH):
        if frame[i] > 0:
            frame[i] *= (signal[i] - centre / weight) / math.sqrt(energy)
    return energy / whole, peak
