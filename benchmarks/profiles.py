"""The figures of docs/profiles.md: `python -m benchmarks.profiles $ANESMON_DATA`."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.awake import RATE as AWAKE_RATE
from benchmarks.awake import quiet_awake
from benchmarks.held_out import RATE, surgery_tasks
from benchmarks.stresses import column, readings
from config import load_settings
from drivers import Event, Samples, StreamInfo
from monitor import Pipeline

COMA = load_settings(profile="coma")
VIGILANCE = load_settings(profile="vigilance", awake_until_s=30)


def findings(eeg, rate, stimuli_s, labels=("Fp1", "Fp2")):
    """The beginning of each test's result."""
    pipeline = Pipeline(COMA)
    pipeline.push(StreamInfo(labels[: len(eeg)], rate))
    for at_s in stimuli_s:
        pipeline.push(Event("Stimulus", "stimulus", at_s))
    rows = pipeline.push(Samples(eeg))
    return [rows[at_s + 14].finding.partition(":")[0].partition(".")[0] for at_s in stimuli_s]


def drowsy_share(eeg, rate):
    drowsiness = column(readings(eeg, rate, settings=VIGILANCE), "drowsiness")[30:]
    return np.mean(drowsiness[np.isfinite(drowsiness)] > VIGILANCE.alarms.drowsiness)


def main(data):
    sham, awake_sham, task, asleep = Counter(), Counter(), Counter(), []
    for operation in surgery_tasks(data):
        recording = operation.open()[0]
        eeg = recording.read(0, recording.sample_count)
        sham.update(findings(eeg[:, 900 * RATE : 2100 * RATE], RATE, range(150, 1180, 60)))
        bis = np.array([(one.at_s, one.value or np.nan) for one in recording.reference])
        under = bis[bis[:, 1] < 60, 0].astype(int)
        rows = readings(eeg[:, : 1500 * RATE], RATE, settings=VIGILANCE)
        drowsiness = column(rows, "drowsiness")[under[under < 1500]]
        if np.isfinite(drowsiness).any():
            asleep.append(np.mean(drowsiness[np.isfinite(drowsiness)] > 50))
    print("Sham stimuli under anesthesia:", dict(sham))
    steady, relaxed = [], []
    for person in sorted((data / "quiet-awake").glob("[0-9]*")):
        rest, sums = (
            quiet_awake(person / f"{name}.edf", ("Fp1", "Fp2")) for name in ("rest", "arithmetic")
        )
        awake_sham.update(findings(rest, AWAKE_RATE, [110, 145]))
        task.update(findings(np.c_[rest, sums], AWAKE_RATE, [rest.shape[1] // AWAKE_RATE]))
        steady.append(drowsy_share(sums, AWAKE_RATE))
        relaxed.append(drowsy_share(np.c_[sums[:, : 30 * AWAKE_RATE], rest], AWAKE_RATE))
    print("Sham stimuli at rest:", dict(awake_sham), "From rest to arithmetic:", dict(task))
    for name, shares in (("arithmetic", steady), ("rest", relaxed), ("anesthesia", asleep)):
        print(
            f"Drowsiness over 50 in {name}: mean {np.nanmean(shares):.1%}", np.sort(shares).round(2)
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
