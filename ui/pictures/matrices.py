"""All-pairs matrices."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure

from dsp.arrays import Floats

Scale = tuple[Colormap, Normalize]


def matrix_picture(
    matrix: Floats, labels: Sequence[str], *, title: str, unit: str, directed: bool
) -> Figure:
    side = matrix_inches(labels)
    figure = Figure(figsize=(side + 1, side), layout="constrained")
    plot = figure.subplots()
    draw_matrix(plot, matrix, labels, signed_scale(matrix), directed=directed)
    figure.colorbar(plot.images[0], label=unit, shrink=0.8)
    plot.set_title(title)
    return figure


def matrix_inches(labels: Sequence[str]) -> float:
    return min(14.0, max(5.5, 2.5 + 0.17 * len(labels)))


def signed_scale(values: Floats) -> Scale:
    """Zero is white, and what has no value is gray."""
    limit = np.abs(np.nan_to_num(values)).max() or 1.0
    return colormaps["RdBu_r"].with_extremes(bad="0.8"), Normalize(-limit, limit)


def without_diagonal(matrices: Floats) -> Floats:
    return np.where(np.eye(matrices.shape[-1], dtype=bool), np.nan, matrices)


def draw_matrix(
    plot: Axes, matrix: Floats, labels: Sequence[str], scale: Scale, *, directed: bool
) -> None:
    plot.imshow(without_diagonal(matrix), cmap=scale[0], norm=scale[1])
    shown = range(0, len(labels), 1 + len(labels) // 80)
    names = [labels[n] for n in shown]
    plot.set_xticks(shown, names, rotation=90, fontsize=8, parse_math=False)
    plot.set_yticks(shown, names, fontsize=8, parse_math=False)
    if directed:
        plot.set(xlabel="Target", ylabel="Source")
