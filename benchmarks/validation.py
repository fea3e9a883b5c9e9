"""The figures of docs/validation.md: `python -m benchmarks.validation ../shared/data`.

Every recording is read by a model that was fitted without it.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import stresses
from benchmarks.stresses import column, readings
from config import load_settings
from config.options import SettingsOptions
from monitor.batch.cohort import Workers, run_cohort
from monitor.batch.delay import splice_delays
from monitor.batch.tasks import make_tasks
from monitor.calibration.fitting import Recipe, fit_without, folds
from monitor.calibration.patients import measure_awake, measure_patient
from recordings.formats import open_recording
from ui.pictures.agreement import draw_case
from ui.scores import report_scores

RATE = 125
AWAKE = ("awake/rest-30ch.edf", "awake/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", "auditory")
SHARES = (0, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
AMPLIFIERS = {
    **{
        f"{rate} Hz": partial(lambda rate, eeg: (stresses.resampled(eeg, RATE, rate), rate), rate)
        for rate in (128, 250, 500, 1000)
    },
    "50 Hz mains, 100 µV": lambda eeg: (stresses.with_mains(eeg, RATE, 50), RATE),
    "60 Hz mains, 100 µV": lambda eeg: (stresses.with_mains(eeg, RATE, 60), RATE),
    "100 mV offset": lambda eeg: (eeg + 1e5, RATE),
    "Gain × 0.7": lambda eeg: (0.7 * eeg, RATE),
    "Gain × 1.5": lambda eeg: (1.5 * eeg, RATE),
}


def measured(data):
    """The tasks of the surgery and of the awake recordings, and the measured cases of both."""
    find = partial(make_tasks, setup=SettingsOptions(), scale=None)
    surgery = find([data / "surgery"], rate=RATE, scales={"case24": 0.06105})
    people = {task: name for name in AWAKE for task in find([data / name], rate=None, scales={})}
    cases = []
    for job, tasks in (
        (partial(measure_patient, lag_s=20), surgery),
        (measure_awake, list(people)),
    ):
        for outcome in sorted(run_cohort(job, tasks, Workers()), key=lambda one: one.task.name):
            cases += [
                replace(c, patient=people.get(outcome.task, c.patient)) for c in outcome.value
            ]
    return surgery, list(people), cases


def held_out_settings(cases, recipe, count=None):
    """By case name."""
    settings = {}
    for patients in folds(cases, count):
        trial = load_settings().model_copy(update={"model": fit_without(cases, patients, recipe)})
        settings.update({case.name: trial for case in cases if case.patient in patients})
    return settings


def maintenance(recording, track, seconds=300):
    """The stretch with BIS nearest 45 throughout, among those with next to no artefact."""
    eeg = recording.read(0, recording.sample_count)[0]

    def unfitness(start):
        part = eeg[start * RATE : (start + seconds) * RATE]
        steps = np.abs(np.diff(part))
        still = np.ptp(part.reshape(-1, RATE), axis=1) < 5
        bis = np.interp(np.arange(start, start + seconds), track.seconds, track.values)
        return np.abs(bis - 45).mean() + 3000 * (steps > 40).mean() + 500 * still.mean()

    start = min(range(0, int(recording.duration_s) - seconds, 30), key=unfitness)
    return eeg[start * RATE : (start + seconds) * RATE]


def stress_surgery(task, case, settings, results):
    recording, _ = task.open()
    read = partial(readings, settings=settings)
    results["delays"].append(splice_delays(recording, case.track, settings))
    opening = recording.read(0, 900 * RATE)[0]  # Awake, induction and maintenance.
    plain = column(read(opening, RATE))
    for name, vary in AMPLIFIERS.items():
        results[name].append(np.nanmean(np.abs(column(read(*vary(opening))) - plain)))
    awake = case.track.seconds[(case.track.values >= 85) & (case.track.seconds <= 900)] - 1
    results["paralysed"].append(
        np.nanmedian(column(read(stresses.paralysed(opening, RATE), RATE))[awake])
    )
    asleep = maintenance(recording, case.track)
    results["first"].append(np.isfinite(column(read(asleep, RATE))).argmax() + 1)
    results["serial"].append(np.nanmean(column(read(stresses.as_serial_port(asleep, RATE), RATE))))
    for share in SHARES:
        rows = read(stresses.suppressed(asleep, RATE, share), RATE)[70:]
        results[share].append((np.nanmean(column(rows, "bsr")), np.nanmean(column(rows))))


def print_stresses(results):
    waking, asleep = np.array(results["delays"], dtype=float).T
    for name, values in (("Delay on waking, s", waking), ("Delay on falling asleep, s", asleep)):
        print(f"{name}: median {np.nanmedian(values):g}, each {values[np.isfinite(values)]}")
    for name in ("first", "serial", "paralysed", *AMPLIFIERS):
        values = np.array(results[name])
        print(f"{name}: mean {values.mean():.1f}, from {values.min():.1f} to {values.max():.1f}")
    ratios, indices = np.array([results[share] for share in SHARES]).T
    errors = np.abs(ratios - 100 * np.array(SHARES))
    print("Suppressed share", SHARES)
    print("  mean ratio", ratios.mean(axis=0).round(1), "worst error", errors.max(axis=0).round(1))
    print("  mean index", indices.mean(axis=0).round(1), "highest", indices.max(axis=0).round(1))
    print("  largest rise from one share to the next", np.diff(indices).max().round(1))


def print_awake(name, recording, settings, *, seconds=slice(None)):
    eeg, info = recording.read(0, recording.sample_count), recording.info
    read = partial(readings, rate=info.rate_hz, labels=info.labels, settings=settings)
    index = column(read(eeg))[seconds]
    blocked = column(read(stresses.paralysed(eeg, info.rate_hz)))[seconds]
    print(
        f"{name}: median {np.nanmedian(index):.0f}, lowest {np.nanmin(index):.0f}, under 60 "
        f"{np.mean(index < 60):.1%}, shown {np.isfinite(index).mean():.0%}, "
        f"below 30 Hz only {np.nanmedian(blocked):.0f}"
    )


def picture(scored, path):
    figure = Figure(figsize=(12, 8), layout="constrained")
    for plot, case in zip(figure.subplots(4, 4, sharey=True).flat, scored, strict=True):
        draw_case(plot, case)
    figure.supxlabel(
        "Minutes. Blue: anesmon, fitted without that patient. Orange: BIS.", fontsize=10
    )
    figure.savefig(path, dpi=90)


def main(data, picture_path=None):
    surgery, awake, cases = measured(data)
    patients = [case for case in cases if not case.extra]
    settings = held_out_settings(cases, Recipe())
    scored = [case.score(settings[case.name]) for case in patients]
    report_scores(scored, None, inputs=())
    if picture_path:
        picture(sorted(scored, key=lambda case: int(case.name[4:])), picture_path)
    results, by_name = defaultdict(list), {case.name: case for case in patients}
    for task in surgery:
        stress_surgery(task, by_name[task.name], settings[task.name], results)
    print_stresses(results)
    for task in awake:
        print_awake(task.name, task.open()[0], settings[task.name])
    induction = open_recording(data / "induction" / "sampleTimeSeries1.mat")
    print_awake("induction, before the infusion", induction, load_settings(), seconds=slice(100))
    index = column(readings(induction.read(0, induction.sample_count), induction.info.rate_hz))
    print(
        f"induction, from 20 s after loss of consciousness: median {np.nanmedian(index[320:]):.0f}"
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
