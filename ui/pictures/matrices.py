"""All-pairs matrices."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from dsp.arrays import Floats


def matrix_picture(
    matrix: Floats, labels: Sequence[str], *, title: str, unit: str, directed: bool
) -> Figure:
    """Zero is white, and the diagonal and pairs without a value are grey."""
    side = min(14.0, max(5.5, 2.5 + 0.17 * len(labels)))
    figure = Figure(figsize=(side + 1, side), layout="constrained")
    plot = figure.subplots()
    values = np.where(np.eye(len(labels), dtype=bool), np.nan, matrix)
    limit = np.abs(np.nan_to_num(values)).max() or 1.0
    colours = colormaps["RdBu_r"].with_extremes(bad="0.8")
    figure.colorbar(
        plot.imshow(values, cmap=colours, vmin=-limit, vmax=limit), label=unit, shrink=0.8
    )
    shown = range(0, len(labels), 1 + len(labels) // 80)
    names = [labels[n] for n in shown]
    plot.set_xticks(shown, names, rotation=90, fontsize=8, parse_math=False)
    plot.set_yticks(shown, names, fontsize=8, parse_math=False)
    plot.set_title(title)
    if directed:
        plot.set(xlabel="Target", ylabel="Source")
    return figure
