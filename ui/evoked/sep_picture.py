"""The picture of an SEP analysis: averages, S-transform maps and the first detections."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsp.sep.response import BURST_BANDS_HZ
from monitor.evoked.sep.analysis import SepResult
from monitor.evoked.sep.average import Average
from monitor.evoked.sep.detection import Detection

_SPAN_MS = (-20, 60)
_EXCERPT_S = 4
_BAND_NAMES = {"sigma": "σ", "kappa": "κ"}


def draw(result: SepResult) -> Figure:
    layout = [["detection", "detection"]]
    if result.average:
        layout = [["wideband", "locked"], ["sigma", "added"], ["kappa", "pattern"], *layout]
    figure = Figure(figsize=(12, 1 + 2.4 * len(layout)), layout="constrained")
    figure.suptitle(result.summary["result"])
    plots = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    if result.average:
        _draw_averages(plots, result.average, result.summary["artefact_ms"])
        _draw_maps(figure, plots, result.average)
        _draw_pattern(plots["pattern"], result.detection)
    _draw_detections(plots["detection"], result.detection)
    return figure


def _draw_averages(plots: dict[str, Axes], average: Average, artefact_ms: list[float]) -> None:
    latency_ms, n20 = 1000 * average.latency_s, average.n20
    traces = {"wideband": (average.wideband, n20.channel if n20 else None, "µV")}
    title = "no N20 found"
    if n20:
        title = f"N20 at {average.labels[n20.channel]}, {1000 * n20.latency_s:.1f} ms"
        plots["wideband"].plot(1000 * n20.latency_s, n20.amplitude_uv, "o", color="tab:red")
    plots["wideband"].set_title(f"Average of {average.trials} trials: {title}", parse_math=False)
    for name, (low, high) in BURST_BANDS_HZ.items():
        if (band := average.bands.get(name)) is None:
            plots[name].set_axis_off()
            continue
        traces[name] = (1000 * band.average, band.channel if band.found else None, "nV")
        title = f"burst at {average.labels[band.channel]}" if band.found else "no burst found"
        plots[name].set_title(
            f"{_BAND_NAMES[name]}-band, {low:g}-{high:g} Hz: {title}", parse_math=False
        )
    shown = (latency_ms >= _SPAN_MS[0]) & (latency_ms <= _SPAN_MS[1])
    for name, (rows, channel, unit) in traces.items():
        plot = plots[name]
        plot.plot(latency_ms[shown], rows[:, shown].T, color="0.75", linewidth=0.5, zorder=1)
        if channel is not None:
            plot.plot(latency_ms[shown], rows[channel, shown], color="black", linewidth=1, zorder=1)
        plot.axvspan(*artefact_ms, color="0.93", zorder=0)
        plot.set(xlim=_SPAN_MS, xlabel="Latency (ms)", ylabel=unit)


def _draw_maps(figure: Figure, plots: dict[str, Axes], average: Average) -> None:
    latency_ms, label = 1000 * average.latency_s, average.labels[average.map_channel]
    for name, amplitudes, title in (
        ("locked", average.locked, "Phase-locked"),
        ("added", average.added, "Added energy"),
    ):
        plot, axes = plots[name], (latency_ms, average.frequencies_hz)
        top = amplitudes.ratio[:, (latency_ms > _SPAN_MS[0]) & (latency_ms < _SPAN_MS[1])].max()
        image = plot.pcolormesh(*axes, amplitudes.ratio, cmap="magma", vmin=1, vmax=max(top, 1.01))
        if amplitudes.significant.any():
            plot.contour(*axes, amplitudes.significant, [0.5], colors="cyan", linewidths=0.8)
        figure.colorbar(image, ax=plot, label="× baseline", pad=0.01)
        plot.set(xlim=_SPAN_MS, xlabel="Latency (ms)", ylabel="Hz")
        plot.set_title(f"{title} at {label} (outline: FDR 0.05)", parse_math=False)


def _draw_pattern(plot: Axes, detection: Detection) -> None:
    if detection.training is None or not detection.burst_found:
        plot.set_axis_off()
        return
    pattern, labels = detection.training.spatial.patterns[:, 0], detection.stretch.labels
    plot.bar(range(len(labels)), pattern / pattern[np.argmax(np.abs(pattern))], color="tab:blue")
    named = range(0, len(labels), 1 + len(labels) // 33)
    plot.set_xticks(
        named, [labels[row] for row in named], rotation=90, fontsize="x-small", parse_math=False
    )
    plot.set(title="First spatial pattern of the detector", ylabel="Relative")


def _draw_detections(plot: Axes, detection: Detection) -> None:
    stretch, found = detection.stretch, detection.found
    count = min(len(found.energy), round(_EXCERPT_S * stretch.rate_hz))
    time_s = (stretch.first + np.arange(count)) / stretch.rate_hz
    amplitude = np.sqrt(found.energy[:count])
    plot.plot(time_s, amplitude, color="0.3", linewidth=0.6)
    true = detection.onsets[detection.onsets < count]
    if len(true):
        plot.plot(time_s[true], 0 * true, "^", color="tab:blue", clip_on=False, label="stimulus")
    if detection.burst_found:
        marked = found.onsets[found.onsets < count]
        plot.plot(time_s[marked], amplitude[marked], "v", color="tab:red", label="detected")
    if len(true) or detection.burst_found:
        plot.legend(loc="upper right", ncols=2, fontsize="small", frameon=False)
    plot.set(
        title="Filter output at the start of the searched part",
        xlabel="Time in the recording (s)",
        ylabel="× noise",
        xlim=time_s[[0, -1]],
        ylim=(0, 1.2 * max(amplitude.max(), 1)),
    )
