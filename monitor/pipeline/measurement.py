"""The first half of the pipeline: from a stream's items to each second's measurements."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from config.errors import InputError
from config.settings import Settings
from drivers.source import Gap, Item, Reference, Samples, StreamInfo, Vital
from drivers.stream_clock import StreamClock
from dsp.arrays import Floats
from monitor import status
from monitor.pipeline.eeg import EegMeasurement, EegMeasurer
from monitor.pipeline.model_inputs import InputTracker
from monitor.pipeline.seconds import SecondCutter, WholeSeconds
from monitor.pipeline.vitals import VitalSigns, VitalSummary

_REFERENCE_LIFETIME_S = 10


class Measurement(NamedTuple):
    """One second, which no model has touched."""

    time_s: int
    eeg: EegMeasurement
    vitals: VitalSummary
    inputs: Floats
    reference: float | None
    simulated: bool


class Measurer:
    """Takes the items of a stream in order."""

    def __init__(
        self, settings: Settings, *, start_s: int = 0, spectra: bool = False, matrices: bool = False
    ) -> None:
        self._settings, self._spectra, self._matrices = settings, spectra, matrices
        self._clock = StreamClock(start_s)
        self._cutter = SecondCutter(self._clock, None)
        self._observer: EegMeasurer | None = None
        self._refusal: str | None = None
        self._described = start_s > 0
        self._vitals = VitalSigns(age=settings.age)
        self._inputs = InputTracker()
        self._notes: list[tuple[float, int, Vital | Reference]] = []
        self._arrivals = itertools.count()
        self._reference: tuple[float, float | None] = (0.0, None)
        self._simulated = False
        self._seconds = start_s

    @property
    def time_s(self) -> float:
        return self._clock.time_s

    def push(self, item: Item) -> list[Measurement]:
        """The seconds that the item completes."""
        if isinstance(item, Samples):
            return self._measure(self._cutter.add_samples(item.data))
        if isinstance(item, Gap):
            return self._measure(self._cutter.add_gap(item))
        if isinstance(item, StreamInfo):
            return self._begin_segment(item)
        if isinstance(item, Vital | Reference):
            at_s = self.time_s if item.at_s is None else item.at_s
            heapq.heappush(self._notes, (at_s, next(self._arrivals), item))
        return []

    def _begin_segment(self, info: StreamInfo) -> list[Measurement]:
        observer = refusal = None
        try:
            observer = EegMeasurer(
                info, self._settings, spectra=self._spectra, matrices=self._matrices
            )
        except InputError as error:
            if not self._described:
                raise
            refusal = str(error)
        padding = self._measure(self._cutter.finish())
        self._observer, self._refusal, self._described = observer, refusal, True
        self._cutter = SecondCutter(self._clock, info)
        self._simulated = info.simulated
        return padding

    def _measure(self, blocks: Iterable[WholeSeconds]) -> list[Measurement]:
        measurements = []
        for block in blocks:
            for eeg, gap in zip(self._observe(block), block.gaps, strict=True):
                if gap is not None and eeg.verdict == status.NO_SIGNAL:
                    eeg.verdict, eeg.detail = gap.cause, gap.detail
                self._seconds += 1
                reference = self._apply_notes()
                vitals = self._vitals.summarize(self._seconds)
                inputs = self._inputs.update(self._seconds, eeg, vitals)
                measurements.append(
                    Measurement(self._seconds, eeg, vitals, inputs, reference, self._simulated)
                )
        return measurements

    def _observe(self, block: WholeSeconds) -> Iterator[EegMeasurement]:
        if self._refusal is not None:
            return (EegMeasurement(status.UNUSABLE, detail=self._refusal) for _ in block.gaps)
        if self._observer is None:
            return (EegMeasurement(status.NO_SIGNAL) for _ in block.gaps)
        return self._observer.observe(block.data, block.edges)

    def _apply_notes(self) -> float | None:
        """Take in the notes from before this second's end, and give the current reference."""
        while self._notes and self._notes[0][0] < self._seconds:
            at_s, _, note = heapq.heappop(self._notes)
            if isinstance(note, Vital):
                self._vitals.add(note, at_s)
            else:
                self._reference = (at_s, note.value)
        at_s, value = self._reference
        current = value is not None and math.isfinite(value)
        return value if current and self._seconds - at_s <= _REFERENCE_LIFETIME_S else None
