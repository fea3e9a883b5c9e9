"""A patient monitor's blocks of EEG, as the items of a stream."""

import itertools

import numpy as np
from numpy.typing import NDArray

from drivers import gap_causes
from drivers.source import Gap, Item, Samples, StreamInfo, lost_samples

SENSOR_OFF = "The monitor has no valid EEG: check its sensor and cable."

_CHECKING = "The monitor marks its EEG invalid, as it does while it checks the sensor."
_LONGEST_CHECK_S = 30.0


def numbered_labels(count: int) -> tuple[str, ...]:
    return tuple(f"EEG {number + 1}" for number in range(count))


class WaveStream:
    """Describes the channels before their first block, and again whenever they change."""

    def __init__(self) -> None:
        self.info: StreamInfo | None = None
        self._invalid_s = 0.0

    def items(
        self, info: StreamInfo, data: NDArray[np.float64], *, lost: int, fault: str | None = None
    ) -> list[Item]:
        """`data` is (channels, samples) in µV, and follows a loss of `lost` samples.

        Where all channels are NaN there is a gap, which `fault` explains. Without one it is
        taken for a sensor check, for as long as such a check can last.
        """
        items: list[Item] = []
        if info != self.info:
            self.info = info
            items.append(info)
        elif lost:
            items.append(lost_samples(lost, rate_hz=info.rate_hz))
        missing = np.asarray(np.isnan(data).all(axis=0))
        edges = sorted({0, *(np.flatnonzero(np.diff(missing)) + 1).tolist(), len(missing)})
        for start, stop in itertools.pairwise(edges):
            seconds = (stop - start) / info.rate_hz
            self._invalid_s = self._invalid_s + seconds if missing[start] else 0.0
            if not missing[start]:
                items.append(Samples(data[:, start:stop]))
            elif fault is None and self._invalid_s <= _LONGEST_CHECK_S:
                items.append(Gap(seconds, gap_causes.SENSOR_CHECK, _CHECKING))
            else:
                items.append(Gap(seconds, gap_causes.SILENT, fault or SENSOR_OFF))
        return items
