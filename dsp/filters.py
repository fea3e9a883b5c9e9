"""Filter designs, as second-order sections, and their causal and zero-phase application."""

import math
from collections.abc import Iterable

import numpy as np
import scipy

from dsp.arrays import Flags, Floats
from dsp.butterworth import butterworth, settled_state
from dsp.kernels import interpreted, kernel

_NOTCH_WIDTH_HZ = 3.0


def band_pass(
    low_hz: float | None, high_hz: float | None, *, rate_hz: float, order: int = 4
) -> Floats:
    """A Butterworth filter; an edge of None or 0 is left open."""
    edges = [edge for edge in (low_hz, high_hz) if edge]
    if not edges or edges != sorted(set(edges)) or edges[0] < 0 or edges[-1] >= rate_hz / 2:
        raise ValueError(
            f"The band {low_hz}-{high_hz} Hz must rise and lie below {rate_hz / 2:g} Hz, "
            "half the sampling rate."
        )
    if low_hz and high_hz:
        return butterworth(order, edges, "pass", rate_hz=rate_hz)
    return butterworth(order, edges, "high" if low_hz else "low", rate_hz=rate_hz)


def mains_notch(mains_hz: Iterable[float], *, rate_hz: float) -> Floats:
    """Notches wide enough for a drifting grid, at those frequencies that the rate can hold."""
    sections = [np.empty((0, 6))]
    for centre in mains_hz:
        low, high = centre - _NOTCH_WIDTH_HZ / 2, centre + _NOTCH_WIDTH_HZ / 2
        if high < rate_hz / 2:
            sections.append(butterworth(2, [low, high], "stop", rate_hz=rate_hz))
    return np.vstack(sections)


def zero_phase(sections: Floats, data: Floats) -> Floats:
    """Filter forward and backward along the last axis. It looks ahead, so it is for files only."""
    return np.asarray(scipy.signal.sosfiltfilt(sections, data, axis=-1), dtype=np.float64)


class StreamingFilter:
    """A causal filter whose output does not depend on how the samples are cut into chunks.

    It starts at each channel's DC level, so an electrode offset causes no transient. A sample
    that is not finite comes out as NaN, and the channel starts afresh after it.
    """

    def __init__(self, sections: Floats, *, channels: int) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=np.float64)
        self._settled = settled_state(self._sections)
        self._state = np.zeros((channels, len(sections), 2))
        self._running = np.zeros(channels, dtype=np.bool_)

    def process(self, data: Floats, *, compiled: bool = True) -> Floats:
        """Filter the next (channels, samples). `compiled` changes only the speed."""
        if data.ndim != 2 or len(data) != len(self._running):
            raise ValueError(f"Expected {len(self._running)} channels, got shape {data.shape}.")
        filtered = np.array(data, dtype=np.float64, order="C")
        run = _filter_in_place if compiled else interpreted(_filter_in_place)
        run(self._sections, self._settled, self._state, self._running, filtered)
        return filtered


@kernel
def _filter_in_place(
    sections: Floats, settled: Floats, state: Floats, running: Flags, data: Floats
) -> None:
    for channel in range(data.shape[0]):
        memory = state[channel]
        for i in range(data.shape[1]):
            value = data[channel, i]
            if not math.isfinite(value):
                running[channel] = False
                data[channel, i] = np.nan
                continue
            if not running[channel]:
                running[channel] = True
                for s in range(len(sections)):
                    memory[s, 0] = settled[s, 0] * value
                    memory[s, 1] = settled[s, 1] * value
            for s in range(len(sections)):
                out = sections[s, 0] * value + memory[s, 0]
                memory[s, 0] = sections[s, 1] * value - sections[s, 4] * out + memory[s, 1]
                memory[s, 1] = sections[s, 2] * value - sections[s, 5] * out
                value = out
            data[channel, i] = value
