"""The public recordings, and for each person a model that was fitted without that person."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from config import load_settings
from config.options import SettingsOptions
from monitor.batch.tasks import make_tasks
from monitor.calibration.fitting import Recipe, fit_without, folds
from monitor.calibration.patients import measure_awake, measure_patient
from monitor.calibration.uncertainty import fit_range

RATE = 125
SHIPPED = Recipe(rules=20, steps=6000, members=4)
OTHER_AWAKE = {
    "Eyes closed, 30 channels": ["awake/rest-30ch.edf"],
    "OpenBCI": ["awake/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"],
    "Muse": ["auditory"],
    "Emotiv Insight": ["more-awake/insight-eyes-closed.edf"],
    "Emotiv EPOC": ["more-awake/emotiv-epoc.edf"],
    "BCI2000": ["more-awake/bci2000-eyes-open.edf"],
}

_cases = []  # Forked workers inherit it, which spares sending it to each.


def in_parallel(job, *arguments):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as workers:
        return list(workers.map(job, *arguments))


def surgery_tasks(data):
    scales = {"case24": 0.06105}
    tasks = make_tasks(
        [data / "surgery"], setup=SettingsOptions(), rate=RATE, scale=None, scales=scales
    )
    return sorted(tasks, key=lambda task: int(task.name[4:]))


def awake_tasks(data):
    """By person."""
    paths = {folder.name: [folder] for folder in sorted((data / "quiet-awake").glob("[0-9]*"))}
    paths |= {person: [data / name for name in names] for person, names in OTHER_AWAKE.items()}
    find = partial(make_tasks, setup=SettingsOptions(), rate=None, scale=None, scales={})
    return {person: find(some) for person, some in paths.items()}


def measured(data):
    """The cases of the operations, then those of the awake people."""
    cases = [
        case for (case,) in in_parallel(partial(measure_patient, lag_s=20), surgery_tasks(data))
    ]
    people = [(person, task) for person, tasks in awake_tasks(data).items() for task in tasks]
    awake = in_parallel(measure_awake, [task for _, task in people])
    for (person, _), own in zip(people, awake, strict=True):
        cases += [replace(case, patient=person) for case in own]
    return cases


def _fit(recipe, held_out):
    settings = load_settings().model_copy(update={"model": fit_without(_cases, held_out, recipe)})
    scored = [
        case.score(settings) for case in _cases if case.patient in held_out and not case.extra
    ]
    return settings, scored


def held_out_settings(cases, recipe, count=None):
    """By person. Each one's 90% range comes from the errors on the other patients."""
    _cases[:] = cases
    turns = list(folds(cases, count))
    fits = in_parallel(partial(_fit, recipe), turns)
    by_person = {}
    for people, (settings, _) in zip(turns, fits, strict=True):
        others = [case for _, scored in fits for case in scored if case.name not in people]
        model = settings.model.model_copy(update={"range": fit_range(others)})
        by_person |= dict.fromkeys(people, settings.model_copy(update={"model": model}))
    return by_person
