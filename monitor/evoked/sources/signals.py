"""The signals of a few named sources: their envelope correlation, and a montage for the monitor."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

from dsp.arrays import Floats
from dsp.envelope import ENVELOPE_BANDS_HZ, envelope_correlation
from dsp.filters import band_pass, zero_phase
from dsp.sources.head import REGIONS, nearest_source
from dsp.sources.inverse import strongest_orientation
from dsp.trials import cut_trials
from monitor.evoked.sources.blocks import SourceOptions, Subject
from monitor.evoked.sources.estimates import SourceMap, Treated
from recordings.results import table_csv

_PAIRS = (("left frontal", "left parietal"), ("right frontal", "right parietal"))


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceSignals:
    positions_mm: dict[str, Floats]
    electrodes: list[str]
    """Empty for MEG, which the monitor does not take."""
    weights: Floats
    """(signals, sensors) of the first block."""
    correlations: dict[str, Floats]
    """A matrix for each band; none for averages."""

    def figures(self) -> dict[str, Any]:
        return {
            "signals_mm": self.positions_mm,
            "envelope_correlation": self.correlations or None,
            "montage": "montage.toml" if self.electrodes else None,
        }

    def files(self) -> dict[str, bytes | None]:
        names = list(self.positions_mm)
        rows = [
            {"band": band, "source": name, **dict(zip(names, values, strict=True))}
            for band, matrix in self.correlations.items()
            for name, values in zip(names, matrix, strict=True)
        ]
        return {
            "envelope_correlation.csv": table_csv(rows) if rows else None,
            "montage.toml": self._montage().encode() if self.electrodes else None,
        }

    def _montage(self) -> str:
        lines = [
            "# Beamformer filters for one head and one set of electrodes. Use with --config.",
            "version = 1",
            "",
            "[montage]",
            f"pairs = {json.dumps(_PAIRS)}",
            "# The index stays on the frontal electrodes. It is not validated on a source:",
            f'# index = ["{_PAIRS[0][0]}"]',
        ]
        for (name, position), weights in zip(self.positions_mm.items(), self.weights, strict=True):
            place = ", ".join(f"{value:.0f}" for value in position)
            lines += ["", f'[montage.signals."{name}"]  # At ({place}) mm.']
            lines += [
                # Every digit counts: the weights must cancel the electrodes' common offset.
                f"{json.dumps(electrode, ensure_ascii=False)} = {weight!r}"
                for electrode, weight in zip(self.electrodes, weights.tolist(), strict=True)
            ]
        return "\n".join(lines) + "\n"


def source_signals(
    session: Subject, blocks: Sequence[Treated], shown: SourceMap | None, options: SourceOptions
) -> SourceSignals:
    """Beamformers at the standard regions, the user's points and the peaks of `shown`."""
    points = {name: session.centre + session.radius * place for name, place in REGIONS.items()}
    for number, point in enumerate(options.points_mm, 1):
        points[f"point {number}"] = np.divide(point, 1000)
    sources = {name: nearest_source(session.positions, point) for name, point in points.items()}
    if shown is not None:
        sources |= {f"{side} peak": peak.source for side, peak in sorted(shown.peaks.items())}
    filters = [_filters(each, list(sources.values()), shown) for each in blocks]
    correlations = {}
    for band, (low, high) in ENVELOPE_BANDS_HZ.items():
        passed = options.band_hz[0] <= low and high <= options.band_hz[1]
        if passed and not any(each.block.averaged for each in blocks):
            matrices = [
                _correlation(each, weights, (low, high), session.span_s)
                for each, weights in zip(blocks, filters, strict=True)
            ]
            counts = [len(each.trials.data) for each in blocks]
            correlations[band] = np.average(matrices, axis=0, weights=counts)
    return SourceSignals(
        positions_mm={name: 1000 * session.positions[row] for name, row in sources.items()},
        electrodes=blocks[0].info["ch_names"] if session.sensors == "eeg" else [],
        weights=filters[0],
        correlations=correlations,
    )


def _filters(treated: Treated, sources: list[int], shown: SourceMap | None) -> Floats:
    """Scaled so that each signal is as large as that of a typical sensor."""
    conditions = treated.block.conditions
    condition = shown.condition if shown and shown.condition in conditions else conditions[0]
    kernel, covariance = treated.lcmv(condition)
    weights = strongest_orientation(kernel[sources], covariance)
    powers = np.sum(weights @ covariance * weights, axis=1, keepdims=True)
    return np.asarray(weights * np.sqrt(np.median(np.diag(covariance)) / powers))


def _correlation(
    treated: Treated, weights: Floats, band_hz: tuple[float, float], span_s: tuple[float, float]
) -> Floats:
    block = treated.block
    signals = weights @ block.raw.get_data(block.sensors)
    analytic = signal.hilbert(zero_phase(band_pass(*band_hz, rate_hz=block.rate_hz), signals))
    trials = cut_trials(analytic, block.onsets[treated.trials.kept], block.offsets(span_s))
    return envelope_correlation(np.hstack(list(trials)))
