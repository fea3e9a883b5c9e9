"""Training the burst detector on one part of a recording, and running it on another."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from config.errors import InputError
from dsp.arrays import Floats, Integers
from dsp.filters import band_pass
from dsp.sep.detector import BAND_HZ, Detections, Detector, Performance, score_detections
from dsp.sep.patterns import Components, bilinear_patterns, common_spatial_patterns
from dsp.sep.response import BURST_LEVEL
from dsp.sep.windows import Windows
from monitor.evoked.common import Log, Stretch
from recordings.evoked.detector_file import SavedDetector, detector_json
from recordings.results import column_rows, table_csv

_MIN_PART_TRIALS = 15
# Noise differs between recordings, so a count must clearly beat the detector's own false rate.
_FALSE_RATE_MARGIN = 2


@dataclass(frozen=True, eq=False)
class Training:
    trials: int
    weight: float
    csp: Components
    spatial: Components
    temporal: Components


@dataclass(frozen=True, eq=False, kw_only=True)
class Detection:
    """A search of `stretch`, whose true `onsets`, if any, served only for the scores."""

    stretch: Stretch
    onsets: Integers
    saved: SavedDetector
    found: Detections
    performance: Performance | None
    burst_found: bool
    training: Training | None = None

    @property
    def times_s(self) -> Floats:
        """When the stimuli of the detected bursts would have been given."""
        return (self.stretch.first + self.found.onsets) / self.stretch.rate_hz

    def in_words(self) -> str:
        if not self.burst_found:
            return "no burst found"
        words = f"{len(self.found.onsets)} bursts detected"
        if (scores := self.performance) is not None:
            words += f" in {len(self.onsets)} trials: detection rate {scores.detection_rate:.1%}"
            if scores.positive_predictive_value is not None:
                words += f", positive predictive value {scores.positive_predictive_value:.1%}"
        return words

    def figures(self) -> dict[str, Any]:
        scores = self.performance if self.burst_found else None
        training = self.training
        return {
            "detections": len(self.found.onsets) if self.burst_found else 0,
            "detection_rate": scores and scores.detection_rate,
            "positive_predictive_value": scores and scores.positive_predictive_value,
            "chance_detection_rate": scores and scores.chance_detection_rate,
            "false_per_second": scores and scores.false_per_second,
            "energy_p_value": self.performance and self.performance.energy_p_value,
            "test_trials": len(self.onsets),
            "searched_s": self.found.searched.sum() / self.stretch.rate_hz,
            "training": training
            and {
                "trials": training.trials,
                "weight": training.weight,
                "csp_power_ratios": training.csp.power_ratios,
                "bcstp_power_ratios": training.spatial.power_ratios,
            },
        }

    def files(self) -> dict[str, bytes]:
        columns: dict[str, Any] = {"onset_s": self.times_s, "score": self.found.scores}
        if self.performance is not None:
            columns["hit"] = self.performance.hits
        rows = column_rows(columns) if self.burst_found else ()
        files = {"detections.csv": table_csv(rows, list(columns))}
        if self.training is not None and self.burst_found:
            patterns: dict[str, Any] = {"channel": self.stretch.labels}
            for name, each in (("csp", self.training.csp), ("bcstp", self.training.spatial)):
                for column in range(len(each.power_ratios)):
                    patterns[f"{name}_filter_{column + 1}"] = each.filters[:, column]
                    patterns[f"{name}_pattern_{column + 1}"] = each.patterns[:, column]
            files["patterns.csv"] = table_csv(column_rows(patterns))
            files["detector.json"] = detector_json(self.saved)
        return files


def train_and_detect(
    stretch: Stretch,
    onsets: tuple[Integers, Integers],
    windows: Windows,
    log: Log,
    *,
    share: float,
    weight: float,
    rng: np.random.Generator,
    burst_in_average: bool,
) -> Detection:
    """`onsets` are those of all whole trials, and those of them that are fit to train on."""
    whole, ordinary = onsets
    split = whole[min(int(share * len(whole)), len(whole) - 1)] + windows.trial[0]
    training = ordinary[ordinary + windows.trial[-1] < split]
    tested = whole[whole >= split] - split
    if min(len(training), len(tested)) < _MIN_PART_TRIALS:
        raise InputError(
            f"Training and testing each need {_MIN_PART_TRIALS} trials, and --train {share:g} "
            f"gives them {len(training)} and {len(tested)}."
        )
    log.on_step("Training the detector", 0.6)
    data = stretch.data[:, :split]
    burst, noise = windows.cut(data, training, band_pass(*BAND_HZ, rate_hz=windows.rate_hz))
    spatial, temporal = bilinear_patterns(burst, noise)
    detector = Detector.train(
        data,
        training,
        windows,
        (spatial.filters, temporal.filters),
        missing=stretch.missing[:split],
        weight=weight,
        rng=rng,
    )
    log.on_step("Detecting", 0.85)
    rest = replace(
        stretch,
        first=stretch.first + split,
        data=stretch.data[:, split:],
        missing=stretch.missing[split:],
    )
    found = detector.detect(rest.data, missing=rest.missing)
    scores = score_detections(found, tested, windows)
    # Three more than were seen is about the upper 95% limit of a small count.
    false_limit = scores.false_per_second + 3 * windows.rate_hz / len(rest.missing)
    return Detection(
        stretch=rest,
        onsets=tested,
        saved=SavedDetector(detector, stretch.labels, false_limit),
        found=found,
        performance=scores,
        burst_found=burst_in_average or scores.energy_p_value < BURST_LEVEL,
        training=Training(
            len(training), weight, common_spatial_patterns(burst, noise), spatial, temporal
        ),
    )


def apply_detector(stretch: Stretch, onsets: Integers, saved: SavedDetector, log: Log) -> Detection:
    if len(stretch.labels) != len(saved.channels):
        raise InputError(f"The detector needs a signal on each of {', '.join(saved.channels)}.")
    log.on_step("Detecting", 0.6)
    found = saved.detector.detect(stretch.data, missing=stretch.missing)
    scores = score_detections(found, onsets, saved.detector.windows) if len(onsets) else None
    if scores is not None and len(onsets) >= _MIN_PART_TRIALS:
        p_value = scores.energy_p_value
    else:
        expected = saved.false_per_second * found.searched.sum() / stretch.rate_hz
        p_value = float(stats.poisson.sf(len(found.onsets) - 1, _FALSE_RATE_MARGIN * expected))
    return Detection(
        stretch=stretch,
        onsets=onsets,
        saved=saved,
        found=found,
        performance=scores,
        burst_found=p_value < BURST_LEVEL,
    )
