"""Finding single σ-bursts in continuous EEG, without the stimulus times."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, signal, stats

from dsp.arrays import Flags, Floats, Integers
from dsp.filters import band_pass, zero_phase
from dsp.sep.artefact import artefact_samples, interpolate_samples, relative_steps
from dsp.sep.classifier import Classifier
from dsp.sep.windows import OUTLIER_FACTOR, Signals, Windows

BAND_HZ = (400.0, 900.0)
TOLERANCE_S = 0.005
"""A detection this near a true burst is a hit."""
_SPIKE_MARGIN_S = 0.002
_MAX_NOISE_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Detections:
    """`onsets` are the samples at which the stimuli would have been given."""

    onsets: Integers
    scores: Floats
    searched: Flags
    """False in gaps and outliers."""
    energy: Floats
    """The squared length of the features of a burst that would follow each sample."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Detector:
    """Spatial (channels, 2) and temporal (samples, 2) filters, and a classifier of their output."""

    windows: Windows
    spatial_filters: Floats
    temporal_filters: Floats
    step_limit: float
    roughness_limit: float
    classifier: Classifier

    @classmethod
    def train(
        cls,
        data: Signals,
        onsets: Integers,
        windows: Windows,
        filters: tuple[Floats, Floats],
        *,
        missing: Flags,
        weight: float,
        rng: np.random.Generator,
    ) -> Self:
        """Fit the outlier limits and the classifier to spatial and temporal `filters`."""
        steps = np.zeros(data.shape[1])
        for row in data:
            np.maximum(steps, relative_steps(row.astype(np.float64)), out=steps)
        step_limit = OUTLIER_FACTOR * float(np.median(windows.largest(steps, onsets)))
        features, roughness = _features(data, missing, windows, filters, step_limit)
        roughness_limit = OUTLIER_FACTOR * float(np.median(windows.largest(roughness, onsets)))
        # A window that overlaps part of a burst belongs to neither class.
        reach = len(windows.burst)
        overlapping = artefact_samples(len(steps), onsets, start=-reach, stop=reach)
        quiet = np.flatnonzero(~overlapping & ~missing & (roughness <= roughness_limit))
        noise = features[rng.choice(quiet, min(len(quiet), _MAX_NOISE_ROWS), replace=False)]
        return cls(
            windows=windows,
            spatial_filters=filters[0],
            temporal_filters=filters[1],
            step_limit=step_limit,
            roughness_limit=roughness_limit,
            classifier=Classifier.fit(features[onsets], noise, weight=weight, rng=rng),
        )

    def detect(self, data: Signals, *, missing: Flags) -> Detections:
        """Classify every sample; of neighbors that look like a burst, keep the strongest."""
        filters = (self.spatial_filters, self.temporal_filters)
        features, roughness = _features(data, missing, self.windows, filters, self.step_limit)
        searched = roughness <= self.roughness_limit
        scores = self.classifier.score(features)
        energy = np.sum(features**2, axis=1)
        candidates = np.where(searched & (scores > 0), energy, 0)
        onsets = signal.find_peaks(candidates, distance=1.5 * len(self.windows.burst))[0]
        return Detections(onsets, scores[onsets], searched, energy)


def _features(
    data: Signals, missing: Flags, windows: Windows, filters: tuple[Floats, Floats], limit: float
) -> tuple[Floats, Floats]:
    """(samples, features) and (samples,) roughness, of the burst window after each sample."""
    spatial, temporal = filters
    sources = np.zeros((spatial.shape[1], data.shape[1]))
    power = np.zeros(data.shape[1])
    for row, weights in zip(data, spatial, strict=True):
        samples = row.astype(np.float64)
        steps = relative_steps(samples)
        # Spikes, such as the artifacts of unmarked stimuli, are known by their steepness.
        if (spikes := steps > limit).any():
            spikes = ndimage.maximum_filter1d(spikes, 2 * round(_SPIKE_MARGIN_S * windows.rate_hz))
            samples, steps[spikes] = interpolate_samples(samples, spikes, fill="linear"), 0
        sources += np.outer(weights, samples)
        power += steps**2 / len(data)
    sources = zero_phase(band_pass(*BAND_HZ, rate_hz=windows.rate_hz), sources)
    outputs = signal.oaconvolve(sources[:, None], temporal.T[None, :, ::-1], axes=-1)
    last = int(windows.burst[-1])
    features = np.zeros((data.shape[1], spatial.shape[1] * temporal.shape[1]))
    features[:-last] = outputs.reshape(features.shape[1], -1).T[last : data.shape[1]]
    # In units of this recording's own noise, a saved detector outlives a change of gain.
    features /= np.maximum(np.median(np.abs(features[~missing][::7]), axis=0), 1e-30)
    roughness = windows.roughness(power)
    roughness[missing] = np.inf
    during = ndimage.maximum_filter1d(roughness, len(windows.burst))
    centre = int(windows.burst.mean())
    return features, np.concatenate((during[centre:], np.full(centre, np.inf)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Performance:
    """Detections set against the true onsets."""

    hits: Flags
    """Per detection."""
    detection_rate: float
    chance_detection_rate: float
    """What as many detections would reach at random times."""
    false_per_second: float
    energy_p_value: float
    """Of a rise in the features' energy from before the stimuli to the burst window."""

    @property
    def positive_predictive_value(self) -> float | None:
        return float(self.hits.mean()) if len(self.hits) else None


def score_detections(found: Detections, onsets: Integers, windows: Windows) -> Performance:
    """Every onset counts, including those that fall in outliers."""
    tolerance, length = round(TOLERANCE_S * windows.rate_hz), len(found.energy)

    def near(centres: Integers) -> Flags:
        return artefact_samples(length, centres, start=-tolerance, stop=tolerance + 1)

    hits, covered = near(onsets)[found.onsets], near(found.onsets)
    earlier = onsets + windows.noise[-1, 0] - windows.burst[0]
    compared = (earlier >= 0) & found.searched[onsets] & found.searched[earlier]
    rises = int(np.sum(found.energy[onsets[compared]] > found.energy[earlier[compared]]))
    return Performance(
        hits=hits,
        detection_rate=float(covered[onsets].mean()),
        chance_detection_rate=float(covered.mean()),
        false_per_second=float(np.sum(~hits) / max(found.searched.sum(), 1) * windows.rate_hz),
        energy_p_value=float(stats.binom.sf(rises - 1, compared.sum(), 0.5)),
    )
