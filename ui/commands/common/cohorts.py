"""The options and the reporting of the commands that take many recordings."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from config.errors import InputError
from ui.commands.common.options import (
    PATH,
    POSITIVE,
    FileOptions,
    Handler,
    Number,
    SettingsOptions,
    file_options,
    settings_options,
    warn,
)
from ui.progress import progress_bar

if TYPE_CHECKING:
    from monitor.batch.cohort import Outcome, Workers
    from monitor.batch.tasks import Task

Value = TypeVar("Value")

FORCE = click.option("--force", is_flag=True, help="Also redo the recordings that are finished.")
REFERENCE = click.option(
    "--reference",
    type=PATH,
    metavar="FILE.csv|DIR",
    help="Times and values, or awake and unconscious periods.  [default: BIS in the recording]",
)
LAG = click.option(
    "--lag",
    type=Number(-600, 600),
    default=20,
    show_default=True,
    metavar="SECONDS",
    help="How far the reference's values trail the EEG.",
)


@dataclass(frozen=True)
class Cohort:
    """The recordings named, and how to open and spread them."""

    paths: tuple[Path, ...]
    setup: SettingsOptions
    files: FileOptions
    scales: dict[str, float]
    workers: "Workers"

    def tasks(self, *, reference: Path | None = None) -> "list[Task]":
        from monitor.batch.tasks import make_tasks

        self.setup.load()  # A bad setting is one error, not one for each recording.
        return make_tasks(
            self.paths,
            setup=self.setup,
            rate=self.files.rate,
            scale=self.files.scale,
            scales=self.scales,
            reference=reference,
        )


def cohort_options(handler: Handler) -> Handler:
    """Add the recordings and their options; the handler gets them as `cohort`."""

    @click.argument("paths", type=PATH, nargs=-1, required=True, metavar="FILE...")
    @settings_options
    @file_options
    @click.option(
        "--scale-of", multiple=True, metavar="NAME=SCALE", help="--scale for one recording only."
    )
    @click.option("--jobs", type=click.IntRange(1), metavar="N", help="[default: all cores]")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @functools.wraps(handler)
    def bundle(
        *, paths: tuple[Path, ...], setup: SettingsOptions, files: FileOptions,
        scale_of: tuple[str, ...], jobs: int | None, scheduler: str | None, **others: Any,
    ) -> Any:  # fmt: skip
        from monitor.batch.cohort import Workers

        scales = {}
        for name, _, value in (entry.rpartition("=") for entry in scale_of):
            if not name:
                raise InputError(f"--scale-of takes NAME=SCALE, not '{value}'.")
            scales[name] = POSITIVE.convert(value, None, None)
        return handler(
            cohort=Cohort(paths, setup, files, scales, Workers(jobs, scheduler)), **others
        )

    return bundle


def follow(outcomes: "Iterable[Outcome[Value]]", *, count: int) -> "list[Outcome[Value]]":
    """Gather the outcomes in the order of their names, with a line for each as it comes."""
    gathered = []
    with progress_bar("Recordings") as show:
        for outcome in outcomes:
            gathered.append(outcome)
            show(len(gathered) / count)
            state = (
                "failed"
                if outcome.problem
                else "skipped, finished before"
                if outcome.skipped
                else "done"
            )
            if count > 1:
                warn(f"[{len(gathered)}/{count}] {outcome.task.name}: {state}")
    return sorted(gathered, key=lambda outcome: outcome.task.name)


def tell_remarks(outcomes: "Sequence[Outcome[dict[str, Any]]]") -> None:
    """Each remark once, with the recordings that it is about."""
    about: dict[str, list[str]] = {}
    for outcome in outcomes:
        for remark in outcome.value["remarks"] if outcome.value else ():
            about.setdefault(remark, []).append(outcome.task.name)
    for remark, names in about.items():
        warn(f"{'All' if len(names) == len(outcomes) > 1 else ', '.join(names)}: {remark}")


def refuse_if_any_failed(outcomes: "Sequence[Outcome[Value]]") -> None:
    failed = [outcome for outcome in outcomes if outcome.problem]
    if failed and len(outcomes) == 1:
        raise InputError(failed[0].problem)
    for outcome in failed:
        warn(f"{outcome.task.path.name}: {outcome.problem}")
    if failed:
        names = ", ".join(outcome.task.path.name for outcome in failed)
        raise InputError(f"{len(failed)} of {len(outcomes)} recordings failed: {names}.")
