"""Fitting a stream to an amplifier with fixed inputs and a fixed rate."""

import numpy as np
from numpy.typing import NDArray

from config.names.electrodes import electrode_grid
from drivers.source import StreamInfo
from dsp.resampling import Resampler

_RESAMPLER_LAG = 16  # Samples of the lower rate, cut off so that each second stays the same second.


class Amplifier:
    """Where the stream has too many channels, the most frontal are kept; spare inputs read 0."""

    def __init__(self, info: StreamInfo, *, inputs: int, rate_hz: float) -> None:
        grids = [electrode_grid(label) or (np.inf, 0) for label in info.labels]
        self._rows = sorted(sorted(range(len(grids)), key=lambda row: grids[row][0])[:inputs])
        self.labels = tuple(info.labels[row] for row in self._rows)
        self._inputs = inputs
        self._resampler = None
        ratio = rate_hz / info.rate_hz
        self._lag = round(_RESAMPLER_LAG * max(1, ratio) + ratio - 1)
        if rate_hz != info.rate_hz:
            self._resampler = Resampler(
                from_hz=info.rate_hz, to_hz=rate_hz, channels=len(self._rows)
            )
            self._resampler.process(np.empty((len(self._rows), 0)))  # Compile before time runs.

    def convert(self, data: NDArray[np.float64]) -> NDArray[np.float64]:
        """(inputs, samples). A sample that all channels lack stays NaN, and is not to be sent."""
        data = data[self._rows]
        if self._resampler is not None:
            late = self._resampler.process(data)
            data, self._lag = late[:, self._lag :], max(0, self._lag - late.shape[1])
        converted = np.zeros((self._inputs, data.shape[1]))
        converted[: len(data)] = np.nan_to_num(data)
        converted[:, np.isnan(data).all(axis=0)] = np.nan
        return converted


class Blocks:
    """The same, cut into blocks of `length` samples."""

    def __init__(self, info: StreamInfo, *, inputs: int, rate_hz: float, length: int) -> None:
        self._amplifier = Amplifier(info, inputs=inputs, rate_hz=rate_hz)
        self._waiting = np.empty((inputs, 0))
        self._length = length

    def cut(self, data: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        """The blocks that these samples complete."""
        waiting = np.hstack([self._waiting, self._amplifier.convert(data)])
        *blocks, self._waiting = np.hsplit(
            waiting, range(self._length, waiting.shape[1] + 1, self._length)
        )
        return blocks
