"""Files that hold nothing but samples."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError


class SampleFile:
    """Interleaved samples or, given `channel_length`, one channel after another."""

    def __init__(
        self, path: Path, dtype: str, channel_count: int, *, channel_length: int | None = None
    ) -> None:
        self._path = path.absolute()
        self._dtype = np.dtype(dtype)
        self._width = channel_count
        self._channel_length = channel_length
        self.count, rest = divmod(path.stat().st_size, self._dtype.itemsize * channel_count)
        self.ends_midway = bool(rest)

    def read(self, channels: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
        """A new (channels, samples) array."""
        if self._channel_length is None:
            frames = self._values(start * self._width, (stop - start) * self._width)
            return frames.reshape(-1, self._width).T[list(channels)]
        return np.array(
            [self._values(at * self._channel_length + start, stop - start) for at in channels]
        )

    def _values(self, first: int, count: int) -> NDArray[np.float64]:
        values = np.fromfile(self._path, self._dtype, count, offset=first * self._dtype.itemsize)
        if len(values) < count:
            raise InputError(f"{self._path} became shorter while it was being read.")
        with np.errstate(invalid="ignore"):
            return values.astype(np.float64)


def companion(path: Path, suffix: str, stated_name: str = "") -> Path | None:
    """The file that belongs with `path`. Only its own folder is searched, whatever it states."""
    # Renaming a recording's files leaves the old names in its header.
    names = (PureWindowsPath(stated_name).name, path.stem + suffix, path.stem + suffix.upper())
    return next((path.parent / name for name in names if (path.parent / name).is_file()), None)
