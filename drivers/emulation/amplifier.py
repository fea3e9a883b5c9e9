"""Fitting a stream to an amplifier with fixed inputs and a fixed rate."""

import numpy as np
from numpy.typing import NDArray

from config.electrodes import electrode_grid
from drivers.source import StreamInfo
from dsp.resampling import Resampler


class Amplifier:
    """Where the stream has too many channels, the most frontal are kept; spare inputs read 0."""

    def __init__(self, info: StreamInfo, *, inputs: int, rate_hz: float) -> None:
        grids = [electrode_grid(label) or (np.inf, 0) for label in info.labels]
        self._rows = sorted(sorted(range(len(grids)), key=lambda row: grids[row][0])[:inputs])
        self.labels = tuple(info.labels[row] for row in self._rows)
        self._inputs = inputs
        self._resampler = None
        if rate_hz != info.rate_hz:
            self._resampler = Resampler(
                from_hz=info.rate_hz, to_hz=rate_hz, channels=len(self._rows)
            )
            self._resampler.process(np.empty((len(self._rows), 0)))  # Compile before time runs.

    def convert(self, data: NDArray[np.float64]) -> NDArray[np.float64]:
        """(inputs, samples). A sample that all channels lack stays NaN, and is not to be sent."""
        data = data[self._rows]
        if self._resampler is not None:
            data = self._resampler.process(data)
        converted = np.zeros((self._inputs, data.shape[1]))
        converted[: len(data)] = np.nan_to_num(data)
        converted[:, np.isnan(data).all(axis=0)] = np.nan
        return converted
