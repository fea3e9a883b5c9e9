"""A trained burst detector as a JSON file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from config.documents import read_document, validate
from config.errors import InputError
from config.section import Section
from dsp.sep.classifier import Classifier
from dsp.sep.detector import Detector
from dsp.sep.windows import MIN_RATE_HZ, Windows

_FORMAT = "anesmon burst detector"


@dataclass(frozen=True)
class SavedDetector:
    detector: Detector
    channels: tuple[str, ...]
    false_per_second: float
    """The most false detections to expect, from the held-out part of its own recording."""


class _File(Section):
    format: str = _FORMAT
    version: Literal[1]
    channels: tuple[str, ...] = Field(min_length=1)
    rate_hz: float = Field(ge=MIN_RATE_HZ, le=1e6)
    burst_s: tuple[float, float]
    false_per_second: float = Field(gt=0)
    step_limit: float = Field(gt=0)
    roughness_limit: float = Field(gt=0)
    spatial_filters: list[list[float]]
    temporal_filters: list[list[float]]
    input_weights: list[list[float]]
    biases: list[float] = Field(min_length=1, max_length=1024)
    output_weights: list[float]

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        samples = len(Windows(self.rate_hz, self.burst_s).burst)
        spatial, temporal = (
            {len(row) for row in rows} for rows in (self.spatial_filters, self.temporal_filters)
        )
        if not (
            spatial in ({1}, {2})
            and temporal in ({1}, {2})
            and (len(self.spatial_filters), len(self.temporal_filters))
            == (len(self.channels), samples)
            and len(self.input_weights) == max(spatial) * max(temporal)
            and {len(row) for row in (*self.input_weights, self.output_weights)}
            == {len(self.biases)}
        ):
            raise ValueError("the sizes of the filters and weights do not fit together")
        return self


def detector_json(saved: SavedDetector) -> bytes:
    detector, classifier = saved.detector, saved.detector.classifier
    document = _File(
        version=1,
        channels=saved.channels,
        rate_hz=detector.windows.rate_hz,
        burst_s=detector.windows.burst_s,
        false_per_second=saved.false_per_second,
        step_limit=detector.step_limit,
        roughness_limit=detector.roughness_limit,
        spatial_filters=detector.spatial_filters.tolist(),
        temporal_filters=detector.temporal_filters.tolist(),
        input_weights=classifier.input_weights.tolist(),
        biases=classifier.biases.tolist(),
        output_weights=classifier.output_weights.tolist(),
    )
    return document.model_dump_json(indent=1).encode()


def read_detector(path: Path) -> SavedDetector:
    values = read_document(path) if path.suffix.lower() == ".json" else {}
    if values.get("format") != _FORMAT:
        raise InputError(f"{path} is no detector; give the detector.json that `anesmon sep` wrote.")
    file = validate(_File, values, origin=str(path))
    detector = Detector(
        windows=Windows(file.rate_hz, file.burst_s),
        spatial_filters=np.array(file.spatial_filters),
        temporal_filters=np.array(file.temporal_filters),
        step_limit=file.step_limit,
        roughness_limit=file.roughness_limit,
        classifier=Classifier(
            np.array(file.input_weights), np.array(file.biases), np.array(file.output_weights)
        ),
    )
    return SavedDetector(detector, file.channels, file.false_per_second)
