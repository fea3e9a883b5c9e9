"""Empirical mode decomposition (Huang et al. 1998).

scipy has none, and these few lines spare every user another library.
"""

from collections.abc import Iterator

import numpy as np
from scipy import interpolate, signal

from dsp.arrays import Floats

# A fixed number of sifts splits noise into octaves; sifting to convergence flattens amplitudes.
_SIFTS = 10
_MIN_EXTREMA = 3


def empirical_modes(data: Floats) -> Iterator[Floats]:
    """The intrinsic modes of one signal, fastest first, until only a trend is left."""
    rest = data
    while (mean := _envelope_mean(rest)) is not None:
        mode = rest - mean
        for _ in range(_SIFTS - 1):
            if (mean := _envelope_mean(mode)) is None:
                break
            mode = mode - mean
        yield mode
        rest = rest - mode


def mean_frequency(mode: Floats, *, rate_hz: float) -> float:
    """Hertz, from the zero crossings."""
    return float(np.count_nonzero(np.diff(np.signbit(mode))) / 2 * rate_hz / len(mode))


def _envelope_mean(data: Floats) -> Floats | None:
    envelopes = []
    for sign in (1, -1):
        peaks = signal.find_peaks(sign * data)[0]
        if len(peaks) < _MIN_EXTREMA:
            return None
        # Extrema mirrored about both ends keep the spline from swinging out there.
        first, last = peaks[1::-1], peaks[:-3:-1]
        knots = np.concatenate((-first, peaks, 2 * (len(data) - 1) - last))
        spline = interpolate.CubicSpline(knots, data[np.concatenate((first, peaks, last))])
        envelopes.append(spline(np.arange(len(data))))
    return np.asarray((envelopes[0] + envelopes[1]) / 2)
