"""The picture of a phase analysis: its strongest signal over latency."""

import numpy as np
from matplotlib.figure import Figure

from monitor.evoked.phase import PhaseResult

_PHASE_BINS = 16


def draw(result: PhaseResult) -> Figure:
    shown, summary = result.strongest, result.summary
    courses = shown.distribution
    latency_ms = 1000 * courses.latency_s
    figure = Figure(figsize=(9, 10), layout="constrained")
    figure.suptitle(
        f"{shown.channel}, {shown.component}, {summary['trials']} trials\n"
        + summary["result"].replace("; ", "\n"),
        parse_math=False,
    )
    average, spread, index, probability, masked = plots = figure.subplots(
        5, sharex=True, height_ratios=(1, 1.8, 1, 1, 1)
    )
    average.plot(latency_ms, shown.average_uv, color="black")
    average.set_ylabel("Average (µV)")

    bins = (shown.phases * _PHASE_BINS).astype(int) % _PHASE_BINS
    shares = np.array([np.mean(bins == each, axis=0) for each in range(_PHASE_BINS)])
    extent = (latency_ms[0], latency_ms[-1], 0, 1)
    image = spread.imshow(
        100 * shares, origin="lower", aspect="auto", extent=extent, cmap="magma", vmin=0
    )
    figure.colorbar(image, cax=spread.inset_axes((1.02, 0, 0.02, 1)), label="Trials (%)")
    spread.set_ylabel("Phase (cycles)")

    for plot, course, threshold, name in (
        (index, courses.resetting_index, courses.reset_threshold, "Resetting index σ"),
        (probability, courses.probability, courses.probability_threshold, "Kuiper probability p"),
    ):
        plot.plot(latency_ms, course, color="tab:blue")
        plot.axhline(threshold, color="tab:red", linestyle="--", label=f"threshold {threshold:.2f}")
        plot.axvspan(*np.multiply(shown.baseline_s, 1000), color="0.9", label="baseline")
        plot.set(ylabel=name, ylim=(0, 1.05))
        plot.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)

    masked.fill_between(latency_ms, courses.masked_probability.clip(min=0), color="tab:blue")
    reset = courses.resetting_index >= courses.reset_threshold
    height = masked.get_xaxis_transform()
    masked.fill_between(
        latency_ms, 0, 1, where=reset, transform=height, color="mistyrose", label="masked reset"
    )
    masked.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    masked.set(ylabel="Masked P > 0", xlabel="Latency (ms)", xlim=extent[:2], ylim=(0, None))
    for plot in plots:
        plot.axvline(0, color="gray", linewidth=0.8)
    return figure
