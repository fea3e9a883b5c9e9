"""How a spectral array is presented, on screen and on paper. No Qt."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from dsp.arrays import Floats
from monitor.history import SpectralArray, Trend

SPECTRUM_DB = (-20, 20)
SPECTRUM_TOP_HZ = 30
_EDGE_SMOOTHING_S = 12
_SUPPRESSED_PERCENT = 30


def side_name(spectrum: SpectralArray) -> str:
    label = " ".join(spectrum.label.split())[:24]
    return label if spectrum.side == "middle" else f"{spectrum.side.capitalize()} {label}"


def steady_edge(spectrum: SpectralArray, trend: Trend) -> Floats:
    """SEF95 as a calm line, for the same columns as `trend`.

    It is left out in suppression, where it would be the edge of the amplifier's noise.
    """
    known = np.isfinite(spectrum.sef95)
    # A live history may have grown by a column between the two queries.
    columns = min(len(known), len(trend.time_s))
    series = {name: values[:columns] for name, values in trend.series.items()}
    known[:columns] &= ~((series["bsr"] >= _SUPPRESSED_PERCENT) | (series["suppressed_s"] > 0.3))
    width = max(3, _EDGE_SMOOTHING_S // spectrum.step_s | 1)
    total = uniform_filter1d(np.where(known, spectrum.sef95, 0).astype(float), width)
    share = uniform_filter1d(known.astype(float), width)
    return total / np.where(known, share, np.nan)
