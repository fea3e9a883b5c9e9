"""Scores the index of recordings against their references."""

import csv
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dsp.agreement import Agreement, Figures, agreement, confidence_intervals, figures
from dsp.arrays import Floats
from monitor.batch.analysis import write_readings
from monitor.batch.delay import splice_delays
from monitor.batch.tasks import Task
from recordings.tables.reference import ReferenceTrack, read_reference


@dataclass(frozen=True, eq=False)
class ScoredCase:
    """`index[n]` is the reading at n + 1 seconds, or NaN."""

    name: str
    index: Floats
    track: ReferenceTrack
    delays_s: tuple[float | None, float | None] = (None, None)
    simulated: bool = False

    @property
    def paired_index(self) -> Floats:
        return self.index[self.track.seconds - 1]

    @property
    def agreement(self) -> Agreement:
        return agreement(self.paired_index, self.track.values, states_only=self.track.periods)


def evaluate_into(task: Task, *, folder: Path, lag_s: float) -> dict[str, Any]:
    """A cohort's job: write the readings, and return what else `load_case` needs."""
    recording, settings = task.open()
    track = read_reference(recording, task.reference, lag_s=lag_s)
    return {
        "remarks": write_readings(task, recording, settings, out=folder / f"{task.name}.csv"),
        "track": [track.seconds.tolist(), track.values.tolist(), track.periods],
        "delays_s": splice_delays(recording, track, settings),
        "simulated": recording.info.simulated,
    }


def load_case(name: str, result: dict[str, Any], *, folder: Path) -> ScoredCase:
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        index = np.array([float(row["index"] or "nan") for row in csv.DictReader(file)])
    seconds, values, periods = result["track"]
    track = ReferenceTrack(np.array(seconds), np.array(values), periods)
    return ScoredCase(name, index, track, tuple(result["delays_s"]), result["simulated"])


def case_row(case: ScoredCase) -> dict[str, Any]:
    shown = case.paired_index[np.isfinite(case.paired_index)]
    return {
        "case": case.name,
        "reference": "periods" if case.track.periods else "values",
        **figures([case.agreement])._asdict(),
        "median_index": np.median(shown) if len(shown) else None,
        "delay_waking_s": case.delays_s[0],
        "delay_asleep_s": case.delays_s[1],
    }


def summarize(cases: Sequence[ScoredCase]) -> dict[str, Any]:
    """The cohort's figures. Where there are both kinds of reference, periods are scored apart."""
    valued = [case for case in cases if not case.track.periods]
    summary = _summarize(valued or cases)
    if 0 < len(valued) < len(cases):
        summary["periods"] = _summarize([case for case in cases if case.track.periods])
    return summary


def _summarize(cases: Sequence[ScoredCase]) -> dict[str, Any]:
    patients = [case.agreement for case in cases]
    limits = zip(Figures._fields, *confidence_intervals(patients), strict=True)
    waking, asleep = (
        [delay for case in cases if (delay := case.delays_s[way]) is not None] for way in (0, 1)
    )
    return {
        "cases": len(cases),
        "simulated": any(case.simulated for case in cases),
        **figures(patients)._asdict(),
        "delay_waking_s": statistics.median(waking) if waking else None,
        "delay_asleep_s": statistics.median(asleep) if asleep else None,
        "ci95": {name: [low, high] for name, low, high in limits},
    }
