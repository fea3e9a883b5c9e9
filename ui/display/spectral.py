"""How a spectral array is presented, on screen and on paper. No Qt."""

import numpy as np

from dsp.arrays import Floats
from monitor.case.history import SpectralArray, Trend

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
    reach = max(1, _EDGE_SMOOTHING_S // spectrum.step_s // 2)
    total, count = (
        np.convolve(np.pad(values, reach + 1), np.ones(2 * reach + 1), "valid")[1:-1]
        for values in (np.where(known, spectrum.sef95, 0), known)
    )
    return np.asarray(total / np.where(known, count, np.nan), np.float64)
