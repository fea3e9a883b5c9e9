"""The picture of a source analysis: maps and time courses, the comparison, the correlations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Circle

from monitor.evoked.sources.analysis import SourcesResult
from monitor.evoked.sources.blocks import Subject
from monitor.evoked.sources.estimates import SourceMap
from monitor.evoked.sources.signals import SourceSignals

_MOST_MAPS = 8
_METHOD_NAMES = {"lcmv": "LCMV", "minimum_norm": "Minimum norm"}
_VIEWS = ((1, "from above", "back – front (mm)"), (2, "from behind", "down – up (mm)"))


def draw(result: SourcesResult) -> Figure:
    maps = result.main[:_MOST_MAPS]
    heights = [3.0] * len(maps) + [2.8] * bool(maps) + [5.0] * bool(result.signals.correlations)
    figure = Figure(figsize=(12, 0.5 + sum(heights)), layout="constrained")
    if not heights:
        return figure
    rows = iter(figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0])
    for each in maps:
        _draw_map(next(rows), each, result.session)
    if maps:
        _draw_comparison(next(rows), [m for m in result.maps if m.condition == maps[0].condition])
    if result.signals.correlations:
        _draw_correlations(next(rows), result.signals)
    return figure


def _draw_map(row: SubFigure, each: SourceMap, session: Subject) -> None:
    latency_ms, activity = 1000 * each.latency_s, each.peak.power
    row.suptitle(
        f"{_METHOD_NAMES[each.method]}: {each.condition}, {each.trials} trials, treatment "
        f"{each.treatment}, at {latency_ms[each.peak.latency]:.0f} ms",
        parse_math=False,
    )
    *views, course = row.subplots(1, 3, width_ratios=(1, 1, 1.8))
    order = np.argsort(activity)  # The strongest source along each line of sight is drawn last.
    millimetres = 1000 * each.positions
    for plot, (axis, title, label) in zip(views, _VIEWS, strict=True):
        points = plot.scatter(
            *millimetres[order][:, [0, axis]].T, c=activity[order], s=45, cmap="magma_r", vmin=0
        )
        centre = 1000 * session.centre
        plot.add_patch(Circle((centre[0], centre[axis]), 1000 * session.radius, fill=False))
        plot.plot(*millimetres[each.peak.source, [0, axis]], "+", color="cyan", markersize=10)
        plot.set(aspect="equal", xlabel="left – right (mm)", ylabel=label)
        plot.set_title(title, fontsize="medium")
    row.colorbar(points, ax=views, label="Standardized power", pad=0.01)
    for side, peak in sorted(each.peaks.items()):
        course.plot(latency_ms, each.activity[peak.source], label=f"{side} peak")
    course.axvline(0, color="gray", linewidth=0.8)
    course.set(xlabel="Latency (ms)", ylabel="Power × baseline", ylim=(0, None))
    course.legend(fontsize="small", frameon=False)


def _draw_comparison(row: SubFigure, maps: list[SourceMap]) -> None:
    row.suptitle(f"Noise treatments: {maps[0].condition}", parse_math=False)
    measures = {
        "Peak power × baseline": [each.peak.activity for each in maps],
        "SNR at the peak": [each.snr for each in maps],
        "Spread (mm)": [each.peak.spread_mm for each in maps],
    }
    treatments = list(dict.fromkeys(each.treatment for each in maps))
    plots: list[Axes] = list(row.subplots(1, len(measures)))
    for plot, (name, values) in zip(plots, measures.items(), strict=True):
        for shift, (method, label) in zip((-0.2, 0.2), _METHOD_NAMES.items(), strict=True):
            own = [value for value, each in zip(values, maps, strict=True) if each.method == method]
            plot.bar(np.arange(len(own)) + shift, own, 0.38, label=label)
        plot.set_xticks(range(len(treatments)), treatments)
        plot.set_ylabel(name)
    plots[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def _draw_correlations(row: SubFigure, signals: SourceSignals) -> None:
    row.suptitle("Orthogonalized envelope correlation between sources")
    names = list(signals.positions_mm)
    limit = max(0.1, *(np.nanmax(np.abs(matrix)) for matrix in signals.correlations.values()))
    plots = row.subplots(1, len(signals.correlations), sharey=True, squeeze=False)[0]
    for plot, (band, matrix) in zip(plots, signals.correlations.items(), strict=True):
        image = plot.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit)
        plot.set_xticks(range(len(names)), names, rotation=90, fontsize="small")
        plot.set_yticks(range(len(names)), names, fontsize="small")
        plot.set_title(band, fontsize="medium")
    row.colorbar(image, ax=plots, pad=0.01)
